import numpy as np
import pytest

import uraviz
from uraviz.core.bits import indices_to_bits
from uraviz.core.power import to_db
from uraviz.plots.figure import Figure, Scene, figures_of


def swapped(run, pair, slot):
    return np.array_equal(run.examiner.given()[pair, slot], run.truth.codewords[pair[::-1], slot])


@pytest.fixture(scope="module")
def swap():
    """A run, and a failure in it in which two look-alikes swapped codewords."""
    runs = (uraviz.preset().run(seed) for seed in range(1000, 1100))
    return next(
        (run, each)
        for run in runs
        for each in run.examiner.failures
        if each.cause == "look-alike" and swapped(run, [each.user, each.other_user], each.slot)
    )


def drawn(key, run, failure):
    figure = Figure.named(key)()
    figure.draw(Scene(run, failure.user))
    return figure


def test_the_maps_are_the_two_users_and_the_two_rows_in_the_slot_that_went_wrong(swap):
    run, failure = swap
    maps, found = drawn("evidence_maps", *swap).levels, run.decoding.state.detections[failure.slot]
    assert list(maps) == [f"User {failure.user}", f"User {failure.other_user}", "Own row", "Given row"]
    given = found.beams[found.rows_of(run.truth.codewords[failure.other_user, failure.slot])]
    assert np.allclose(maps["Given row"], to_db(run.capture.format.array.as_map(abs(given) ** 2)), atol=1e-3)


def test_the_marked_costs_add_up_to_the_margin(swap):
    figure = drawn("evidence_costs", *swap)
    involved = [each for row in figure.rows.values() for each in row[:2]]
    kinds = ("wrong, taken", "right, passed over")
    wrong, right = (sum(each.cost for each in involved if each.kind == kind) for kind in kinds)
    assert figure.markup.count("✕") == figure.markup.count("○") == 2
    assert wrong - right == pytest.approx(swap[1].margin)


def test_the_bits_are_the_message_and_the_wrong_block_is_framed(swap):
    run, failure = swap
    figure = drawn("evidence_bits", *swap)
    ones = figure.bits.data["bottom"] - figure.bits.data["top"] > 0.5
    sent, stitched = ones.reshape(2, -1)
    assert np.array_equal(sent, run.truth.messages[failure.user])
    assert np.array_equal(stitched, indices_to_bits(run.examiner.given()[[failure.user]], 10)[0])
    assert failure.slot in figure.blocks.data["slot"][figure.blocks.data["frame"] > 0]


def test_the_bars_count_every_lost_message():
    run = uraviz.preset(snr_db=0).run(1000)
    bars = drawn("causes", run, run.examiner.failures[0]).bars.data
    assert dict(zip(bars["cause"], bars["count"])) == run.failures.cause.value_counts().to_dict()


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("classroom", {"snr_db": -40}),
        ("classroom", {"users": 1, "slots": 1, "rows": 1, "cols": 1}),
        ("classroom", {"receiver": "best", "snr_db": -2}),
        ("classroom", {"parity": "auto", "stitcher": "tree", "path_cap": 10}),
        ("geometry-published", {"users": 6}),
        ("ofdm-flat", {"users": 8, "snr_db": -12}),
        ("fasura", {"users": 4, "snr_db": -25}),
    ],
)
def test_the_evidence_draws_for_any_scheme_user_slot_and_step(preset, changes):
    run = uraviz.preset(preset, **changes).run(1000)
    figures = [kind() for tab in ("losses", "failures") for kind in figures_of(tab, run)]
    assert len(figures) >= 3
    last_slot = run.decoding.tracks.shape[1] - 1
    for scene in (Scene(run), Scene(run, 0, step=0), *(Scene(run, user, last_slot) for user in range(run.score.sent))):
        for figure in figures:
            figure.draw(scene)
