"""A sweep's figure as a HoloViews object, to which a notebook can add with `*` and `+`."""

from collections.abc import Iterator, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh

from uraviz.plots.charts.looks import SHARE_LABEL, Look, cause_colour, looks
from uraviz.plots.notebook import in_notebook
from uraviz.sweeps.chart import CauseMix, Chart, Curve

SIZE = {"frame_width": 520, "frame_height": 340, "backend": "bokeh"}


def compose(shown: Chart | Sequence[CauseMix]) -> Any:
    _prepare_notebook()
    if not isinstance(shown, Chart):
        return hv.Layout([_bars(mix) for mix in shown]).cols(1)
    layers = [layer for curve, look in zip(shown.curves, looks(shown)) for layer in _layers(shown, curve, look)]
    axes: dict[str, Any] = {"xlabel": shown.x_label, "ylabel": shown.y_label}
    axes |= {"xlim": shown.x_range, "ylim": shown.y_range}
    axes |= {"yticks": list(shown.ticks.items())} if shown.log else {}
    return hv.Overlay(layers).opts(
        title=_literal(shown.title), logy=shown.log, show_grid=True, legend_position="right", **axes, **SIZE
    )


def _layers(chart: Chart, curve: Curve, look: Look) -> Iterator[Any]:
    x, y = hv.Dimension("x", label=chart.x_label), hv.Dimension("y", label=chart.y_label)
    shared = {"alpha": look.alpha, "logy": chart.log, "backend": "bokeh"}
    if curve.role != "published":
        line = hv.Curve(chart.line(curve), x, y, label=curve.label)
        yield line.opts(color=look.colour, line_dash=list(look.dash) or "solid", **shared)
    if look.marker:
        marks = chart.placed(curve)
        whiskers = [(m.x, m.low, m.x, m.high, look.whisker_alpha(m)) for m in marks if m.low <= m.high]
        faint = shared | {"alpha": hv.dim("alpha")}
        yield hv.Segments(whiskers, [x, y, "x1", "y1"], "alpha").opts(color=look.colour, **faint)
        rows = [(mark.x, mark.y, mark.detail, look.marker_of(mark), look.colour_of(mark)) for mark in marks]
        yield hv.Scatter(rows, x, [y, "detail", "marker", "colour"], label=curve.label).opts(
            marker=hv.dim("marker"),
            color=hv.dim("colour"),
            size=14 if look.large else 8,
            hover_tooltips=[(curve.label, "@detail")],
            **shared,
        )


def _bars(mix: CauseMix) -> Any:
    rows = [(f"{x:g}", cause, share) for cause, shares in mix.shares.items() for x, share in zip(mix.x, shares)]
    bars = hv.Bars(rows, [hv.Dimension("x", label=mix.x_label), "cause"], hv.Dimension("share", label=SHARE_LABEL))
    colours = {cause: cause_colour(cause) for cause in mix.counts}
    return bars.opts(
        stacked=True, cmap=colours, title=_literal(mix.title), legend_position="right", tools=["hover"], **SIZE
    )


def _literal(title: str) -> str:
    """HoloViews takes a title as a format string."""
    return title.replace("{", "{{").replace("}", "}}")


def _prepare_notebook() -> None:
    """Without the extension a notebook shows only text. Inline, it works offline."""
    if in_notebook() and not hv.extension._loaded:
        hv.extension("bokeh", inline=True, logo=False)
