"""Opening the visitor's own files, and downloading what is on the screen. No path is ever read or written."""

import asyncio
import io
from dataclasses import replace
from functools import partial
from html import escape
from itertools import permutations
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from uraviz.errors import InputError
from uraviz.experiments.inspection import Inspection, is_settings_file
from uraviz.experiments.recordings import without_data
from uraviz.files.capture_layout import STANDARD
from uraviz.files.frames import CaptureOptions
from uraviz.files.input_file import LARGEST_UPLOAD, MB, InputFile
from uraviz.files.runs import dump_run
from uraviz.files.settings_files import settings_text
from uraviz.model.settings import parse
from uraviz.ui.controls import CAPTION_STYLE, FILLS
from uraviz.ui.frames import array_bytes
from uraviz.ui.menu import Menu, menu
from uraviz.ui.session import OpenedFrame
from uraviz.ui.uploads import Opened, open_upload
from uraviz.ui.view import Section

INVITATION = (
    f"A capture, saved run or channel set (.mat, .npz, .npy, .h5; up to {LARGEST_UPLOAD // MB} MB), or settings "
    "(.toml, .json). A capture holds Y (slots × samples × antennas) and A (samples × codewords), and may hold sent "
    "(users × slots)."
)
ONLY_OF_CAPTURES = ("codebook", "sent_from", "fading")
OPTIONS = ("axes", "variable", "rows", *ONLY_OF_CAPTURES)
OPTIONS_HINT = "If the last file was refused or misread, say what it leaves open:"
OFFERED_AXES = [
    *map(",".join, [*permutations(STANDARD), *permutations(("users", "antennas"))]),
    *("slots:samples,antennas", "slots,samples,antennas,parts", "users,antennas,parts"),
    *("slots,users,antennas", "draws,users,antennas", "sionna", "deepmimo"),
]
MOST_LISTED = 40
LIST_STYLE = "summary { cursor: pointer; } dl { margin: 4px 0; } dd { margin: 0 0 4px 10px; }"
BUTTON = {"size": "small", "variant": "outlined", **FILLS}


