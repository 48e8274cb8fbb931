"""What the stitchers share that follow classes by geodesic distance."""

import numpy as np

from uraviz.core.types import GAP, Index
from uraviz.model.slotted.records import Detections
from uraviz.model.slotted.stages import Stitcher


class GeodesicStitcher(Stitcher):
    """Its features are logarithms of covariance matrices, so its `costs` are geodesic distances."""

    @property
    def streams(self) -> bool:
        """Whether a slot's bits are final as soon as that slot has been stitched."""
        return False


def tracks_of(held: Index, detections: Detections) -> Index:
    """The codewords of the rows in `held`: (classes, slots), GAP for GAP."""
    return np.column_stack([np.append(each.codewords, GAP)[rows] for each, rows in zip(detections, held.T)])
