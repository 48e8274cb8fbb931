from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.core.power import to_db
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene, figures_of


@pytest.fixture(scope="module")
def run():
    return uraviz.preset("fasura-small", snr_db=-8).run(1000)


def drawn(key, run, **selection):
    figure = Figure.named(key)()
    figure.draw(Scene(run, **selection))
    return figure


def test_the_overview_is_fasuras_own(run):
    assert [each.key for each in figures_of("overview", run)] == ["fasura_scores", "fasura_symbols", "fasura_rounds"]


def test_convergence_has_every_step_and_ends_at_the_score(run):
    errors = drawn("fasura_convergence", run).levels["nmse"]
    assert len(errors) == len(run.decoding.trace)
    assert errors[-1] == pytest.approx(to_db(run.score.measures["nmse"]))


def test_users_stand_in_their_round_and_the_lost_apart(run):
    kinds = drawn("fasura_rounds", run).kinds
    decoded = kinds.pop("Decoded").data
    assert np.round(decoded["place"]).tolist() == run.examiner.round_of[decoded["user"]].tolist()
    assert sorted(user for source in kinds.values() for user in source.data["user"]) == run.examiner.lost != []
    assert drawn("fasura_rounds", run, step=0).kinds["Decoded"].data["user"] == []


def test_a_click_on_a_mark_selects_its_user(run):
    picks = []
    figure = Figure.named("fasura_rounds")(lambda user, slot: picks.append(user))
    figure.draw(Scene(run))
    figure.kinds["Decoded"].selected.indices = [2]
    assert picks == [np.flatnonzero(run.examiner.recovered)[2]]


def test_scores_sort_hits_misses_and_false_candidates(run):
    sent, kept = set(run.truth.codewords[:, 0]), set(run.decoding.state.rounds[0].candidates)
    kinds = drawn("fasura_scores", run).kinds
    shown = [set(kinds[name].data["index"]) for name in ("Hit", "Missed", "False")]
    assert shown == [sent & kept, sent - kept, kept - sent]
    assert max(kinds["False"].data["rank"]) <= len(kept) < min(kinds["Missed"].data["rank"])


def test_symbols_gather_on_the_target_at_a_high_snr():
    run = uraviz.preset("fasura-small", users=4, snr_db=20).run(1000)
    figure = drawn("fasura_symbols", run, user=2)
    for cloud in (figure.before, figure.after):
        assert set(cloud.dots.data["user"]) == {2}
        assert np.allclose([cloud.dots.data["i"], cloud.dots.data["q"]], 0.5**0.5, atol=0.2)
    assert len(drawn("fasura_symbols", run, step=0).after.dots.data["i"]) == 0
    assert min(drawn("fasura_soft_bits", run, user=2).bits.data["value"]) > 0.7


def test_the_message_is_whole_only_if_it_arrived(run):
    def right_bits(user):
        return drawn("fasura_message", run, user=user).bits.data["colour"].count(style.RIGHT)

    assert right_bits(int(run.examiner.recovered.argmax())) == 36
    assert right_bits(run.examiner.lost[0]) < 36


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("settings", [{}, {"users": 1, "antennas": 1, "snr_db": -40}, {"codeword_bits": 1}], ids=str)
def test_every_figure_draws_every_step_with_and_without_truth(settings):
    whole = uraviz.preset("fasura-small", receiver="best", list_size=16, **settings).run(1000)
    for run in (whole, replace(whole, recording=replace(whole.recording, truth=None))):
        figures = [each() for key, each in Figure.options().items() if key.startswith("fasura") and each.applies(run)]
        assert len(figures) == (2 if run.truth is None else 6)
        for figure in figures:
            for step in (None, *range(len(run.decoding.trace))):
                for user in (None,) if run.truth is None else (None, 0, *run.examiner.lost[:1]):
                    figure.draw(Scene(run, user, 0, step))