class FilesSection(Section):
    key, order, title = "files", 3, "Your own files"
    follows = ("run", "source", "setup")

    def build(self) -> pn.Column:
        self._job = self.session.job()
        self._upload: InputFile | None = None
        self._opened: tuple[str, Opened] | None = None
        self._resetting = False
        label = "Open a file"
        self._input = pmui.FileInput(
            label=label, uploaded_label=label, max_file_size=LARGEST_UPLOAD, margin=(4, 12), **BUTTON
        )
        self._input.param.watch(self._received, "value")
        style = CAPTION_STYLE | {"overflow-wrap": "anywhere"}
        self._report = pn.pane.HTML(
            styles=style, css_classes=["uraviz-file"], margin=(2, 12, 6, 12), disable_math=True, **FILLS
        )
        self._variables = pn.pane.HTML(
            styles=style,
            stylesheets=[LIST_STYLE],
            css_classes=["uraviz-variables"],
            margin=(0, 12, 6, 12),
            disable_math=True,
            **FILLS,
        )
        self._fields = {name: self._field(name) for name in OPTIONS}
        hint = pn.pane.HTML(OPTIONS_HINT, styles=CAPTION_STYLE, margin=(2, 12), **FILLS)
        self._options = pn.Column(
            self._variables, hint, *self._fields.values(), visible=False, margin=(0, 0, 6, 0), **FILLS
        )
        self._back = pmui.Button(
            label="Back to simulation", on_click=lambda event: self.session.open(None), margin=(4, 12), **BUTTON
        )
        self._runs = [
            _download(f"Run ({suffix})", f"uraviz-run{suffix}", partial(self._run_file, suffix))
            for suffix in (".mat", ".npz")
        ]
        settings = _download("Settings (.toml)", "uraviz-settings.toml", self._settings_file)
        downloads = pn.Row(*self._runs, margin=(0, 8), **FILLS), pn.Row(settings, margin=(0, 8), **FILLS)
        return pn.Column(self._input, self._report, self._options, self._back, *downloads, margin=0, **FILLS)

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        self._back.visible = session.source is not None
        for button in self._runs:
            button.disabled = run is None or array_bytes(run.recording) > LARGEST_UPLOAD
        name, notes = self._what_is_open()
        self._report.object = f"<b>{escape(name)}</b><br>{escape(' '.join(notes))}" if name else escape(INVITATION)

    def _what_is_open(self) -> tuple[str, tuple[str, ...]]:
        """The last good file's name and notes, while it is still in use."""
        if self._opened is None:
            return "", ()
        (name, opened), session = self._opened, self.session
        if opened.frame is not None:
            in_use = session.source is not None and session.source.recording is opened.frame
        else:
            channels = opened.setup.settings.get("channel_file")
            kept = channels is not None and session.setup.settings.get("channel_file") is channels
            in_use = session.source is None and (kept or session.setup is opened.setup)
        return (name, opened.notes) if in_use else ("", ())

    def _field(self, name: str) -> Any:
        option = CaptureOptions.declared()[name]
        shared = {"label": option.label, "description": option.doc, "value": option.default, "size": "small"}
        shared |= {"margin": (8, 12, 2, 12), "css_classes": [f"uraviz-set-file-{name}"]}
        if isinstance(option, param.Selector):
            plain = {name: value for name, value in shared.items() if name not in ("size", "description")}
            field = menu(options=list(option.objects), **plain, **FILLS)
        elif name == "axes":
            field = pmui.AutocompleteInput(options=OFFERED_AXES, restrict=False, min_characters=0, **shared, **FILLS)
        else:
            field = pmui.TextInput(**shared | {"value": ""}, **FILLS)
        field.param.watch(lambda event: self._open(), "value")
        return field

    def _chosen_options(self) -> dict[str, Any]:
        """Those that were changed. A message's `axes=...` may be pasted whole."""
        typed = {name: str("" if each.value is None else each.value) for name, each in self._fields.items()}
        declared = CaptureOptions.declared()
        values = {name: parse(name, declared[name], text.split("=")[-1]) for name, text in typed.items() if text}
        return {name: value for name, value in values.items() if value != declared[name].default}

    def _received(self, event: param.parameterized.Event) -> None:
        if event.new is None:
            return
        name, content = str(self._input.filename), event.new
        self._input.clear()
        try:
            self._upload = InputFile.uploaded(name, content)
            self._options.visible = not is_settings_file(self._upload)
        except InputError as error:
            self.session.report(error)
            return
        self._variables.object = ""
        self._resetting = True
        for field in self._fields.values():
            field.param.update(value=field.options[0] if isinstance(field, Menu) else "", visible=True)
        self._resetting = False
        self._open()

    def _open(self) -> None:
        if (upload := self._upload) is None or self._resetting:
            return
        try:
            work = open_upload(upload, self._chosen_options(), self.session.setup)
        except InputError as error:
            self.session.report(error)
            return
        self._job.start(work, partial(self._adopt, upload.name))

    def _adopt(self, name: str, opened: Opened) -> None:
        self._variables.object = "" if opened.inspection is None else _listed(opened.inspection, bool(opened.error))
        if opened.error is not None:
            self.session.report(opened.error)
            return
        source = None if opened.frame is None else OpenedFrame(name, opened.frame)
        self.session.open(source, **opened.setup.settings)
        for option in ONLY_OF_CAPTURES:
            self._fields[option].visible = source is not None
        self._opened = name, replace(opened, setup=self.session.setup)
        self.refresh()
        if opened.inspection is not None and opened.inspection.doubts:
            self.session.notify(" ".join(opened.inspection.doubts))

    async def _run_file(self, suffix: str) -> io.BytesIO:
        run, file = self.session.run, io.BytesIO()
        await asyncio.to_thread(dump_run, file, suffix, run.recording, run.settings, run.decoding, run.told)
        file.seek(0)
        return file

    def _settings_file(self) -> io.BytesIO:
        return io.BytesIO(settings_text(without_data(self.session.setup.settings), ".toml").encode())


def _listed(found: Inspection, unfolded: bool) -> str:
    """The variables, as `uraviz inspect` gives them."""
    entries = [
        f"<dt><b>{escape(name[:60])}</b> {escape(shape)} {holds}</dt><dd>{escape(use)}</dd>"
        for name, shape, holds, use in found.rows[:MOST_LISTED]
    ]
    more = f"and {len(found.rows) - MOST_LISTED} more" if len(found.rows) > MOST_LISTED else ""
    summary = f"<summary>Its variables, taken for a {found.kind}</summary>"
    return f"<details{' open' * unfolded}>{summary}<dl>{''.join(entries)}</dl>{more}</details>"


def _download(label: str, name: str, content: Any) -> pmui.FileDownload:
    return pmui.FileDownload(label=label, filename=name, callback=content, margin=4, **BUTTON)
