"""The colour, marker and dash of each curve, wherever it is drawn."""

from collections import Counter
from typing import NamedTuple

from uraviz.analysis.causes import CAUSES
from uraviz.plots import style
from uraviz.sweeps.chart import Chart, Mark

# Triangles are kept for bounds.
MARKERS = ("circle", "square", "diamond", "hex", "plus")
KIND_MARKERS = {"zero": "inverted_triangle", "below": "inverted_triangle", "above": "triangle", "not-run": "x"}
KIND_LABELS = {"zero": "none seen", "below": "upper bound", "above": "lower bound", "not-run": "not run"}
OTHERS_MARKERS = ("star", "asterisk", "y", "cross")
OTHERS_COLOURS = (style.TRUTH, style.MISSED, style.COLLISION, style.SELECTED)
REFERENCE_COLOURS = [colour for colour in reversed(style.SERIES) if colour != style.NEUTRAL]  # grey is theory's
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
CAUSE_COLOURS += ("#882255", "#44aa99", "#332288", "#88ccee", "#ddcc77")
CAUSE_COLOURS += ("#cc6677", "#117733", "#aa4499", "#6699cc", "#661100", style.NEUTRAL)
SHARE_LABEL = "Share of lost messages"


class Look(NamedTuple):
    """`marker` has Bokeh's name, and is empty for a bare line. `dash` is in pixels, and empty for a solid line."""

    colour: str
    marker: str
    dash: tuple[int, ...] = ()
    alpha: float = 1.0

    def marker_of(self, mark: Mark) -> str:
        return KIND_MARKERS.get(mark.kind, self.marker)

    @property
    def large(self) -> bool:
        """Others' markers are mostly strokes, which need more room than a filled shape."""
        return self.marker in OTHERS_MARKERS

    def whisker_alpha(self, mark: Mark) -> float:
        """Faint where it only bounds a rate that was never seen, so that it is not read as that rate."""
        return self.alpha * bool(self.marker) * (0.18 if mark.kind == "zero" else 0.55)

    def colour_of(self, mark: Mark) -> str:
        return style.NEUTRAL if mark.kind == "not-run" else self.colour


def looks(chart: Chart) -> list[Look]:
    """A genie takes its receiver's colour. Curves of one colour differ in their dashes."""
    found, seen = [], Counter[tuple[str, int]]()
    for curve in chart.curves:
        colour, before = style.SERIES[curve.series % len(style.SERIES)], seen[curve.role, curve.series]
        seen[curve.role, curve.series] += 1
        if curve.role == "published":
            found.append(Look(OTHERS_COLOURS[before % 4], OTHERS_MARKERS[before % 4]))
        elif curve.role == "reference":
            colour = REFERENCE_COLOURS[before % len(REFERENCE_COLOURS)]
            found.append(Look(colour, OTHERS_MARKERS[-1 - before % 3], DASHES[before % len(DASHES)]))
        elif curve.role in ("genie", "theory"):
            found.append(Look(colour if curve.role == "genie" else style.NEUTRAL, "", DASHES[before % len(DASHES)]))
        else:
            found.append(Look(colour, MARKERS[curve.series % len(MARKERS)], alpha=0.6 if curve.role == "pinned" else 1))
    return found


def cause_colour(cause: str) -> str:
    return CAUSE_COLOURS[list(CAUSES).index(cause) % len(CAUSE_COLOURS)] if cause in CAUSES else style.NEUTRAL
