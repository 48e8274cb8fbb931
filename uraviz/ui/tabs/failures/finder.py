"""The "Find a failure" button, with its progress and cancel."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.analysis.examiner import Examiner
from uraviz.core.wording import counted
from uraviz.experiments.search import Search, find_failure
from uraviz.ui import limits
from uraviz.ui.grid import WRAPS, width_of
from uraviz.ui.menu import menu
from uraviz.ui.view import View

ANY_CAUSE = "any cause"
STATUS_STYLE = {"font-size": "13px", "line-height": "1.2", "min-width": "0"}


class Finder(View):
    """A search belongs to its settings, so any change to them ends it."""

    follows = ("setup", "source")

    def build(self) -> pn.Row:
        self._job = self.session.job(background=True)
        self._searched = self.session.setup
        self._tried: dict[str, int] = {}
        place = {"margin": (0, 8, 0, 0), "align": "end"}
        self._cause = menu(label="Cause", css_classes=["uraviz-cause"], **width_of(175), **place)
        self._button = pmui.Button(on_click=self._pressed, variant="outlined", width=160, **place)
        self._status = pn.pane.HTML(
            styles=STATUS_STYLE, sizing_mode="stretch_width", css_classes=["uraviz-search"], **place
        )
        self._cause.param.watch(lambda event: self._stop(""), "value")
        self._stop("")
        return pn.Row(
            self._button,
            self._cause,
            self._status,
            styles=WRAPS | {"flex": "1 1 350px"},
            sizing_mode="stretch_width",
            margin=0,
        )

    def refresh(self) -> None:
        session = self.session
        causes = [ANY_CAUSE, *Examiner.named(session.setup.link.key).POSSIBLE_CAUSES]
        self._cause.param.update(options=causes, value=self._cause.value if self._cause.value in causes else ANY_CAUSE)
        self._button.disabled = self._cause.disabled = session.source is not None
        if session.setup is not self._searched or session.source is not None:
            self._searched, self._tried = session.setup, {}
            self._stop("" if session.source is None else "A frame from a file has no other seeds.")

    def _pressed(self, event: Any) -> None:
        if self._job.running:
            self._stop("Search cancelled.")
            return
        cause, self._searched = self._cause.value, self.session.setup
        start = self._searched.changed({"seed": self._tried.get(cause, self._searched.seed)})
        self._button.param.update(label="Cancel")
        self._show_progress(Search(start.seed))
        work = limits.simulating(start, find_failure(start, None if cause == ANY_CAUSE else cause))
        self._job.start(work, self._finish, self._show_progress, self._fail)

    def _show_progress(self, search: Search) -> None:
        self._tried[self._cause.value] = search.seed
        bar = f'<progress value="{search.share_of_cap:.3f}" style="width: 100%; max-width: 180px"></progress>'
        self._status.object = f"Trying seed {search.seed + 1}<br>{bar}"

    def _finish(self, search: Search) -> None:
        session, failure = self.session, search.failure
        if session.setup is not self._searched:
            return
        if failure is None:
            self._tried[self._cause.value] = search.seed
            self._stop(f"None in {counted(search.frames, 'frame')}. Press again to go on.")
            return
        self._stop(f"Found at seed {search.seed}.")
        self._searched, self._tried = session.setup.changed({"seed": search.seed}), {}
        session.show(self._searched, user=failure.user, slot=failure.slot or 0, versus=session.versus)

    def _fail(self, error: Exception) -> None:
        self._stop("")
        self.session.report(error)

    def _stop(self, status: str) -> None:
        self._job.cancel()
        self._button.param.update(label="Find a failure")
        self._status.object = escape(status)
