"""Two receivers on the very same frame, side by side."""

from collections.abc import Generator
from typing import Any

import panel as pn

from uraviz.analysis.findings import Contest, contest
from uraviz.errors import InputError
from uraviz.experiments.run import Run, receive_again
from uraviz.plots import verdict
from uraviz.plots.card import CARD_STYLE, card
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.listings import difference_listing
from uraviz.ui.menu import menu
from uraviz.ui.tab_area import DIMMING
from uraviz.ui.table import Table
from uraviz.ui.view import View

NOBODY = "nothing"
SIDE_HEIGHT = 240
HEAD_HEIGHT, LINE_HEIGHT, MOST_LINES = 40, 50, 4


class VersusMenu(View):
    follows = ("setup", "versus")

    def build(self) -> pn.widgets.Select:
        rivals = menu(label="Compare with", width=200, margin=0, align="end", css_classes=["uraviz-versus"])
        rivals.param.watch(self._chosen, "value")
        self._syncing = False
        return rivals

    def refresh(self) -> None:
        setup, versus = self.session.setup, self.session.versus
        names = [NOBODY, *setup.preset.receivers, *setup.link.receivers.options()]
        self._syncing = True
        self.view.param.update(options=list(dict.fromkeys(names)), value=versus if versus in names else NOBODY)
        self._syncing = False

    def _chosen(self, event: Any) -> None:
        if not self._syncing:
            self.session.versus = "" if event.new == NOBODY else event.new


class Comparison(View):
    follows = ("run", "versus", "user", "slot", "tab")

    @property
    def shown(self) -> bool:
        return self.session.tab == "failures"

    def build(self) -> pn.Column:
        self._job = self.session.job()
        self._asked: tuple[Run | None, str] = (None, "")
        self._result: tuple[Run, Run, Contest] | None = None
        self._figures = [Figure.named("stitching")(self.session.select) for _ in range(2)]
        self._headline = pn.pane.HTML(stylesheets=[verdict.STYLE], sizing_mode="stretch_width", margin=0)
        self._table = Table(self.session.select, sizing_mode="stretch_width", css_classes=["uraviz-differences"])
        self._cards = [
            card("", "", pn.pane.Bokeh(each.plot, sizing_mode="stretch_both", margin=0), sizing_mode="stretch_both")
            for each in self._figures
        ]
        sides = pn.Row(*self._cards, styles={"gap": "10px"}, sizing_mode="stretch_width", height=SIDE_HEIGHT, margin=0)
        table = pn.Column(self._table, styles=CARD_STYLE, sizing_mode="stretch_width", margin=0)
        spaced = {"styles": {"gap": "10px"}, "sizing_mode": "stretch_width"}
        self._body = pn.Column(sides, table, visible=False, stylesheets=[DIMMING], margin=0, **spaced)
        return pn.Column(self._headline, self._body, css_classes=["uraviz-comparison"], margin=0, **spaced)

    def refresh(self) -> None:
        run, versus = self.session.run, self.session.versus
        self.view.visible = bool(versus) and run is not None and run.truth is not None
        if not self.view.visible:
            self._job.cancel()
            self._asked, self._result = (None, ""), None
        elif self._asked != (run, versus):
            self._asked = run, versus
            self._headline.object = verdict.remark(f"Decoding this frame with {versus}", "Both get the same samples.")
            self._body.css_classes = ["stale"]
            self._job.start(_compare(run, versus), self._arrived, on_error=self._refused)
        elif not self._job.running:
            self._draw()

    def _arrived(self, result: tuple[Run, Run, Contest]) -> None:
        self._result = result
        self._draw()

    def _refused(self, error: Exception) -> None:
        self._result, self._body.visible, self._body.css_classes = None, False, []
        reason = str(error) if isinstance(error, InputError) else ""
        self._headline.object = verdict.remark(f"{self.session.versus} cannot decode this frame", reason)
        if not reason:
            self.session.report(error)

    def _draw(self) -> None:
        if self._result is None or self._result[0] is not self.session.run:
            return
        run, rival, found = self._result
        self._headline.object = verdict.remark("Two receivers, the very same samples", found.tally)
        for figure, framed, side in zip(self._figures, self._cards, (run, rival)):
            figure.draw(Scene(side, self.session.user, self.session.slot))
            framed[0].object = card(verdict.standing(side.examiner), figure.guide)[0].object
        self._table.fill(difference_listing(found), self.session.user)
        self._table.height = HEAD_HEIGHT + LINE_HEIGHT * min(len(found.differences), MOST_LINES)
        self._body.param.update(visible=True, css_classes=[])


def _compare(run: Run, versus: str) -> Generator[object, None, tuple[Run, Run, Contest]]:
    rival = yield from receive_again(run, versus)
    _ = rival.score, rival.examiner.track_of
    return run, rival, (yield from contest(run.examiner, rival.examiner))
