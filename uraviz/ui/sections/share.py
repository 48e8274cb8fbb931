"""The frame and the selection as a link, as Python, as a command and as a report."""

import asyncio
import io
from collections.abc import Generator
from contextlib import suppress
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from uraviz.errors import InputError
from uraviz.plots.figure import Scene
from uraviz.plots.report import report
from uraviz.recipes import Recipe, Selection
from uraviz.run import receive_again
from uraviz.ui.address import SELECTION, query_of
from uraviz.ui.controls import CAPTION_STYLE, FILLS
from uraviz.ui.view import Section

COPIES = {
    "link": ("Copy link", "link"),
    "python": ("Copy as Python", "code"),
    "command": ("Copy as command", "terminal"),
}
BUTTON = {"size": "small", "variant": "outlined", "margin": (4, 12), **FILLS}
# A notebook has no address of its own, so its link is to `uraviz serve` on the same machine.
LOCAL_SERVER = "http://localhost:5006/"
SHOWN_STYLE = """
pre { margin: 4px 0 0; padding: 6px; max-height: 160px; overflow: auto; border-radius: 4px; background: #8882;
      font-size: 12px; white-space: pre-wrap; overflow-wrap: anywhere; user-select: all; }
"""
# The clipboard needs the click itself, so this runs in the browser. Its API is missing on a plain-HTTP class server.
COPY = """
const text = texts.tags[place];
const byCommand = () => {
  const area = document.body.appendChild(Object.assign(document.createElement("textarea"), {value: text}));
  area.select();
  document.execCommand("copy");
  area.remove();
};
navigator.clipboard ? navigator.clipboard.writeText(text).catch(byCommand) : byCommand();
"""


class ShareSection(Section):
    key, order, title = "share", 4, "Share"
    follows = ("setup", "source", "run", *SELECTION)

    def build(self) -> pn.Column:
        self._job, self._location = self.session.job(), pn.state.location if self.session.loop.document else None
        self.texts: dict[str, str] = {}
        self._shown = pn.pane.HTML(
            styles=CAPTION_STYLE,
            stylesheets=[SHOWN_STYLE],
            css_classes=["uraviz-shared"],
            margin=(2, 12, 6, 12),
            disable_math=True,
            **FILLS,
        )
        self._copies = {kind: self._copy_button(place, kind) for place, kind in enumerate(COPIES)}
        self._download = pmui.FileDownload(
            label="Report (.html)", filename="uraviz-report.html", callback=self._report, icon="description", **BUTTON
        )
        return pn.Column(*self._copies.values(), self._download, self._shown, margin=0, **FILLS)

    def refresh(self) -> None:
        session, source = self.session, self.session.source
        recipe = Recipe.of_file(source.recording, session.setup.receiver) if source else Recipe.of_setup(session.setup)
        selection = Selection(session.user, session.slot, session.step, session.versus)
        has_truth = source is None or source.recording.truth is not None
        address = (self._location.href.split("?")[0].split("#")[0] if self._location else "") or LOCAL_SERVER
        self.texts = {
            "link": f"{address}?{query_of(session)}",
            "python": recipe.python(selection, has_truth),
            "command": recipe.command(selection, has_truth),
        }
        note = "Each brings back this very frame, with the selected user, slot and step."
        if recipe.needed_file:
            note = f"A link cannot hold your file. Run the Python or the command where {recipe.needed_file} is."
        self._shown.param.update(tags=list(self.texts.values()), object=escape(note))
        self._copies["link"].disabled, self._download.disabled = bool(recipe.needed_file), session.run is None

    def _copy_button(self, place: int, kind: str) -> pmui.Button:
        def show(event: Any) -> None:
            self._shown.object = f"Copied:<pre>{escape(self.texts[kind])}</pre>"

        label, icon = COPIES[kind]
        button = pmui.Button(label=label, icon=icon, on_click=show, **BUTTON)
        button.js_on_click(args={"texts": self._shown, "place": place}, code=COPY)
        return button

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
            rival = yield from receive_again(scene.run, versus)
    return (yield from report(scene, rival))
