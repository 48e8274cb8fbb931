import numpy as np
import pytest

import uraviz
from uraviz import Figure, Scene


@pytest.fixture(scope="module")
def run():
    return uraviz.preset("tensor-small", snr_db=-5).run(1000)


def drawn(key, *scene, **selection):
    figure = Figure.named(key)()
    figure.draw(Scene(*scene, **selection))
    return figure


def test_the_fit_ends_near_the_noise_and_grows_step_by_step(run):
    points = drawn("tensor_fit", run).points.data
    assert points["fit"][0] > points["fit"][2] and abs(points["listed"][-1]) < 1
    assert len(drawn("tensor_fit", run, step=1).points.data["fit"]) == 2


def test_the_counts_end_at_the_list(run):
    assert drawn("tensor_counts", run).points.data["listed"][-1] == run.score.listed


def test_every_component_has_one_kind_and_a_right_one_is_its_users_word(run):
    kinds, fit = drawn("tensor_components", run).kinds, run.decoding.state.fits[0]
    assert sorted(rank for each in kinds.values() for rank in each.data["rank"]) == list(range(1, len(fit.words) + 1))
    right = kinds["Right"].data
    assert len(right["user"]) > 10
    assert np.array_equal(fit.words[right["rank"] - 1, :28], run.truth.messages[right["user"]])


def test_the_factors_of_a_misread_user_show_the_errors(run):
    user = next(each.user for each in run.examiner.failures if each.cause == "data-decoding")
    entries = drawn("tensor_factors", run, user=user).entries
    assert len(entries["Sent"].data["value"]) == 36 and len(entries["Misread"].data["value"]) > 0


@pytest.mark.parametrize("settings", [{"ridge": 2}, {"iterations": 1, "rounds": 1}, {"snr_db": 60}])
def test_every_figure_draws_every_step(settings):
    run = uraviz.preset("tensor-small", **settings).run(1000)
    figures = [each() for each in Figure.options().values() if each.applies(run)]
    assert sum(figure.schemes == ("tensor",) for figure in figures) == 4
    for figure in figures:
        for step in [None, *range(len(run.decoding.trace))]:
            figure.draw(Scene(run, user=3, slot=1, step=step))
