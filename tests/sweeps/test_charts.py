import math

import holoviews as hv
import pandas as pd
import pytest

import uraviz
from uraviz.analysis.score import Score
from uraviz.analysis.slotted.scalar_floor import error_floor
from uraviz.plots.charts.live import LiveChart
from uraviz.sweeps.api import Sweep
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.curves import chart_of
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan


def unrun(experiment, over, **options):
    return Ledger(Plan.of([experiment.setup], over, **options), Budget(frames=50))


def overlays(ledger, score=None):
    return {curve.label: curve for curve in chart_of(ledger, score, overlays=True).curves if curve.role != "measured"}


@pytest.fixture
def partial(tiny):
    """One point with errors, one without, and one that was not run."""
    ledger = unrun(tiny, {"snr_db": [0, 10, 20]})
    for point, lost in zip(ledger.plan.grid, (1, 0)):
        for seed in range(1000, 1050):
            ledger.count(point, FrameOutcome(seed, Score(sent=6, missed=lost, listed=6, false=lost)))
    return ledger


def test_no_errors_is_drawn_at_zero_under_every_rate_with_a_whisker_to_its_bound(partial):
    chart = chart_of(partial)
    value, zero, missing = chart.placed(chart.curves[0])
    assert (value.kind, zero.kind, missing.kind) == ("value", "zero", "not-run")
    assert value.y == pytest.approx(1 / 3) and zero.high == pytest.approx(2 * (1 - 0.025 ** (1 / 50)))
    assert chart.ticks[zero.y] == "0" and zero.y == min(chart.ticks)
    assert all(chart.y_range[0] < mark.y < chart.y_range[1] for mark in (value, zero, missing))
    assert chart.line(chart.curves[0]) == ([0, 10], [value.y, zero.y])


@pytest.mark.parametrize("score", ["pe", "p_fa", "false_paths"])
def test_a_few_clean_frames_lie_below_a_rare_error(score):
    ledger = unrun(uraviz.preset("ofdm-flat"), {"snr_db": [0, 10]})
    for point, lost, frames in zip(ledger.plan.grid, (1, 0), (1, 5)):
        for seed in range(frames):
            ledger.count(point, FrameOutcome(seed, Score(900, lost, 900, lost, {"false_paths": lost / 900})))
    chart = chart_of(ledger, score)
    rare, clean = chart.placed(chart.curves[0])
    assert clean.y < rare.y < 0.01 < clean.high


