import math

import holoviews as hv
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


def test_no_errors_is_a_bound_and_not_run_is_marked_and_neither_is_zero(partial):
    chart = chart_of(partial)
    value, bound, missing = chart.placed(chart.curves[0])
    assert (value.kind, bound.kind, missing.kind) == ("value", "below", "not-run")
    assert value.y == pytest.approx(1 / 3) and bound.y == pytest.approx(2 * (1 - 0.025 ** (1 / 50)))
    assert all(chart.y_range[0] < mark.y < chart.y_range[1] for mark in (value, bound, missing))
    along, heights = chart.curves[0].line
    assert along == [0, 10] and math.isnan(heights[1])


def test_every_backend_draws_those_marks(partial, tmp_path):
    markers = ["circle", "inverted_triangle", "x"]
    live = LiveChart(print)
    live.draw(chart_of(partial))
    assert live._layers[0].dots.data_source.data["marker"] == markers
    composed = Sweep(partial).plot(overlays=True) * hv.HLine(0.05)
    rendered = hv.render(composed, backend="bokeh")
    assert any(list(each.data_source.data.get("marker", ())) == markers for each in rendered.renderers)
    assert type(rendered.y_scale).__name__ == "LogScale" and rendered.xaxis[0].axis_label == "SNR, all users (dB)"
    Sweep(partial).save_figure(tmp_path / "figure.svg")
    assert all(words in (tmp_path / "figure.svg").read_text() for words in ("upper bound", "not run"))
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


def test_the_ofdm_detector_is_drawn_beside_its_oracle_and_bound():
    result = uraviz.sweep(uraviz.preset("ofdm-flat", users=5), {"snr_db": [0]}, frames=1, seed=1000, workers=1)
    drawn = overlays(result._ledger, "nmse")
    assert list(drawn) == ["Genie: oracle MMSE", "Cramér-Rao bound"]
    assert drawn["Cramér-Rao bound"].marks[0].y == pytest.approx(10 * math.log10(result.table.crb[0]))
