"""Scores that a paper defines in its own way. Sweeps and claims take them from every frame that they apply to."""

import math
from typing import Any, ClassVar

from uraviz.analysis.examiner import Examiner
from uraviz.analysis.score import Measure
from uraviz.model.registry import Registered
from uraviz.model.setup import Setup


class Gauge(Registered):
    """Its `key` is the score's name. One that is a `genie` costs time, and is read only when genies are asked for."""

    kind = "gauge"
    packages = ("uraviz.analysis",)
    measure: ClassVar[Measure]
    scheme: ClassVar[str] = "slotted"
    genie: ClassVar[bool] = False

    @classmethod
    def suits(cls, setup: Setup) -> bool:
        return True

    def value(self, examiner: Any) -> float:
        """NaN if this frame has none."""
        raise NotImplementedError


def gauges_for(setup: Setup, genies: bool) -> list[type[Gauge]]:
    wanted = (each for each in Gauge.options().values() if genies or not each.genie)
    return [each for each in wanted if each.scheme == setup.link.key and each.suits(setup)]


def gauge_readings(setup: Setup, examiner: Examiner, genies: bool = False) -> dict[str, float]:
    readings = {each.key: float(each().value(examiner)) for each in gauges_for(setup, genies)}
    return {name: value for name, value in readings.items() if math.isfinite(value)}
