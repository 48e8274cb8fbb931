"""The stitcher that suits the frame."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from uraviz.core.slotted.stitching.kmeans import squared_distances
from uraviz.core.types import Index, Real
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlottedCapture, SlottedFormat, Stitching
from uraviz.model.slotted.stages import Stitcher
from uraviz.model.slotted.stitchers.coherent import Coherent
from uraviz.model.slotted.stitchers.matrix_geometry import MatrixGeometry
from uraviz.model.slotted.stitchers.scalar import Separate
from uraviz.model.slotted.stitchers.tree import Tree


class AutomaticStitcher(Stitcher):
    """The tree decoder if there is parity, coherent stitching if the fading lasts, and otherwise matrix geometry
    or power, whichever tells this frame's users apart."""

    key, order = "auto", 90

    def check(self, format: SlottedFormat) -> None:
        for stitcher in _suited(format):
            stitcher.check(format)

    def seconds(self, format: SlottedFormat, users: int) -> float:
        return max(stitcher.seconds(format, users) for stitcher in _suited(format))

    def chosen(self, capture: SlottedCapture, detections: Detections) -> Stitcher:
        first, *others = suited = _suited(capture.format)
        return max(suited, key=lambda each: _persistence(each.features(capture, detections))) if others else first

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        return self.chosen(capture, detections).stitch(capture, detections, told)

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        return self.chosen(capture, detections).features(capture, detections)

    def costs(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> list[Real]:
        return self.chosen(capture, detections).costs(capture, detections, tracks)


def _suited(format: SlottedFormat) -> list[Stitcher]:
    if any(format.parity):
        return [Tree.usual()]
    return [Coherent.usual()] if format.fading == "static" else [MatrixGeometry(), Separate(assignment="one-to-one")]


def _persistence(features: list[Real]) -> float:
    """The share of rows that have a nearer neighbour in the next slot than in their own.

    It is about 1/2 for features that say nothing of the user, and 1 for those that identify every user.
    """
    nearer = [
        squared_distances(rows, later).min(1) < np.partition(squared_distances(rows, rows), 1)[:, 1]
        for rows, later in pairwise(features)
        if len(rows) > 1 and len(later)
    ]
    return float(np.concatenate(nearer).mean()) if nearer else 0.0
