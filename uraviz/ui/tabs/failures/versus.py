"""The menu of a second receiver for the very same frame."""

from typing import Any

from uraviz.model.setup import remedied
from uraviz.ui.controls import receiver_options
from uraviz.ui.grid import width_of
from uraviz.ui.menu import Menu, menu
from uraviz.ui.remedies import remark
from uraviz.ui.view import View

NOBODY = "nothing"


class VersusMenu(View):
    follows = ("setup", "versus")

    def build(self) -> Menu:
        rivals = menu(label="Compare with", margin=0, align="end", css_classes=["uraviz-versus"], **width_of(240))
        rivals.param.watch(self._chosen, "value")
        self._syncing = False
        return rivals

    def refresh(self) -> None:
        setup, versus = self.session.setup, self.session.versus
        names = {NOBODY: NOBODY} | receiver_options(setup)
        self._syncing = True
        self.view.param.update(options=names, value=versus if versus in names.values() else NOBODY)
        self._syncing = False

    def _chosen(self, event: Any) -> None:
        if self._syncing:
            return
        session, before = self.session, self.session.setup
        session.versus = "" if event.new == NOBODY else event.new
        if session.versus and session.source is None:
            suited = remedied(before, but=set(), receiver=session.versus)
            if suited is not before:
                session.experiment.setup = suited
                session.notify(remark(session.versus, before, suited))
