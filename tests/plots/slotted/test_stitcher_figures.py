from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from bokeh.embed import json_item

import uraviz
from uraviz.plots.figure import Figure, Scene, figures_of

SMALL = {"users": 5, "slots": 4, "samples": 24, "codeword_bits": 8}
SCALAR = {"scalar_floor", "activity_powers", "geodesic_distances", "bits_delivered"}
SHOWN = {
    "uura-id": SCALAR | {"proximal_convergence"},
    "uura-sd": SCALAR,
    "mig-matrix": {"geodesic_distances", "bits_delivered"},
    "ccs-covariance": {"surviving_paths", "parity_cost", "bits_delivered"},
}


def small(receiver, **settings):
    parity = "auto" if receiver == "ccs-covariance" else "none"
    return uraviz.preset("geometry", receiver=receiver, **SMALL | {"parity": parity} | settings).run(1000)


def drawn(key, run, **selection):
    picks = []
    figure = Figure.named(key)(lambda *pick: picks.append(pick))
    figure.draw(Scene(run, **selection))
    return figure, picks


@pytest.mark.parametrize("receiver", SHOWN)
def test_each_receiver_has_its_own_figures(receiver):
    keys = {each.key for each in figures_of("stitching", small(receiver))}
    assert keys & set().union(*SHOWN.values()) == SHOWN[receiver]


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::bokeh.util.warnings.BokehUserWarning")
@pytest.mark.parametrize("receiver", SHOWN)
def test_they_draw_any_step_of_any_frame_with_or_without_truth(receiver):
    changes = [{}, {"users": 1}, {"slots": 1}, {"cols": 1}, {"users": 60}, {"snr_db": -60, "threshold": 10}]
    runs = [small(receiver, **each) for each in [*changes, {"threshold": 10, "evidence": 500, "snr_db": -10}]]
    runs.append(replace(runs[0], recording=replace(runs[0].recording, truth=None), setup=None))
    for key in SHOWN[receiver]:
        figure = Figure.named(key)()
        for run in filter(figure.applies, runs):
            count = len(run.decoding.trace)
            for step in (0, max(count - 4, 0), max(count - 2, 0), None):
                figure.draw(Scene(run, user=0 if run.truth and step != 0 else None, step=step))
                for axis_range in figure.plot.x_range, figure.plot.y_range:
                    assert -np.inf < axis_range.start < axis_range.end < np.inf
        assert json_item(figure.plot)["doc"]["roots"]


def test_the_published_link_opens_on_the_floor_beside_the_measured_error():
    run = uraviz.preset("geometry-published").run(1000)
    assert figures_of("overview", run)[2].key == "scalar_floor"
    figure, _ = drawn("scalar_floor", run)
    assert figure.measured.data["pe"] == [run.score.pe]
    assert figure.floor.data["pe"] == pytest.approx([2])
    assert "0.77 dB" in figure.plot.title.text
    classes = len(run.decoding.tracks)
    assert drawn("activity_powers", run)[0].plot.title.text == f"{classes} of {classes} classes overlap another"


def test_a_click_on_a_power_or_a_distance_selects_its_user():
    run = uraviz.preset("geometry-ladder").run(1000)
    powers, picks = drawn("activity_powers", run, user=5)
    powers._tapped(SimpleNamespace(x=2.1, y=powers.sent.data["level"][2]))
    assert picks == [(5, 2)]
    distances, picks = drawn("geodesic_distances", run, user=5)
    selected = distances.marks["Selected"].data
    distances._tapped(SimpleNamespace(x=selected["own"][3], y=selected["rival"][3]))
    assert picks == [(5, 3)]


def test_surviving_paths_end_at_the_decoded_messages():
    run = small("ccs-covariance", users=12, snr_db=-12)
    counts = drawn("surviving_paths", run)[0].counts.data
    assert (counts["paths"][-1], counts["right"][-1]) == (run.score.listed, run.score.recovered)


def test_only_a_streaming_receiver_delivers_bits_before_the_end():
    streamed, batched = (drawn("bits_delivered", small("mig-matrix", rounds=each))[0] for each in (1, 3))
    assert streamed.measured.data["bits"][0] == 8
    assert batched.measured.data["bits"][:-1].tolist() == [0, 0, 0]
