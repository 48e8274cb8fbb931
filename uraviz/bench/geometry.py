"""Error rates of geodesic stitching."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from uraviz.analysis.slotted.scalar_floor import error_floor
from uraviz.bench.benchmark import Benchmark, Measurement, error_rate
from uraviz.experiments.experiment import preset

TIGHT_LADDER = {"cols": 32, "ladder_step_db": 3}
# The preset, the changes to it, the messages to send and the target.
CASES: list[tuple[str, dict[str, Any], int, float | None]] = [
    ("geometry", {}, 3000, 0.05),
    ("geometry", {"rounds": 1}, 3000, None),
    ("geometry", {"rows": 4, "cols": 8}, 1000, None),
    ("geometry", {"snr_db": 0}, 1000, None),
    ("geometry", {"clusters": 1}, 1000, None),
    ("geometry-published", {}, 1000, None),
    ("geometry-published", {"power": "path-loss"}, 1000, None),
    ("geometry-ladder", {}, 2000, 0.08),
    ("geometry-ladder", {"receiver": "uura-sd"}, 1000, None),
    ("geometry-ladder", TIGHT_LADDER, 1000, None),
    ("geometry-ladder", TIGHT_LADDER | {"receiver": "uura-sd"}, 1000, None),
    ("geometry-ladder", TIGHT_LADDER | {"assignment": "one-to-one"}, 1000, None),
]


class GeometryErrors(Benchmark):
    """Stitching by covariance matrix and by power, the latter beside its closed-form floor."""

    key = "geometry"
    slow = True

    def measure(self) -> Iterator[Measurement]:
        for name, changes, messages, target in CASES:
            experiment = preset(name, **changes)
            shown = [f"{setting}={value}" for setting, value in changes.items() if setting != "receiver"]
            label = ", ".join([name, experiment.receiver, *shown])
            measured, floor = error_rate(label, experiment, messages, target), error_floor(experiment.setup)
            yield measured if floor is None else replace(measured, detail=f"{measured.detail}; floor {floor:.3f}")
