"""Downloads of a sweep, and reopening one. Only bytes travel: no path is ever read or written."""

import asyncio
import io
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.errors import InputError
from uraviz.files.input_file import LONGEST_NAME
from uraviz.plots.charts.printed import FORMATS, figure_bytes
from uraviz.sweeps import tables
from uraviz.sweeps.scores import ERROR_RATES, frame_scores
from uraviz.ui.session import Session
from uraviz.ui.tabs.curves.controller import FILE_NAME, LARGEST_FILE, SweepController

BUTTON = {"size": "small", "variant": "outlined", "margin": (0, 4, 4, 0), "sx": {"minWidth": 0, "padding": "2px 6px"}}


class Transfer:
    def __init__(self, session: Session, controller: SweepController) -> None:
        self._session, self._controller = session, controller
        files: list[tuple[str, str, Any]] = [("CSV", "uraviz-sweep.csv", self._csv)]
        files += [(each.upper(), f"uraviz-sweep.{each}", partial(self._figure, each)) for each in FORMATS]
        files += [("Sweep file", FILE_NAME, lambda: io.BytesIO(controller.stored))]
        self._downloads = [
            pmui.FileDownload(label=label, filename=name, callback=content, **BUTTON) for label, name, content in files
        ]
        label = "Open a sweep"
        self._input = pmui.FileInput(
            label=label, uploaded_label=label, max_file_size=LARGEST_FILE, css_classes=["uraviz-sweep-open"], **BUTTON
        )
        self._input.param.watch(self._received, "value")
        self.view = pn.FlexBox(*self._downloads, self._input, sizing_mode="stretch_width", margin=(8, 0, 0, 4))

    def refresh(self) -> None:
        for button in self._downloads:
            button.disabled = self._controller.picture is None

    def _received(self, event: Any) -> None:
        if event.new is None:
            return
        name, content = str(self._input.filename)[-LONGEST_NAME:], event.new
        self._input.clear()
        self._session.notify("")
        try:
            self._controller.open(name, content)
        except InputError as error:
            self._session.report(error)

    def _csv(self) -> io.BytesIO:
        assert self._controller.picture is not None
        ledger, score = self._controller.picture.ledger, self._controller.score
        further = [score] if score in frame_scores(ledger.plan).keys() - ERROR_RATES else []
        return io.BytesIO(tables.csv_text(ledger, further).encode())

    async def _figure(self, format: str) -> io.BytesIO:
        assert self._controller.picture is not None
        return io.BytesIO(await asyncio.to_thread(figure_bytes, self._controller.picture.chart, format))
