"""Log-Euclidean stitching on full spatial covariance matrices."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.slotted.stitching.classes import Classes, midpoint
from uraviz.core.slotted.stitching.log_euclid import log_covariances, window_of
from uraviz.core.types import Real
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.detectors.covariance import longest_list
from uraviz.model.slotted.records import Detections, SlotDetection, SlottedCapture, SlottedFormat, Stitching
from uraviz.model.slotted.stages import assignment_seconds
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher, tracks_of

# Stitching, confidence, views and diagnosis all ask for the same matrix logarithms.
_features: WeakKeyDictionary[SlotDetection, Real] = WeakKeyDictionary()


class MatrixGeometry(GeodesicStitcher):
    """Geodesic distance between spatial covariance matrices, which outlast the fading."""

    key, order = "matrix-geometry", 10

    rounds = param.Integer(
        3, bounds=(1, 50), softbounds=(1, 12), label="Rounds", doc="Passes over all slots; fewer if nothing changes."
    )

    @property
    def streams(self) -> bool:
        return self.rounds == 1

    def check(self, format: SlottedFormat) -> None:
        rows, window = longest_list(format), window_of(format.array).antennas
        require_memory(rows * window * (64 * format.array.antennas + 8 * format.slots * window), "antennas or samples")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        window = window_of(format.array).antennas
        logarithm = work(entries=window * (10 * format.array.antennas + 100 * window + 3 * window**2))
        assigning = min(self.rounds, 8) * assignment_seconds(format, users, window * (window + 1))
        return format.slots * format.usual_rows(users) * logarithm + assigning

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        array = capture.format.array
        for each in detections:
            if each not in _features:
                _features[each] = log_covariances(array.to_antennas(each.beams), array)
        return [_features[each] for each in detections]

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        classes = Classes(len(detections), midpoint)
        blind = window_of(capture.format.array).antennas == 1
        note = "So small an array gives no covariance matrix to tell users apart by." if blind else ""

        def step(round_number: int, slot: int) -> Stitching:
            label = f"Geometry round {round_number + 1}, slot {slot}"
            return Stitching(tracks=tracks_of(classes.held, detections), slot=slot, label=label, note=note)

        for slot, detection in enumerate(detections):
            classes.add_slot(slot, self.features(capture, (detection,))[0])
            yield step(0, slot)
        for round_number in range(1, self.rounds):
            before = classes.held.copy()
            for slot in range(len(detections)):
                classes.reassign(slot)
                if slot == len(detections) - 1:
                    classes.drop_spurious()
                yield step(round_number, slot)
            if np.array_equal(classes.held, before):
                return
