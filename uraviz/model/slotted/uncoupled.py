"""The receiver of Xie et al., as printed and as it works."""

from uraviz.model.settings import Choice
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.stages import Detector, Stitcher


class MrfGampReceiver(SlottedReceiver):
    """EM-MRF-GAMP, retuned, then repaired K-means (after Xie et al.)."""

    key, order = "mrf-gamp", 0
    title = "match by direction"


class PublishedMrfGampReceiver(SlottedReceiver):
    """EM-MRF-GAMP and slot-balanced K-means as Xie et al. print them."""

    key, order = "mrf-gamp-published", 1
    title = "Xie, as printed"

    detector = Choice("mrf-gamp-published", Detector)
    stitcher = Choice("kmeans-published", Stitcher)
