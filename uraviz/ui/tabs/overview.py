"""The first tab: a frame from channel to error rate."""

from uraviz.ui.grid import FigureTab


class Overview(FigureTab):
    key, order, title = "overview", 0, "Overview"
