"""The selected user and slot, and play, pause and step through the receiver's work."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.experiments.run import Run
from uraviz.ui.menu import menu
from uraviz.ui.view import SCENE, View

WHOLE_CELL = -1
PLAY_MILLISECONDS = 450
LABEL_STYLE = {"font-size": "13px", "line-height": "1.2", "min-width": "0"}


class SelectionBar(View):
    follows = (*SCENE, "status")

    def build(self) -> pn.Row:
        place = {"margin": (0, 8, 0, 0), "align": "center"}
        button = {"size": "small", "margin": 0, "align": "center"}
        self._user = menu(label="User", width=135, css_classes=["uraviz-user"], **place)
        self._slot = menu(label="Slot", width=75, css_classes=["uraviz-slot"], **place)
        stepping = {"variant": "text", "width": 72, **button}
        back = pmui.Button(label="‹ Earlier", css_classes=["uraviz-back"], **stepping)
        on = pmui.Button(label="Later ›", css_classes=["uraviz-forward"], **stepping)
        self._player = pmui.Player(
            variant="minimal",
            interval=PLAY_MILLISECONDS,
            loop_policy="once",
            show_value=False,
            sx={"& button": {"color": "var(--mui-palette-text-primary)"}},
            width=220,
            css_classes=["uraviz-player"],
            **button,
        )
        self._label = pn.pane.HTML(
            styles=LABEL_STYLE, css_classes=["uraviz-step"], sizing_mode="stretch_width", align="center", margin=(0, 8)
        )
        self._syncing = False
        back.on_click(lambda event: self._go_to(self._player.value - 1))
        on.on_click(lambda event: self._go_to(self._player.value + 1))
        self._user.param.watch(lambda event: self._set(user=None if event.new == WHOLE_CELL else event.new), "value")
        self._slot.param.watch(lambda event: self._set(slot=event.new), "value")
        self._player.param.watch(lambda event: self._go_to(event.new), "value")
        self._player.param.watch(self._rewind_to_play, "direction")
        parts = (self._user, self._slot, back, self._player, on, self._label)
        return pn.Row(*parts, sizing_mode="stretch_width", height=54, margin=(4, 0, 0, 0))

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        self._label.object = escape(session.status or self._describe_step())
        if run is None:
            return
        slots, end = run.decoding.tracks.shape[1], len(run.decoding.trace)
        self._syncing = True
        try:
            self._user.param.update(options=_users(run), value=WHOLE_CELL if session.user is None else session.user)
            self._slot.param.update(options=list(range(slots)), value=session.slot)
            self._player.param.update(end=max(end, 1), value=end if session.step is None else session.step)
        finally:
            self._syncing = False

    def _describe_step(self) -> str:
        run, step = self.session.run, self.session.step
        if run is None:
            return ""
        trace = run.decoding.trace
        return (
            f"Result after {len(trace)} steps"
            if step is None
            else f"Step {step + 1} of {len(trace)}: {trace[step].label}"
        )

    def _set(self, **selection: Any) -> None:
        if not self._syncing:
            self.session.param.update(selection)

    def _go_to(self, position: int) -> None:
        """The place after the last step stands for the final result."""
        if self.session.run is not None:
            self._set(step=max(position, 0) if position < len(self.session.run.decoding.trace) else None)

    def _rewind_to_play(self, event: Any) -> None:
        if event.new > 0 and self.session.step is None:
            self._go_to(0)


def _users(run: Run) -> dict[str, int]:
    recovered = () if run.truth is None else run.examiner.recovered
    return {"Whole cell": WHOLE_CELL} | {f"{user}{'' if ok else ' (lost)'}": user for user, ok in enumerate(recovered)}
