"""The colour, marker and dash of each curve, wherever it is drawn."""

from collections import Counter
from typing import NamedTuple

from uraviz.analysis.causes import CAUSES
from uraviz.plots import style
from uraviz.sweeps.chart import Chart, Mark

# Triangles are kept for bounds.
MARKERS = ("circle", "square", "diamond", "hex", "plus")
KIND_MARKERS = {"below": "inverted_triangle", "above": "triangle", "not-run": "x"}
KIND_LABELS = {"below": "upper bound", "above": "lower bound", "not-run": "not run"}
DASHES = ((6, 3), (2, 3), (8, 3, 2, 3), (12, 4))
# In the order of CAUSES. Those past Okabe and Ito's hues are Paul Tol's.
CAUSE_COLOURS: tuple[str, ...] = (
    style.MISSED,
    style.WRONG,
    style.COLLISION,
    style.RIGHT,
    style.TRUTH,
    style.SELECTED,
    "#b5a800",
)
CAUSE_COLOURS += ("#882255", "#44aa99", "#332288", "#88ccee", "#ddcc77", style.NEUTRAL)
SHARE_LABEL = "Share of lost messages"


class Look(NamedTuple):
    """`marker` has Bokeh's name, and is empty for a bare line. `dash` is in pixels, and empty for a solid line."""

    colour: str
    marker: str
    dash: tuple[int, ...] = ()
    alpha: float = 1.0

    def marker_of(self, mark: Mark) -> str:
        return KIND_MARKERS.get(mark.kind, self.marker)

    def colour_of(self, mark: Mark) -> str:
        return style.NEUTRAL if mark.kind == "not-run" else self.colour


def looks(chart: Chart) -> list[Look]:
    """A genie takes its receiver's colour. Curves of one colour differ in their dashes."""
    found, seen = [], Counter[tuple[str, int]]()
    for curve in chart.curves:
        colour, before = style.SERIES[curve.series % len(style.SERIES)], seen[curve.role, curve.series]
        seen[curve.role, curve.series] += 1
        if curve.role == "published":
            found.append(Look((style.TRUTH, style.MISSED)[before % 2], "star"))
        elif curve.role in ("genie", "theory"):
            found.append(Look(colour if curve.role == "genie" else style.NEUTRAL, "", DASHES[before % len(DASHES)]))
        else:
            found.append(Look(colour, MARKERS[curve.series % len(MARKERS)], alpha=0.6 if curve.role == "pinned" else 1))
    return found


def cause_colour(cause: str) -> str:
    return CAUSE_COLOURS[list(CAUSES).index(cause) % len(CAUSE_COLOURS)]
