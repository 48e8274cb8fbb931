"""A patch of ground as seen from above: x to the right and y upwards, as on any map."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from uraviz.core.channels import munich
from uraviz.core.types import Real
from uraviz.plots.drawing import place, tag

MARGIN = 0.07
# A plan is kept while it holds every point and is no more than this much too large. It so stays still under a drag.
SLACK = 2.2


@dataclass(frozen=True)
class Plan:
    """In metres."""

    left: float
    bottom: float
    width: float
    height: float

    @classmethod
    def around(cls, points: Real, earlier: "Plan | None" = None) -> "Plan":
        """points: (points, 2)."""
        low, high = points.min(0), points.max(0)
        margin = max(MARGIN * float((high - low).max()), 3.0)
        plan = cls(*(low - margin).round().tolist(), *(high - low + 2 * margin).round().tolist())
        if earlier is None or max(earlier.width, earlier.height) > SLACK * max(plan.width, plan.height):
            return plan
        shares = np.array([earlier.shares(point) for point in (low, high)])
        return earlier if ((shares >= -0.01) & (shares <= 1.01)).all() else plan

    def shares(self, point: Real) -> tuple[float, float]:
        """Of the width from the left, and of the height from the top."""
        return (point[0] - self.left) / self.width, 1 - (point[1] - self.bottom) / self.height

    def at(self, point: Real) -> str:
        return place(*self.shares(point))

    def sheet(self, site: str, lines: str, marks: str) -> str:
        """The ground with these SVG lines and HTML marks on it."""
        view = f"{self.left:g} {-self.bottom - self.height:g} {self.width:g} {self.height:g}"
        length = float(10 ** np.floor(np.log10(self.width / 3)))
        drawn = tag("svg", "", _munich() * (site == munich.SITE) + lines, viewBox=view)
        ground = tag("div", "plan", drawn + marks, data_plan=view)
        ruler = tag("span", "ruler", f"{length:g} m", style=f"--share:{length / self.width:.4f}")
        credit = tag("span", "credit", munich.CREDIT) * (site == munich.SITE)
        return tag("div", "field", ground + ruler + credit, style=f"--aspect:{self.width / self.height:.4f}")


def polyline(corners: Real) -> str:
    return "M" + " ".join(f"{x:.1f} {-y:.1f}" for x, y in corners.tolist())


@cache
def _munich() -> str:
    buildings = "".join(f"{polyline(ring)}Z" for ring in munich.munich_outlines())
    traced = "".join(f"M{x:.1f} {-y:.1f}h0" for x, y, _ in munich.munich_paths().position_m.tolist())  # type: ignore[union-attr]
    return tag("path", "buildings", d=buildings) + tag("path", "traced", d=traced)
