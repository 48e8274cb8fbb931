"""A sweep's figure for a paper, by Matplotlib. It needs no browser and no display."""

import io
import os
import textwrap
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from uraviz.errors import InputError
from uraviz.model.setup import Setup
from uraviz.plots.charts.looks import KIND_LABELS, KIND_MARKERS, SHARE_LABEL, Look, cause_colour, looks
from uraviz.plots.style import NEUTRAL
from uraviz.sweeps.chart import CauseMix, Chart, Curve
from uraviz.sweeps.recipe import link_to

FORMATS = ("png", "svg", "pdf")
INCHES, DOTS_PER_INCH = (6.0, 4.2), 200
MOST_PANELS, CAPTION_LETTERS = 12, 100
UNDER_THE_AXES = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14)}
UNDATED: dict[str, Any] = {"svg": {"Date": None}}
MARKERS: dict[str, Any] = {"": "", "circle": "o", "square": "s", "diamond": "D", "hex": "h", "plus": "P", "star": "*"}
MARKERS |= {"inverted_triangle": "v", "triangle": "^", "x": "x", "asterisk": (6, 2, 0), "y": "1", "cross": "+"}
# Journals refuse Type 3 fonts. A dollar sign in a label is not mathematics.
SETTINGS: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "text.parse_math": False, "font.size": 10}
SETTINGS |= {"svg.hashsalt": "uraviz"}  # the same figure gives the same file

_drawing = threading.Lock()  # those settings are process-wide


def figure_format(path: str | os.PathLike[str]) -> str:
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in FORMATS:
        raise InputError(f"A figure is stored as .png, .svg or .pdf, not as {os.fspath(path)!r}.")
    return ending


def figure_bytes(shown: Chart | Sequence[CauseMix], format: str, caption: str = "") -> bytes:
    """A chart may have a `caption`. In an SVG, a mark that holds a frame is a link to it."""
    import matplotlib
    from matplotlib.figure import Figure

    with _drawing, matplotlib.rc_context(SETTINGS):
        if isinstance(shown, Chart):
            figure = Figure(figsize=INCHES)
            _draw_chart(figure.subplots(), shown, caption)
        else:
            if len(shown) > MOST_PANELS:
                raise InputError(f"The mix of causes is drawn for {MOST_PANELS} curves at most, not {len(shown)}.")
            figure = Figure(figsize=(INCHES[0], 2.8 * len(shown)), layout="constrained")
            for axes, mix in zip(figure.subplots(len(shown), squeeze=False).flat, shown):
                _draw_mix(axes, mix)
        file = io.BytesIO()
        figure.savefig(file, format=format, dpi=DOTS_PER_INCH, bbox_inches="tight", metadata=UNDATED.get(format))
    return file.getvalue()


def _draw_chart(axes: Any, chart: Chart, caption: str) -> None:
    axes.set(yscale="log" if chart.log else "linear", xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.log:
        axes.set_yticks([*chart.ticks], [*chart.ticks.values()])
        axes.set_yticks(chart.minor_ticks, [], minor=True)
    axes.set(xlim=chart.x_range, ylim=chart.y_range)
    axes.locator_params("x", steps=[1, 2, 5, 10])
    axes.set_title(chart.title, fontsize=10, loc="left", wrap=True)
    axes.grid(which="major", alpha=0.35)
    axes.grid(which="minor", alpha=0.12)
    for curve, look in zip(chart.curves, looks(chart)):
        _draw_curve(axes, chart, curve, look)
    kinds = {mark.kind for curve in chart.curves for mark in curve.marks}
    for kind in (kind for kind in KIND_LABELS if kind in kinds):
        hollow = {"color": NEUTRAL, "fillstyle": "none", "gid": "key"}
        axes.plot([], [], MARKERS[KIND_MARKERS[kind]], label=KIND_LABELS[kind], **hollow)
    # Given by name, since Matplotlib leaves out a label that begins with an underscore.
    keys = [line for line in axes.lines if line.get_gid() == "key"]
    legend = axes.legend(keys, [" "] * len(keys), fontsize=8, frameon=False, ncols=2, **UNDER_THE_AXES)
    for text, key in zip(legend.get_texts(), keys):
        text.set_text(key.get_label())
    if caption:
        words = textwrap.fill(caption, CAPTION_LETTERS, break_on_hyphens=False)
        axes.annotate(words, (-0.1, 0), (0, -4), (axes.transAxes, legend), "offset points", fontsize=8, va="top")


def _draw_curve(axes: Any, chart: Chart, curve: Curve, look: Look) -> None:
    shared = {"color": look.colour, "alpha": look.alpha, "markersize": 9 if look.large else 5}
    dashes = (0, tuple(length / 1.5 for length in look.dash)) if look.dash else "-"
    line = {"linestyle": "none" if curve.role == "published" else dashes, "linewidth": 1.4}
    axes.plot([], [], marker=MARKERS[look.marker], label=curve.label, gid="key", **line, **shared)
    axes.plot(*chart.line(curve), **line, **shared)
    for mark in chart.placed(curve) if look.marker else ():
        axes.vlines(mark.x, mark.low, mark.high, color=look.colour, alpha=look.whisker_alpha(mark), linewidth=1)
        fill = {"fillstyle": "full" if mark.kind == "value" else "none", "color": look.colour_of(mark)}
        url = link_to(mark.point, tab="failures") if isinstance(mark.point, Setup) else None
        axes.plot(mark.x, mark.y, marker=MARKERS[look.marker_of(mark)], url=url, **(shared | fill))


def _draw_mix(axes: Any, mix: CauseMix) -> None:
    below = np.zeros(len(mix.x))
    for cause, shares in mix.shares.items():
        axes.bar(mix.x, shares, mix.bar_width, bottom=below, color=cause_colour(cause), label=cause)
        below += shares
    axes.set(xlabel=mix.x_label, ylabel=SHARE_LABEL, ylim=(0, 1))
    axes.set_title(mix.title, fontsize=10, loc="left")
    if mix.counts:
        axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
