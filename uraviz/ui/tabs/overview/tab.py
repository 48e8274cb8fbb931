"""The first tab: a frame from channel to error rate."""

import panel as pn

from uraviz.core.wording import counted
from uraviz.experiments.run import Run
from uraviz.plots.common.threads.figure import Threads
from uraviz.plots.drawing import tag
from uraviz.plots.figure import figures_of
from uraviz.ui.grid import FigureGrid, FigureTab
from uraviz.ui.live import Live, button
from uraviz.ui.tabs.overview.quick_curve import QuickCurve


class Overview(FigureTab):
    key, order, title = "overview", 0, "Overview"

    def build(self) -> pn.Column:
        session = self.session
        self._grid = FigureGrid(session, self.key, [QuickCurve(session).view])
        actions = {"play": lambda gesture: session.param.update(tab="playground")}
        self._story = Live(actions, css_classes=["uraviz-story"], margin=(0, 0, 8, 0))
        return pn.Column(self._story, self._grid.view, sizing_mode="stretch_both", margin=0)

    def refresh(self) -> None:
        super().refresh()
        if (run := self.session.run) is not None:
            sentence = tag("span", "", story(run), style="flex:1 1 20em;font-size:1.07em")
            self._story.markup = tag("div", "row", sentence + button("Try it in the playground", "play", "main"))


def story(run: Run) -> str:
    slots = run.counts["slot"]
    who = "Some devices" if run.truth is None else counted(run.counts["user"], "device")
    if slots == 1 or Threads not in figures_of("overview", run):
        return f"{who} sent a short message each, all at once and unnamed, and the base station must pull them apart."
    return f"{who} sent a message each in {slots} unnamed pieces, and the base station must thread them back together."
