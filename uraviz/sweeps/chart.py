"""What a figure of a sweep shows, apart from how it is drawn. The app, notebooks and exports share it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from uraviz.sweeps.plan import SweepPoint

MOST_DECADES = 8


class Mark(NamedTuple):
    """value: y with its interval. below, above: only a bound, y, is known. not-run: nothing is."""

    x: float
    y: float = math.nan
    low: float = math.nan
    high: float = math.nan
    kind: Literal["value", "below", "above", "not-run"] = "value"
    detail: str = ""
    point: SweepPoint | None = None


@dataclass(frozen=True)
class Curve:
    """`series` picks its colour and marker. `assumes` says what an overlay rests on."""

    label: str
    marks: Sequence[Mark]
    role: Literal["measured", "pinned", "genie", "theory", "published"] = "measured"
    series: int = 0
    assumes: str = ""

    @property
    def line(self) -> tuple[list[float], list[float]]:
        """Through the values. It breaks at a bound, and passes over a point that is still to come."""
        marks = [mark for mark in self.marks if mark.kind != "not-run" and self.role != "published"]
        return [mark.x for mark in marks], [mark.y if mark.kind == "value" else math.nan for mark in marks]


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    log: bool
    curves: Sequence[Curve]

    @property
    def x_range(self) -> tuple[float, float]:
        places = [mark.x for curve in self.curves for mark in curve.marks] or [0]
        margin = 0.04 * (max(places) - min(places)) or 1
        return min(places) - margin, max(places) + margin

    @property
    def y_range(self) -> tuple[float, float]:
        """Whole decades on a log axis. Theory may run off the bottom, as it falls without limit."""
        marks = [mark for curve in self.curves if curve.role != "theory" for mark in curve.marks]
        if self.log:
            levels = [mark.y for mark in marks if mark.y > 0] or [0.1]
            top = max([*levels, *(mark.high for mark in marks if mark.high > 0)])
            theory = [mark.y for curve in self.curves for mark in curve.marks if mark.y > min(levels) / 100]
            bottom = 10.0 ** math.floor(math.log10(min(levels + theory) / 1.5))
            return max(min(bottom, 0.01), 10.0**-MOST_DECADES), max(1.25 * top, 1.25)
        levels = [level for mark in marks for level in (mark.low, mark.high) if math.isfinite(level)]
        levels += [mark.y for curve in self.curves for mark in curve.marks if math.isfinite(mark.y)]
        low, high = min(levels, default=0), max(levels, default=1)
        margin = 0.08 * (high - low) or 0.1 * abs(high) or 1
        return low - margin, high + margin

    def placed(self, curve: Curve) -> list[Mark]:
        """Its marks as drawn: one not run sits on the x axis, and an open interval runs to the edge."""
        bottom, top = self.y_range
        floor = bottom * (top / bottom) ** 0.025 if self.log else bottom + 0.025 * (top - bottom)
        placed = []
        for mark in curve.marks:
            if mark.kind == "not-run":
                placed.append(mark._replace(y=floor))
            elif mark.kind == "value":
                placed.append(mark._replace(low=max(mark.low, bottom), high=min(mark.high, top)))
            else:
                low, high = (bottom, mark.y) if mark.kind == "below" else (mark.y, top)
                placed.append(mark._replace(low=low, high=high))
        return placed

    def with_pinned(self, others: Sequence[tuple[str, "Chart"]]) -> "Chart":
        """Add the measured curves of those named charts that have the same axes."""
        alike = [(name, each) for name, each in others if (each.x_label, each.y_label) == (self.x_label, self.y_label)]
        pinned = [(name, curve) for name, each in alike for curve in each.curves if curve.role == "measured"]
        first = sum(curve.role == "measured" for curve in self.curves)
        added = [
            replace(curve, label=f"{name}: {curve.label}", role="pinned", series=first + place)
            for place, (name, curve) in enumerate(pinned)
        ]
        return replace(self, curves=[*self.curves, *added])


@dataclass(frozen=True)
class CauseMix:
    """One curve's lost messages by cause. counts: for each cause that occurs, one number for each x."""

    title: str
    x_label: str
    x: Sequence[float]
    counts: dict[str, list[int]]

    @property
    def shares(self) -> dict[str, list[float]]:
        totals = [max(sum(column), 1) for column in zip(*self.counts.values())]
        return {cause: [count / total for count, total in zip(row, totals)] for cause, row in self.counts.items()}

    @property
    def bar_width(self) -> float:
        return 0.8 * min((right - left for left, right in zip(self.x, self.x[1:])), default=1)
