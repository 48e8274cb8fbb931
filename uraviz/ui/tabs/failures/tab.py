"""Why was this message lost? The list on the left; the explanation and its evidence on the right."""

import panel as pn
import panel_material_ui as pmui

from uraviz.analysis.findings import Findings, investigate
from uraviz.experiments.run import Run
from uraviz.plots import verdict
from uraviz.plots.card import CARD_STYLE
from uraviz.plots.evidence import user_in_question
from uraviz.plots.figure import Figure, figures_of
from uraviz.plots.listings import false_listing, lost_listing, near_miss_listing
from uraviz.ui import limits
from uraviz.ui.grid import GRID_SHEETS, NO_SCROLL_BUTTON, WRAPS, FigureGrid, reveal
from uraviz.ui.live import Live
from uraviz.ui.tab_area import DIMMING
from uraviz.ui.table import Table
from uraviz.ui.tabs.failures.finder import Finder
from uraviz.ui.tabs.failures.versus import VersusMenu
from uraviz.ui.view import SCENE, Tab
from uraviz.ui.what_ifs import switch_actions, switches

LISTS = ("Lost", "Near misses", "False")
# A long list scrolls within the height that the evidence takes.
LEFT_HEIGHT = """
:host { height: auto !important; min-height: 440px !important; align-self: stretch !important; contain: size; }
@media (max-width: 700px) { :host { order: 1; } }
"""
BODY_STYLE = {"display": "grid", "grid-template-columns": "minmax(310px, 28%) minmax(0, 1fr)", "gap": "10px"}
LEFT_STYLE = {"display": "grid", "grid-template-rows": "minmax(0, 1fr) auto", "gap": "10px"}
RIGHT_STYLE = {"gap": "10px", "height": "auto", "align-self": "stretch"}
EVIDENCE_STYLE = {"grid-auto-rows": "minmax(175px, 1fr)", "--least": "220px"}
SWITCH_STYLE = {"& .MuiToggleButton-root": {"textTransform": "none", "padding": "3px 6px", "whiteSpace": "nowrap"}}


class FailuresTab(Tab):
    """Diagnosis starts when the tab is shown and runs as a job, so it never holds up a frame's figures."""

    key, order, title = "failures", 4, "Failures"
    follows = (*SCENE, "what_if")

    def build(self) -> pn.Column:
        session, wide = self.session, {"sizing_mode": "stretch_width", "margin": 0}
        self._job = session.job()
        self._examined: Run | None = None
        self._findings: Findings | None = None
        self._lists = pmui.RadioButtonGroup(options=list(LISTS), value=LISTS[0], size="small", sx=SWITCH_STYLE, **wide)
        self._lists.param.watch(lambda event: session.loop.later(self._fill_table), "value")
        self._table = Table(session.select, sizing_mode="stretch_both", css_classes=["uraviz-failures"])
        self._verdict = Live(switch_actions(session), css_classes=["uraviz-explanation"])
        self._verdict.stylesheets = [*self._verdict.stylesheets, verdict.STYLE]
        self._causes, self._evidence = (
            FigureGrid(session, "losses", columns=1),
            FigureGrid(session, self._figures, columns=3),
        )
        self._causes.view.styles = self._causes.view.styles | {
            "grid-auto-rows": "clamp(150px, 21vh, 240px)",
            "--least": "170px",
        }
        self._causes.view.sizing_mode = "stretch_width"
        self._evidence.view.styles = self._evidence.view.styles | EVIDENCE_STYLE
        listed = pn.Column(
            self._lists, self._table, styles=CARD_STYLE | {"gap": "4px"}, margin=0, sizing_mode="stretch_both"
        )
        left = pn.Column(
            listed,
            self._causes.view,
            styles=LEFT_STYLE,
            stylesheets=[NO_SCROLL_BUTTON, LEFT_HEIGHT],
            height_policy="min",
            **wide,
        )
        right = pn.Column(
            self._verdict,
            self._evidence.view,
            styles=RIGHT_STYLE,
            stylesheets=[NO_SCROLL_BUTTON],
            height_policy="min",
            **wide,
        )
        self._body = pn.Row(
            left,
            right,
            styles=BODY_STYLE | {"flex": "1 0 auto"},
            stylesheets=[DIMMING, *GRID_SHEETS],
            height_policy="min",
            **wide,
        )
        toolbar = pn.Row(
            Finder(session).view,
            VersusMenu(session).view,
            styles=WRAPS,
            sizing_mode="stretch_width",
            margin=(2, 0, 8, 0),
        )
        return pn.Column(toolbar, self._body, sizing_mode="stretch_both", margin=0)

    def refresh(self) -> None:
        run = self.session.run
        if run is not self._examined or run is None:
            self._examined, self._findings = run, None
            self._examine(run)
        elif self._findings is not None:
            self._draw()

    def _figures(self, run: Run) -> list[type[Figure]]:
        return [Figure.named("threads")] * bool(self.session.what_if) + figures_of("failures", run)

    def _examine(self, run: Run | None) -> None:
        if run is None:
            self._say("No frame yet", "Its failures will be explained here.")
        elif run.truth is None:
            self._say("Nothing to compare with", "This capture does not say what was sent. Add sent to its file.")
        else:
            self._body.css_classes = ["stale"]
            if not self._evidence.view.objects or not self._evidence.view.visible:
                self._say("Examining the frame", "It is decoded again with one trouble after another taken out.")
            self._job.start(limits.examining(run, investigate(run.examiner)), self._arrived, on_error=self._failed)

    def _say(self, heading: str, text: str) -> None:
        self._job.cancel()
        self._verdict.markup, self._body.css_classes = verdict.remark(heading, text), []
        self._show_parts(False)

    def _show_parts(self, visible: bool) -> None:
        for part in (self._lists, self._table, self._causes.view, self._evidence.view):
            reveal(part, visible)

    def _failed(self, error: Exception) -> None:
        self._say("No explanation", "The diagnosis of this frame failed.")
        self.session.report(error)

    def _arrived(self, findings: Findings) -> None:
        if (run := self._examined) is not None and run is self.session.run:
            self._findings, self._body.css_classes = findings, []
            counts = len(findings.failures), len(findings.near_misses), run.examiner.score.false
            labels = [f"{name} ({count})" for name, count in zip(LISTS, counts)]
            self._lists.param.update(options=labels, value=labels[self._open_list])
            self._draw()

    def _draw(self) -> None:
        scene = self.session.scene
        assert scene is not None
        explanation = scene.run.examiner.explain(user_in_question(scene))
        self._verdict.markup = verdict.verdict(explanation, switches(self.session, explanation.what_ifs))
        self._show_parts(True)
        self._fill_table()
        self._causes.refresh()
        self._evidence.refresh()

    @property
    def _open_list(self) -> int:
        return LISTS.index(self._lists.value.partition(" (")[0])

    def _fill_table(self) -> None:
        findings, scene = self._findings, self.session.scene
        if findings is not None and scene is not None and scene.run is self._examined:
            listings = (
                lost_listing(findings.failures),
                near_miss_listing(findings.near_misses),
                false_listing(findings.false_messages),
            )
            self._table.fill(listings[self._open_list], user_in_question(scene))
