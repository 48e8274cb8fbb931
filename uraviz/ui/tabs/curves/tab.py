"""Error curves: what to sweep on the left, the growing curves on the right."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.analysis.score import Measure
from uraviz.claims.gallery import FIGURES
from uraviz.errors import InputError
from uraviz.model.setup import Setup
from uraviz.plots.card import CARD_STYLE, ENLARGED, card
from uraviz.plots.charts.live import LiveCauses, LiveChart
from uraviz.sweeps.chart import Chart
from uraviz.sweeps.curves import describe
from uraviz.sweeps.plan import SweepPoint
from uraviz.sweeps.scores import ERROR_RATES, axis_label, plotted_scores
from uraviz.ui.background_sweep import open_worst_frame
from uraviz.ui.grid import GRID_SHEETS, WRAPS
from uraviz.ui.menu import menu
from uraviz.ui.tabs.curves.controller import Exhibit, Picture, SweepController
from uraviz.ui.tabs.curves.form import SweepForm
from uraviz.ui.tabs.curves.transfer import Transfer
from uraviz.ui.view import Tab

GUIDE = (
    "Every decoder and point meets the same frames. Whiskers are 95% intervals over frames, since errors come in "
    "bunches. A point without errors lies on the row marked 0, with a faint whisker up to the most that its rate can "
    "be. A cross has not been run. Hover for the counts, click a point to open its worst frame, and click in the "
    "legend to hide a curve. Add your curve takes a CSV; Unpin removes it again."
)
CAUSES_GUIDE = (
    "Each bar splits the messages lost at one point by cause, as the Failures tab finds them. Missed codewords "
    "usually rule at low SNR; what remains at high SNR is the error floor. Hover for the counts: a bar may rest on few."
)
INVITATION = "Choose what to sweep and press Run. The other settings are the sidebar's."
NO_CHART = Chart("", "", "Error rate Pe", True, ())
WIDE = {"sizing_mode": "stretch_width", "margin": 0}
BODY_STYLE = {"display": "grid", "grid-template-columns": "290px minmax(0, 1fr)", "gap": "10px", "align-items": "start"}
# All but the header, the score strip, the selection bar, this tab's own rows of buttons, and a caption.
CHART_HEIGHT = ":host(:not(:popover-open)) { height: max(100vh - 350px, 400px) !important; flex: none !important; }"
CHART_HEIGHT += ":host(.with-causes:not(:popover-open)) { height: max(100vh - 500px, 460px) !important; }"
NOTES_STYLE = "p { margin: 0 0 4px; font-size: 13px; } code { user-select: all; overflow-wrap: anywhere; }"


class CurvesTab(Tab):
    """A sweep goes on while its tab is hidden and while the sliders move."""

    key, order, title = "curves", 5, "Curves"
    follows = ("source",)

    def build(self) -> pn.Row:
        self.controller = controller = SweepController(self.session, self._mark_stale)
        self.form, self._transfer = SweepForm(self.session), Transfer(self.session, controller)
        self._chart, self._causes = LiveChart(self._pick), LiveCauses()
        self._drawn: Picture | Exhibit | None = None
        self._chart.draw(NO_CHART)
        actions = {
            "Run": lambda: controller.start(*self.form.request()),
            "Pause": lambda: controller.pause() if controller.running else controller.resume(),
            "Cancel": controller.cancel,
            "Add frames": controller.add_frames,
            "Pin": controller.pin,
            "Unpin": controller.unpin,
        }
        self.buttons = {label: self._button(label, action) for label, action in actions.items()}
        self._score = menu(label="Score", width=280, margin=(10, 10, 4, 0))
        self._score.param.update(options=_menu(ERROR_RATES), value=controller.score, css_classes=["uraviz-sweep-score"])
        self._overlays = pmui.Checkbox(label="Theory and published", size="small", margin=0, align="center")
        for widget in (self._score, self._overlays):
            widget.param.watch(self._choose, "value")
        titles = {"Your sweep": "", **{figure.title: key for key, figure in FIGURES.items()}}
        self._gallery = menu(label="The papers' figures", options=titles, width=280, margin=(10, 10, 4, 0))
        self._gallery.css_classes = ["uraviz-sweep-gallery"]
        self._gallery.param.watch(self._choose_exhibit, "value")
        self._status = pn.pane.HTML(css_classes=["uraviz-sweep-status"], disable_math=True, align="center", **WIDE)
        self._status.styles = {"font-size": "13px", "line-height": "1.25", "padding-left": "6px", "flex": "1 1 240px"}
        self._notes = pn.pane.HTML(stylesheets=[NOTES_STYLE], css_classes=["uraviz-sweep-notes"], **WIDE)
        self._notes.disable_math = True
        return self._laid_out()

    def refresh(self) -> None:
        controller, picture = self.controller, self.controller.picture
        if (shown := controller.exhibit or picture) is not self._drawn:
            self._drawn = shown
            self._draw(shown)
            self._gallery.value = shown.key if isinstance(shown, Exhibit) else ""
            self._score.visible = self._overlays.visible = controller.exhibit is None
        unfinished = picture is not None and picture.progress.finished < picture.progress.points
        enabled = {"Run": True, "Pause": controller.running or unfinished}
        enabled["Unpin"] = bool(controller.pins or controller.references)
        for label, button in self.buttons.items():
            button.disabled = not enabled.get(label, picture is not None)
        self.buttons["Pause"].label = "Resume" if unfinished and not controller.running else "Pause"
        invitation = INVITATION if self.session.source is None else f"{INVITATION} A sweep does not use the open file."
        if waiting := ", ".join(each.source.name for each in controller.references):
            invitation = f"{invitation} {escape(waiting)} will be drawn beside the curves."
        self._status.object = invitation if picture is None else self._progress(picture, unfinished)
        self._transfer.refresh()

    def _laid_out(self) -> pn.Row:
        panes = [pn.pane.Bokeh(each.plot, sizing_mode="stretch_both", margin=0) for each in (self._chart, self._causes)]
        options = pn.FlexBox(self._gallery, self._score, self._overlays, align_items="center", **WIDE)
        self._chart_card = card(
            "Monte Carlo curves", GUIDE, options, panes[0], stylesheets=[CHART_HEIGHT, ENLARGED], **WIDE
        )
        self._causes_card = card("Why messages were lost", CAUSES_GUIDE, panes[1], height=230, visible=False, **WIDE)
        left = pn.Column(self.form.view, styles=CARD_STYLE | {"padding": "8px 6px"}, **WIDE)
        right = pn.Column(
            pn.Row(*self.buttons.values(), self._status, styles=WRAPS, **WIDE),
            self._chart_card,
            self._causes_card,
            self._transfer.view,
            self._notes,
            styles={"gap": "8px"},
            height_policy="min",
            **WIDE,
        )
        return pn.Row(left, right, styles=BODY_STYLE, stylesheets=GRID_SHEETS, height_policy="min", **WIDE)

    def _button(self, label: str, action: Callable[[], object]) -> Any:
        def pressed(event: Any) -> None:
            self.session.notify("")
            try:
                if not self.buttons[label].disabled:
                    action()
            except InputError as error:
                self.session.report(error)

        variant = "contained" if label == "Run" else "outlined"
        return pmui.Button(
            label=label, on_click=pressed, size="small", variant=variant, margin=(0, 6, 0, 0), align="center"
        )

    def _choose(self, event: Any) -> None:
        if (chosen := (self._score.value, self._overlays.value)) != (self.controller.score, self.controller.overlays):
            self.controller.score, self.controller.overlays = chosen
            self.controller.redraw()

    def _choose_exhibit(self, event: Any) -> None:
        if event.new != (self.controller.exhibit.key if self.controller.exhibit else ""):
            self.controller.show_exhibit(event.new)

    def _draw(self, shown: Picture | Exhibit | None) -> None:
        picture = shown if isinstance(shown, Picture) else None
        chart, mixes = NO_CHART if shown is None else shown.chart, () if picture is None else picture.mixes
        self._chart.draw(chart)
        self._chart.plot.title.text = chart.title
        self._causes_card.visible = bool(mixes)
        self._chart_card.css_classes = ["uraviz-curves", *(["with-causes"] if mixes else [])]
        if mixes:
            self._causes.draw(mixes)
        caption = f"<p>{escape(shown.caption)}</p>" if isinstance(shown, Exhibit) else ""
        self._notes.object = caption if picture is None else self._remarks(picture)
        if picture is not None:
            scores = _menu(plotted_scores(picture.ledger.plan))
            if scores != self._score.options:
                kept = (
                    self.controller.score if self.controller.score in scores.values() else next(iter(scores.values()))
                )
                self._score.param.update(options=scores, value=kept)

    def _progress(self, picture: Picture, unfinished: bool) -> str:
        progress, sweep = picture.progress, self.controller.sweep
        if self.controller.running:
            return f'{progress}<br><progress value="{progress.share:.3f}" style="width: 100%"></progress>'
        state = "Paused after its share of the server" if sweep and sweep.allowance <= 0 else "Paused"
        return f"{state if unfinished else 'Finished'}: {progress.counts}"

    def _remarks(self, picture: Picture) -> str:
        """What each overlay assumes, what each pin holds, and how to reproduce the sweep."""
        named = {curve.assumes: curve.label.partition(" (")[0] for curve in picture.chart.curves if curve.assumes}
        drawn = {curve.label.partition(":")[0] for curve in picture.chart.curves if curve.role == "pinned"}
        for name, pin in self.controller.pins:
            named[f"{name} is {describe(pin.plan)}{'' if name in drawn else '; it has other axes'}."] = "Pinned"
        lines = [f"<b>{escape(caution)}</b>" for caution in (*picture.ledger.cautions(), *picture.refusals)]
        lines += [f"<b>{escape(label)}.</b> {escape(text)}" for text, label in named.items()]
        if picture.command:
            lines.append(f"On all cores, going on from the sweep file: <code>{escape(picture.command)}</code>")
        return "".join(f"<p>{line}</p>" for line in lines)

    def _pick(self, point: SweepPoint | Setup) -> None:
        if isinstance(point, Setup):
            self.session.show(point, tab="failures")
        elif isinstance(self._drawn, Picture):
            open_worst_frame(self.session, self._drawn.ledger, point)


def _menu(scores: dict[str, Measure]) -> dict[str, str]:
    return {axis_label(measure): name for name, measure in scores.items()}
