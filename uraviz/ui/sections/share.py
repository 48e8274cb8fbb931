"""The frame and the selection as a link, as Python, as a command and as a report."""

import asyncio
import io
from collections.abc import Generator
from contextlib import suppress
from html import escape

import panel as pn
import panel_material_ui as pmui

from uraviz.errors import InputError
from uraviz.experiments.recipes import Recipe, Selection
from uraviz.plots.figure import Scene
from uraviz.plots.report import report
from uraviz.ui import limits
from uraviz.ui.address import SELECTION, query_of
from uraviz.ui.clipboard import CopyButtons
from uraviz.ui.controls import CAPTION_STYLE, FILLS
from uraviz.ui.frames import decode_again
from uraviz.ui.view import Section

COPIES = ("Copy link", "Copy as Python", "Copy as command")
# A notebook has no address of its own, so its link is to `uraviz serve` on the same machine.
LOCAL_SERVER = "http://localhost:5006/"


class ShareSection(Section):
    key, order, title = "share", 4, "Share"
    follows = ("setup", "source", "run", *SELECTION)

    def build(self) -> pn.Column:
        self._job, self._location = self.session.job(), pn.state.location if self.session.loop.document else None
        place = {"margin": (0, 12), **FILLS}
        self.copies = CopyButtons(texts=dict.fromkeys(COPIES, ""), css_classes=["uraviz-copies"], **place)
        self._download = pmui.FileDownload(
            label="Report (.html)", filename="uraviz-report.html", callback=self._report, size="small", **place
        )
        self._download.variant = "outlined"
        self._note = pn.pane.HTML(styles=CAPTION_STYLE, margin=(6, 12), disable_math=True, **FILLS)
        return pn.Column(self.copies, self._download, self._note, margin=(4, 0, 0, 0), **FILLS)

    def refresh(self) -> None:
        session, source = self.session, self.session.source
        recipe = Recipe.of_file(source.recording, session.setup.receiver) if source else Recipe.of_setup(session.setup)
        selection = Selection(session.user, session.slot, session.step, session.versus)
        has_truth = source is None or source.recording.truth is not None
        address = (self._location.href.split("?")[0].split("#")[0] if self._location else "") or LOCAL_SERVER
        link, note = f"{address}?{query_of(session)}", "Each copy brings back this very frame and selection."
        if recipe.needed_file:
            link, note = "", f"A link cannot hold your file. Run the Python or the command beside {recipe.needed_file}."
        texts = link, recipe.python(selection, has_truth), recipe.command(selection, has_truth)
        self.copies.texts, self._note.object = dict(zip(COPIES, texts)), escape(note)
        self._download.disabled = session.run is None

    async def _report(self) -> io.StringIO:
        """Made as a job, since it diagnoses the frame and draws every figure."""
        done: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        scene = self.session.scene
        assert scene is not None
        self._job.start(_report(scene, self.session.versus), done.set_result, on_error=done.set_exception)
        self._download.loading = True
        try:
            return io.StringIO(await done)
        except Exception as error:
            self.session.report(error)
            raise
        finally:
            self._download.loading = False


def _report(scene: Scene, versus: str) -> Generator[object, None, str]:
    rival = None
    if versus and scene.run.truth is not None:
        # The Failures tab says why a receiver cannot take this frame. The rest of the report still stands.
        with suppress(InputError):
            rival = yield from decode_again(scene.run, versus)
    return (yield from limits.examining(scene.run, report(scene, rival)))
