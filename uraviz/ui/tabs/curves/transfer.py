"""Downloads, and uploads of a sweep or a curve. Only bytes travel: no path is ever read or written."""

import asyncio
import io
from collections.abc import Callable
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
        self._input = self._upload("Open a sweep", "open", controller.open)
        self._reference = self._upload("Add your curve", "reference", controller.add_reference)
        uploads = self._input, self._reference
        self.view = pn.FlexBox(*self._downloads, *uploads, sizing_mode="stretch_width", margin=0)

    def refresh(self) -> None:
        controller = self._controller
        for button in self._downloads:
            is_figure = button.label.lower() in FORMATS
            button.disabled = not is_figure if controller.exhibit else controller.picture is None

    def _upload(self, label: str, name: str, take: Callable[[str, bytes], object]) -> Any:
        def received(event: Any) -> None:
            if event.new is None:
                return
            file_name, content = str(field.filename)[-LONGEST_NAME:], event.new
            field.clear()
            self._session.notify("")
            try:
                take(file_name, content)
            except InputError as error:
                self._session.report(error)

        field = pmui.FileInput(
            label=label,
            uploaded_label=label,
            max_file_size=LARGEST_FILE,
            css_classes=[f"uraviz-sweep-{name}"],
            **BUTTON,
        )
        field.param.watch(received, "value")
        return field

    def _csv(self) -> io.BytesIO:
        assert self._controller.picture is not None
        ledger, score = self._controller.picture.ledger, self._controller.score
        further = [score] if score in frame_scores(ledger.plan).keys() - ERROR_RATES else []
        return io.BytesIO(tables.csv_text(ledger, further).encode())

    async def _figure(self, format: str) -> io.BytesIO:
        exhibit, picture = self._controller.exhibit, self._controller.picture
        shown = exhibit or picture
        assert shown is not None
        caption = exhibit.caption if exhibit else ""
        return io.BytesIO(await asyncio.to_thread(figure_bytes, shown.chart, format, caption))
