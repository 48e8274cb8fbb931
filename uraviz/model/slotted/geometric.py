"""The receivers of Tian et al., and the one that gives their geometry a real matrix to work on."""

from uraviz.model.settings import Choice
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.stages import Detector, Stitcher


class MatrixGeometryReceiver(SlottedReceiver):
    """Covariance detection, then log-Euclidean stitching on full spatial covariance matrices."""

    key, order = "mig-matrix", 10
    title = "match by covariance"

    detector = Choice("covariance", Detector)
    stitcher = Choice("matrix-geometry", Stitcher)


class IntegratedReceiver(MatrixGeometryReceiver):
    """Covariance detection with stitching by power, slot by slot (UURA-ID of Tian et al.)."""

    key, order = "uura-id", 11
    title = "match by power, in turn"

    stitcher = Choice("integrated", Stitcher)


class SeparateReceiver(MatrixGeometryReceiver):
    """Covariance detection, then K-means on the powers of the whole frame (UURA-SD of Tian et al.)."""

    key, order = "uura-sd", 12
    title = "match by power, at once"

    stitcher = Choice("separate", Stitcher)
