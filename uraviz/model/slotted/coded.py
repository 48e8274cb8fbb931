"""Coded compressed sensing: a detector in each slot, then the tree decoder. The link needs `parity`."""

from uraviz.model.settings import Choice
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.stages import Detector, Stitcher


class CovarianceTreeReceiver(SlottedReceiver):
    """Covariance detection, then the tree decoder (Fengler et al.)."""

    key, order = "ccs-covariance", 20
    title = "parity bits (Fengler)"

    detector = Choice("covariance", Detector)
    stitcher = Choice("tree", Stitcher)


class EnergyTreeReceiver(CovarianceTreeReceiver):
    """Energy detection, then the tree decoder (CURA, the coupled baseline of Tian et al.)."""

    key, order = "cura", 21
    title = "energy, then parity bits"

    detector = Choice("energy", Detector)


class MmvAmpTreeReceiver(CovarianceTreeReceiver):
    """MMV-AMP, then the tree decoder (a baseline of Xie et al.)."""

    key, order = "ccs-mmv-amp", 22
    title = "AMP, then parity bits"

    detector = Choice("mmv-amp", Detector)


class MrfGampTreeReceiver(CovarianceTreeReceiver):
    """EM-MRF-GAMP, then the tree decoder (a baseline of Xie et al.)."""

    key, order = "ccs-mrf-gamp", 23
    title = "GAMP, then parity bits"

    detector = Choice("mrf-gamp", Detector)