def test_every_backend_draws_those_marks(partial, tmp_path):
    markers = ["circle", "inverted_triangle", "x"]
    live = LiveChart(print)
    live.draw(chart_of(partial))
    assert live._layers[0].dots.data_source.data["marker"] == markers
    assert live.plot.yaxis[0].major_label_overrides[live._layers[0].dots.data_source.data["level"][1]] == "0"
    composed = Sweep(partial).plot(overlays=True) * hv.HLine(0.05)
    rendered = hv.render(composed, backend="bokeh")
    assert any(list(each.data_source.data.get("marker", ())) == markers for each in rendered.renderers)
    assert type(rendered.y_scale).__name__ == "LogScale" and rendered.xaxis[0].axis_label == "SNR, all users (dB)"
    Sweep(partial).save_figure(tmp_path / "figure.svg")
    assert all(words in (tmp_path / "figure.svg").read_text() for words in ("none seen", "not run"))
    Sweep(partial).save_csv(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().endswith("mrf-gamp,20.0,0,0,0,nan,nan,nan,nan,nan,not-run\n")


def test_the_mix_of_causes_is_drawn_only_if_it_was_measured(tiny, partial, tmp_path):
    result = uraviz.sweep(tiny, {"snr_db": [0, 5]}, frames=3, causes=True, workers=1)
    result.save_figure(tmp_path / "causes.svg", "causes")
    assert all(cause in (tmp_path / "causes.svg").read_text() for cause in result.causes.cause)
    assert result.plot("causes").values()[0].data.share.sum() == pytest.approx(2)
    assert hv.render(result.plot("causes"), backend="bokeh")
    with pytest.raises(uraviz.InputError, match="did not diagnose"):
        Sweep(partial).plot("causes")


def test_each_overlay_appears_where_it_applies_and_says_what_it_assumes(tiny):
    ledger, ladder = unrun(tiny, {"snr_db": [0, 5]}), uraviz.preset("geometry-ladder")
    assert list(overlays(ledger)) == ["Collision floor (no sharing)"]
    assert list(overlays(ledger, "missed_codewords")) == ["State evolution (i.i.d. Rayleigh)", "Xie et al., eq. 44"]
    assert all(curve.assumes for curve in overlays(ledger, "missed_codewords").values())
    floor = overlays(unrun(ladder, {"snr_db": [0]}))["Floor of stitching by power"]
    assert floor.marks[0].y == error_floor(ladder.setup)
    assert len(chart_of(ledger).curves) == 1
    with pytest.raises(uraviz.InputError, match="Did you mean 'published'"):
        chart_of(ledger, overlays=["publish"])


def test_published_points_appear_only_on_their_own_link():
    tree = uraviz.preset("tree")
    (curve,) = overlays(unrun(tree, {"users": [100, 120, 200]}, target_pe=0.05)).values()
    assert [(mark.x, mark.y) for mark in curve.marks] == [(100, -7.0), (200, -4.8)] and "Fengler" in curve.assumes
    (curve,) = overlays(unrun(tree.replace(snr_kind="per-user"), {"snr_db": [-24, -20]})).values()
    assert [(mark.x, mark.y) for mark in curve.marks] == [(pytest.approx(-7.0 + 10 * math.log10(0.03)), 0.05)]
    assert not overlays(unrun(tree, {"users": [100]}, target_pe=0.1))
    assert not overlays(unrun(tree.replace(channel="clustered"), {"snr_db": [-7]}))


def test_rivals_and_the_floor_lie_over_any_scheme_on_their_link():
    drawn = overlays(unrun(uraviz.preset("fasura"), {"users": [100, 800]}, target_pe=0.05))
    levels = {label: [round(mark.y, 2) for mark in curve.marks] for label, curve in drawn.items()}
    assert levels["Published: Fengler et al., pilots"] == [-11.97]
    assert levels["Published: Ahmadi and Duman"] == [-11.35, -6.0]
    assert levels["Floor of any scheme"] == pytest.approx([-17.5, -17.6], abs=0.06)
    assert all("second-hand" in curve.assumes for label, curve in drawn.items() if "Duman" in label)
    (tensor,) = overlays(unrun(uraviz.preset("fasura"), {"users": [100]}, target_pe=0.1)).keys() - {
        "Floor of any scheme"
    }
    assert "tensor" in tensor
    ofdm = uraviz.preset("ofdm-flat", cols=50)
    assert list(overlays(unrun(ofdm, {"users": [100]}, target_pe=0.05))) == ["Floor of any scheme"]
    assert list(overlays(unrun(ofdm.replace(cfo_max=0, timing_max=0), {"users": [100]}, target_pe=0.05))) == list(drawn)


def test_labels_are_inert_in_the_csv_and_numbers_stay_numbers(tiny, tmp_path):
    texts = ["=1", "@a", "-x", "%&", "a_", "\\", ",+"]
    Sweep(unrun(tiny, {"snr_db": [-3], "texts": texts})).save_csv(tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv")
    assert table.texts.tolist() == ["'=1", "'@a", "'-x", r"\%\&", r"a\_", r"\textbackslash{}", ";'+"]
    assert table.snr_db.tolist() == [-3.0] * len(texts)


def test_the_ofdm_detector_is_drawn_beside_its_oracle_and_bound():
    result = uraviz.sweep(uraviz.preset("ofdm-flat", users=5), {"snr_db": [0]}, frames=1, seed=1000, workers=1)
    drawn = overlays(result._ledger, "nmse")
    assert list(drawn) == ["Genie: oracle MMSE", "Cramér-Rao bound"]
    assert drawn["Cramér-Rao bound"].marks[0].y == pytest.approx(10 * math.log10(result.table.crb[0]))
