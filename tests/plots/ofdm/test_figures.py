from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.core.power import to_db
from uraviz.plots.figure import Figure, Scene, figures_of


@pytest.fixture(scope="module")
def flat():
    return uraviz.preset("ofdm-flat").run(1000)


@pytest.fixture(scope="module")
def selective():
    return uraviz.preset("ofdm-selective", receiver="best", snr_db=-3).run(1000)


@pytest.fixture(scope="module")
def hopeless():
    return uraviz.preset("ofdm-flat", users=1, snr_db=-60, cfo_max=0, timing_max=0, activity_level=1e-9).run(1000)


@pytest.fixture(scope="module")
def without_truth(flat):
    return replace(flat, recording=replace(flat.recording, truth=None))


def drawn(key, run, **selection):
    figure = Figure.named(key)()
    figure.draw(Scene(run, **selection))
    return figure


@pytest.mark.parametrize("name", ["flat", "selective", "hopeless", "without_truth"])
def test_every_figure_draws_at_every_stage(request, name):
    run = request.getfixturevalue(name)
    steps = {step.stage: place for place, step in enumerate(run.decoding.trace)}
    kinds = [kind for kind in Figure.options().values() if kind.applies(run) and kind.schemes]
    assert len(kinds) >= 4
    for figure in (kind() for kind in kinds):
        for step in (0, *steps.values(), steps["peeling"] // 2, None):
            for user in (None, 0) if run.truth else (None,):
                figure.draw(Scene(run, user, 3, step))
                assert figure.plot.x_range.start < figure.plot.x_range.end


def test_the_overview_shows_convergence_only_where_the_detector_iterates(flat, selective):
    assert "sbl_convergence" not in [kind.key for kind in figures_of("overview", flat)]
    assert figures_of("overview", selective)[2].key == "sbl_convergence"


def test_the_delay_map_is_lit_where_users_are(selective):
    true, estimated = drawn("delay_map", selective, slot=2).maps.data["image"]
    truth, lit = selective.truth, np.zeros(true.shape, bool)
    lit[truth.codewords[:, 2, None], truth.delays] = True
    assert ((true > true.min()) == lit).all()
    assert lit.ravel()[np.argsort(estimated.ravel())[-20:]].all()


def test_convergence_ends_at_the_score_beside_the_bound(selective):
    figure, measures = drawn("sbl_convergence", selective), selective.score.measures
    assert figure.points.data["nmse"][-1] == pytest.approx(to_db(measures["nmse"]))
    assert figure.genies.data["crb"][0] == pytest.approx(to_db(measures["crb"]))


def test_the_graph_loses_a_path_with_each_step(flat):
    first = next(place for place, step in enumerate(flat.decoding.trace) if step.stage == "peeling")
    counts = [
        [len(source.data["codewords"]) for source in drawn("stage_graph", flat, step=first + peeled).paths.values()]
        for peeled in range(3)
    ]
    candidates, peeled, *_ = zip(*counts)
    assert peeled == (0, 1, 2)
    assert candidates[0] > candidates[1] > candidates[2]


def test_the_graph_marks_rejected_paths_and_collisions(flat):
    figure = drawn("stage_graph", flat)
    rejected = flat.failures.query("cause == 'path-rejected'").user
    assert set(figure.paths["Rejected"].data["owner"]) == {f"user {user}" for user in rejected} != set()
    shared = sum((np.bincount(slot) > 1).sum() for slot in flat.truth.codewords.T)
    assert len(figure.nodes["Collision"].data["slot"]) == shared


def test_a_click_on_a_node_selects_its_user_and_slot(flat):
    picks = []
    figure = Figure.named("stage_graph")(lambda user, slot: picks.append((user, slot)))
    figure.draw(Scene(flat))
    figure.nodes["Found"].selected.indices = [60]
    ((user, slot),) = picks
    assert flat.truth.codewords[user, slot] == figure.nodes["Found"].data["codeword"][60]


def test_at_high_snr_the_weight_is_least_at_the_true_timing():
    run = uraviz.preset("ofdm-flat", users=3, snr_db=30).run(1000)
    figure = drawn("path_weight", run, user=1)
    assert figure.weights.data["image"][0].min(1).argmin() == run.truth.delays[1, 0]
    assert figure.marks["True"].data["cfo"] == pytest.approx([run.truth.cfo[1]])


def test_correction_leaves_fewer_wrong_signs(flat):
    figure, before, after = Figure.named("constellation")(), 0, 0
    for user in range(15):
        figure.draw(Scene(flat, user))
        places = np.array(figure.signs["Wrong sign"].data["x"])
        before, after = before + (places < 3.3).sum(), after + (places > 3.3).sum()
    assert 0 < after < before


def test_offsets_and_rounds_agree_with_the_score(selective):
    points = [source.data for source in drawn("carrier_offsets", selective).users.values()]
    errors = np.concatenate([abs(np.subtract(each["estimate"], each["true"])) for each in points])
    assert errors.mean() == pytest.approx(selective.score.measures["cfo_error"])
    assert drawn("decoding_rounds", selective).rounds.data["decoded"][-1] == selective.score.listed
