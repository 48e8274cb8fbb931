"""What a file is taken for, and what becomes of each of its variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uraviz.errors import InputError
from uraviz.experiments.recordings import frame_in
from uraviz.files.channel_choice import USUAL_NAMES
from uraviz.files.channel_layout import Purpose
from uraviz.files.channel_sets import ChannelSet, channels_in
from uraviz.files.containers.contents import Contents, open_contents
from uraviz.files.containers.kinds import container_kind
from uraviz.files.containers.variable import Variable, dimensions
from uraviz.files.frames import StoredFrame
from uraviz.files.input_file import InputFile, printable
from uraviz.files.rays import ray_strengths
from uraviz.files.settings_files import SETTINGS_SUFFIXES
from uraviz.files.version import VERSION_NAME

KINDS = {"b": "logical", "i": "whole", "u": "whole", "f": "real", "c": "complex", "U": "text"}
COLUMNS = ("variable", "shape", "holds", "use")
CAPTURE, SAVED_RUN, CHANNEL_SET = "capture", "saved run", "channel set"


@dataclass(frozen=True, eq=False)
class Inspection:
    """container: the kind of file. kind: what it is taken for. rows: one for each variable, as in COLUMNS.

    It has a `frame`, or `channels`, or else the `error` that it was refused with.
    """

    container: str
    kind: str
    rows: tuple[tuple[str, str, str, str], ...]
    frame: StoredFrame | None = None
    channels: ChannelSet | None = None
    error: InputError | None = None

    @property
    def doubts(self) -> tuple[str, ...]:
        read = self.frame or self.channels
        return () if read is None else read.doubts

    @property
    def notes(self) -> tuple[str, ...]:
        """How it was read, without the doubts."""
        if (frame := self.frame) is None:
            return tuple(each for each in (self.channels.notes if self.channels else ()) if each not in self.doubts)
        stored = (f"It holds the result of uraviz {frame.result.release}.",) if frame.result else ()
        return (f"{frame.description}.", *frame.notes, *stored)


def inspect_file(source: InputFile, options: Mapping[str, Any], purpose: Purpose) -> Inspection:
    """Read a file as a frame or a channel set. Only a file whose variables cannot be listed raises an error."""
    with open_contents(source) as contents:
        is_frame = _holds_frame(contents, options)
        kind = CHANNEL_SET if not is_frame else SAVED_RUN if contents.has_any(VERSION_NAME) else CAPTURE
        read: dict[str, Any]
        try:
            if is_frame:
                read = {"frame": frame_in(contents, options)}
            else:
                read = {
                    "channels": channels_in(contents, options.get("axes", ""), options.get("variable", ""), purpose)
                }
        except InputError as error:
            read = {"error": error}
        rows = tuple(
            _row(contents, each) for each in sorted(contents.variables, key=lambda v: v.name not in contents.uses)
        )
        return Inspection(contents.title, kind, rows, **read)


def is_settings_file(source: InputFile) -> bool:
    with source.open() as file:
        return container_kind(file) is None and source.name.lower().endswith((*SETTINGS_SUFFIXES, ".txt"))


def _holds_frame(contents: Contents, options: Mapping[str, Any]) -> bool:
    """A channel set may well come with its users' X and Y, and Sionna's gains are called `a`."""
    if contents.has_any(VERSION_NAME) or "codebook" in options:
        return True
    matrices = contents.only(lambda each: each.is_matrix)
    is_paths = contents.has_any("tau") and any(len(each.shape) > 4 for each in matrices.variables)
    has_codebook = (matrices.has_any("A") or matrices.has_any("codebook")) and not is_paths
    has_channels = any(map(matrices.has_any, USUAL_NAMES)) or ray_strengths(contents) is not None
    if "variable" in options:
        leaf = options["variable"].rpartition(".")[2].lower()
        return (has_codebook and not leaf.startswith(("h", "chan"))) or leaf == "y"
    if has_codebook:
        return contents.has_any("Y") or (len(matrices.variables) > 1 and not has_channels)
    return any(each.leaf == "Y" and not (each.is_real and has_channels) for each in contents.variables)


def _row(contents: Contents, variable: Variable) -> tuple[str, str, str, str]:
    if variable.problem:
        return printable(variable.name[:200]), "", "", f"It {variable.problem}."
    use = contents.uses.get(variable.name) or (f"part of {variable.part_of}" if variable.part_of else "not used")
    shape = "" if variable.kind == "U" else dimensions(variable.shape)
    use = "; ".join(filter(None, (variable.origin, use)))
    return printable(variable.name[:200]), shape, KINDS[variable.kind], printable(use[:400])
