"""What a figure of a sweep shows, apart from how it is drawn. The app, notebooks and exports share it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from uraviz.core.lazy import cached_property
from uraviz.model.setup import Setup
from uraviz.sweeps.plan import SweepPoint

MOST_DECADES = 8
ZERO_BELOW = 2.5  # on a log axis, 0 is drawn by this factor below the last decade


class Mark(NamedTuple):
    """value: y with its interval. zero: no error was seen, and `high` bounds the rate. not-run: nothing is known.

    below, above: only a bound, y, is known. point: what a click opens, a point of the sweep or one frame.
    """

    x: float
    y: float = math.nan
    low: float = math.nan
    high: float = math.nan
    kind: Literal["value", "zero", "below", "above", "not-run"] = "value"
    detail: str = ""
    point: SweepPoint | Setup | None = None


@dataclass(frozen=True)
class Curve:
    """`series` picks its colour and marker. `assumes` says what an overlay rests on, or how a file was read."""

    label: str
    marks: Sequence[Mark]
    role: Literal["measured", "pinned", "genie", "theory", "published", "reference"] = "measured"
    series: int = 0
    assumes: str = ""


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

    @cached_property
    def decades(self) -> range:
        """The exponents that a log axis spans. Theory may run off the bottom, as it falls without limit."""
        marks = [mark for curve in self.curves if curve.role != "theory" for mark in curve.marks]
        levels = [level for mark in marks if (level := mark.high if mark.kind == "zero" else mark.y) > 0] or [0.1]
        theory = [mark.y for curve in self.curves for mark in curve.marks if mark.y > min(levels) / 100]
        lowest = max(min(math.floor(math.log10(min(levels + theory) / 1.5)), -2), -MOST_DECADES)
        return range(lowest, math.floor(math.log10(self._top)) + 1)

    @cached_property
    def zero_level(self) -> float | None:
        """Where a log axis has its row for 0, under all its decades, if any mark needs one."""
        needed = self.log and any(mark.kind == "zero" for curve in self.curves for mark in curve.marks)
        return 10.0 ** self.decades[0] / ZERO_BELOW if needed else None

    @property
    def ticks(self) -> dict[float, str]:
        """The labelled levels of a log axis."""
        zero = {} if self.zero_level is None else {self.zero_level: "0"}
        return zero | {10.0**decade: f"{10.0**decade:g}" for decade in self.decades}

    @property
    def minor_ticks(self) -> list[float]:
        return [step * 10.0**decade for decade in self.decades for step in range(2, 10)]

    @property
    def _top(self) -> float:
        marks = [mark for curve in self.curves for mark in curve.marks]
        return 1.25 * max([1.0, *(level for mark in marks for level in (mark.y, mark.high) if level > 0)])

    @cached_property
    def y_range(self) -> tuple[float, float]:
        if self.log:
            return (self.zero_level / 1.5 if self.zero_level else 10.0 ** self.decades[0]), self._top
        marks = [mark for curve in self.curves if curve.role != "theory" for mark in curve.marks]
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
            elif mark.kind == "zero":
                placed.append(mark._replace(y=self.zero_level or 0.0, low=self.zero_level or 0.0))
            elif mark.kind == "value":
                placed.append(mark._replace(low=max(mark.low, self.zero_level or bottom), high=min(mark.high, top)))
            else:
                low, high = (bottom, mark.y) if mark.kind == "below" else (mark.y, top)
                placed.append(mark._replace(low=low, high=high))
        return placed

    def line(self, curve: Curve) -> tuple[list[float], list[float]]:
        """Through the values and zeros. It breaks at a bound, and passes over a point that is still to come."""
        marks = [mark for mark in self.placed(curve) if mark.kind != "not-run" and curve.role != "published"]
        return [mark.x for mark in marks], [mark.y if mark.kind in ("value", "zero") else math.nan for mark in marks]

    def with_curves(self, more: Iterable[Curve]) -> "Chart":
        return replace(self, curves=[*self.curves, *more])

    def with_pinned(self, others: Sequence[tuple[str, "Chart"]]) -> "Chart":
        """Add the measured curves of those named charts that have the same axes."""
        alike = [(name, each) for name, each in others if (each.x_label, each.y_label) == (self.x_label, self.y_label)]
        pinned = [(name, curve) for name, each in alike for curve in each.curves if curve.role == "measured"]
        first = sum(curve.role == "measured" for curve in self.curves)
        added = [
            replace(curve, label=f"{name}: {curve.label}", role="pinned", series=first + place)
            for place, (name, curve) in enumerate(pinned)
        ]
        return self.with_curves(added)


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
