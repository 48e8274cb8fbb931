"""Axes for a drawing: a field whose SVG runs from 0 to 1 each way, with labelled ticks beside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

import numpy as np

from uraviz.core.wording import signed
from uraviz.plots.drawing import tag

Ticks = Mapping[float, str]
"""Labels by their share of the way from the left, or from the bottom."""


@dataclass(frozen=True)
class Scale:
    start: float
    end: float

    def share(self, value: float) -> float:
        return (value - self.start) / (self.end - self.start)

    def ticks(self, most: int = 6) -> dict[float, str]:
        """At whole, round numbers.

        >>> list(Scale(-11, 1).ticks().values())
        ['−10', '−8', '−6', '−4', '−2', '0']
        """
        steps = (digit * 10**power for power in range(12) for digit in (1, 2, 5))
        step = next(each for each in steps if each * most >= self.end - self.start)
        values = range(step * int(np.ceil(self.start / step)), int(np.floor(self.end)) + 1, step)
        return {self.share(value): signed(value) for value in values}


def field(svg: str, across: Ticks, up: Ticks, marks: str = "", grid: bool = False) -> str:
    """In the SVG, y runs upwards. `marks` is HTML, placed with `drawing.place`."""
    lines = "".join([*(f"M{x:.4f} 0V1" for x in across), *(f"M0 {y:.4f}H1" for y in up)])
    upright = tag("g", "", tag("path", "grid", d=lines) * grid + svg, transform="matrix(1 0 0 -1 0 1)")
    labels = [
        *(tag("span", "across", text, style=f"left:{100 * x:.2f}%") for x, text in across.items()),
        *(tag("span", "up", text, style=f"bottom:{100 * y:.2f}%") for y, text in up.items()),
    ]
    picture = tag("svg", "", upright, viewBox="0 0 1 1", preserveAspectRatio="none")
    return tag("div", "axes" + " with-side" * bool(up), picture + "".join(labels) + marks)


def labelled(content: str, across: str, up: str) -> str:
    """Fields, with the names of their axes."""
    side = tag("span", "side", escape(up)) * bool(up)
    return tag("div", "labelled", side + content) + tag("span", "foot", escape(across))
