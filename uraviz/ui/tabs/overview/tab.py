"""The first tab: a frame from channel to error rate."""

from typing import Any

from uraviz.ui.grid import FigureTab
from uraviz.ui.tabs.overview.quick_curve import QuickCurve


class Overview(FigureTab):
    key, order, title = "overview", 0, "Overview"

    def extra_cards(self) -> list[Any]:
        return [QuickCurve(self.session).view]
