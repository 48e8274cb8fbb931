"""Stitching by clustering the beam magnitudes (Xie et al.)."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
import param

from uraviz.core.power import unit_rows
from uraviz.core.slotted.stitching.kmeans import Assignments, published_kmeans, repaired_kmeans
from uraviz.core.types import GAP, Index, Real
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlottedCapture, SlottedFormat, Stitching
from uraviz.model.slotted.stages import Stitcher, assignment_seconds

USUAL_ROUNDS = 12  # after which it has mostly settled


class KMeans(Stitcher):
    """Slot-balanced K-means on beam magnitudes, with its centroids, collisions and user count repaired."""

    key, order = "kmeans", 0
    exponent: ClassVar[int] = 2  # of the distance that an assignment minimises

    rounds = param.Integer(
        4, bounds=(1, 50), softbounds=(1, 12), label="Rounds", doc="Passes over all slots; fewer if nothing changes."
    )

    def assignments(self, magnitudes: list[Real]) -> Assignments:
        return repaired_kmeans(magnitudes, self.rounds if len(magnitudes) > 1 else 0)

    def costs(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> list[Real]:
        return [distances**self.exponent for distances in super().costs(capture, detections, tracks)]

    def seconds(self, format: SlottedFormat, users: int) -> float:
        return min(self.rounds, USUAL_ROUNDS) * assignment_seconds(format, users, format.array.antennas)

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        lists = np.full((len(detections), 1 + max(len(each.codewords) for each in detections)), GAP)
        for listed, detection in zip(lists, detections):
            listed[: len(detection.codewords)] = detection.codewords
        slots = np.arange(len(lists))
        for round_number, slot, held in self.assignments(self.features(capture, detections)):
            yield Stitching(
                tracks=lists[slots, held], slot=slot, label=f"K-means round {round_number + 1}, slot {slot}"
            )


class PublishedKMeans(KMeans):
    """Slot-balanced K-means as Xie et al. print it."""

    key, order = "kmeans-published", 1
    exponent = 1

    rounds = param.Integer(10)

    def assignments(self, magnitudes: list[Real]) -> Assignments:
        return published_kmeans(magnitudes, self.rounds)


class CorrelationKMeans(KMeans):
    """The same clustering by correlation distance, which ignores how strong a row is."""

    key, order = "kmeans-correlation", 2

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        # Between unit rows the squared distance is twice the correlation distance.
        return [unit_rows(rows) for rows in super().features(capture, detections)]
