"""The preset, the five main controls, and the folded sections below them."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.ui.controls import PresetMenu, ReceiverMenu, Slider, file_note, laid_out
from uraviz.ui.view import Section, View

FOLDS_STYLE = {
    "& .MuiAccordionSummary-root": {"minHeight": "36px !important"},
    "& .MuiAccordionSummary-content": {"margin": "4px 0 !important"},
    "& .MuiAccordionSummary-content .MuiTypography-root": {"fontSize": "14px"},
    "& .MuiAccordionDetails-root": {"padding": "0 0 4px"},
}


class Sidebar(View):
    follows = ("setup", "source", "refusal", "moving")

    def build(self) -> list[Any]:
        session = self.session
        sliders = [Slider(session, name) for name in ("users", "antennas", "snr_db", "cfo_max")]
        self._controls = [PresetMenu(session, "preset"), *sliders, ReceiverMenu(session, "receiver")]
        self._new_frame = pmui.Button(
            label="New frame",
            on_click=lambda event: session.change(seed=session.setup.seed + 1),
            sizing_mode="stretch_width",
            margin=(4, 12, 10, 12),
        )
        self._sections = list(Section.options().values())
        self._unfolded: dict[int, Section] = {}
        self._places = [pn.Column(sizing_mode="stretch_width", margin=0) for _ in self._sections]
        folds = pmui.Accordion(
            *((section.title, place) for section, place in zip(self._sections, self._places)),
            disable_gutters=True,
            elevation=0,
            sx=FOLDS_STYLE,
            sizing_mode="stretch_width",
            margin=0,
        )
        folds.param.watch(lambda event: session.loop.later(lambda: self._unfold(event.new)), "active")
        self._file_note = file_note()
        return [*laid_out(self._controls), self._file_note, self._new_frame, folds]

    def refresh(self) -> None:
        if self.session.moving and not self.session.refusal:
            return
        self._file_note.visible = self._new_frame.disabled = self.session.source is not None
        for control in self._controls:
            control.sync()

    def _unfold(self, places: list[int]) -> None:
        for place in set(places) - self._unfolded.keys():
            self._unfolded[place] = section = self._sections[place](self.session)
            self._places[place].objects = [section.view]
