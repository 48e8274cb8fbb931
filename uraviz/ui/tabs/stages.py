"""A tab for each stage that a frame goes through."""

from uraviz.ui.grid import FigureTab


class ChannelTab(FigureTab):
    key, order, title = "channel", 1, "Channel"


class DetectionTab(FigureTab):
    key, order, title = "detection", 2, "Detection"


class StitchingTab(FigureTab):
    key, order, title = "stitching", 3, "Stitching"
