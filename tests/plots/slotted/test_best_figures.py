from dataclasses import replace

import numpy as np
import pytest
from bokeh.embed import json_item

import uraviz
from uraviz.plots.figure import Figure, Scene, figures_of


def best(**settings):
    return uraviz.preset("classroom", receiver="best", **settings).run(1000)


def drawn(key, run, **selection):
    figure = Figure.named(key)()
    figure.draw(Scene(run, **selection))
    return figure


def test_stage_gains_pass_through_the_score_of_each_stage():
    run, unrefined = best(snr_db=0), best(snr_db=0, second_pass=False)
    figure = drawn("stage_gains", run)
    messages = figure.points.data["messages"]
    assert messages[len(unrefined.decoding.trace) - 1] == unrefined.score.recovered < run.score.recovered
    assert (messages[-1], figure.points.data["false"][-1]) == (run.score.recovered, run.score.false)
    assert f"{unrefined.score.recovered} after stitching" in figure.plot.title.text
    assert len(drawn("stage_gains", run, step=4).points.data["step"]) == 5


def test_estimated_cfos_lie_on_the_diagonal():
    figure = drawn("track_cfo", best(cfo_max=0.2), user=5)
    right = figure.users["Whole and right"].data
    assert len(right["user"]) > 20
    np.testing.assert_allclose(right["estimate"], right["true"], atol=0.02)
    assert figure.users["Selected"].data["user"].tolist() == [5]


def test_the_stitcher_that_auto_chose_shows_its_figures():
    keys = {each.key for each in figures_of("stitching", best(parity="auto", fading_correlation=0))}
    assert {"surviving_paths", "stage_gains"} <= keys
    assert "track_cfo" not in keys


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bokeh.util.warnings.BokehUserWarning")
@pytest.mark.parametrize(
    "changes", [{"snr_db": -60}, {"slots": 1}, {"parity": "auto"}, {"fading_correlation": 0}], ids=str
)
def test_every_stitching_figure_draws_at_any_step(changes):
    run = best(users=6, cfo_max=0.1, **changes)
    for shown in run, replace(run, recording=replace(run.recording, truth=None), setup=None):
        for kind in figures_of("stitching", shown):
            figure = kind()
            for step in 0, len(run.decoding.trace) // 2, len(run.decoding.trace) - 1, None:
                figure.draw(Scene(shown, step=step))
            assert json_item(figure.plot)["doc"]["roots"]
