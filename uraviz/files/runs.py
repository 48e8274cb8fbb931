"""Saved runs of any scheme: every field of a recording under one flat name, and the settings as JSON.

No class is named in the file. To reopen it, a frame is simulated from its settings and that frame's
arrays are replaced by the stored ones, which must therefore have the shapes that the settings imply.
"""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.files.atomic import atomic_writer
from uraviz.files.containers.contents import Contents
from uraviz.files.containers.writing import write_arrays
from uraviz.files.frames import StoredFrame
from uraviz.files.settings_files import parse_settings
from uraviz.files.version import FORMAT_VERSION, VERSION_NAME
from uraviz.model.records import Recording
from uraviz.version import __version__

PREFIXES = {"capture": "", "known": "", "truth": "true_"}
# With these names a saved slotted run is also a capture file.
CAPTURE_NAMES = {
    "samples": "Y",
    "codebook": "A",
    "format_array": "array",
    "format_fading": "fading",
    "true_codewords": "sent",
}
CODEWORD_INDICES = ("sent", "dft_rows")


def write_run(path: str | os.PathLike[str], recording: Recording, settings: Mapping[str, Any]) -> None:
    """Store a frame as .npz, .mat or .h5, by the ending of `path`."""
    with atomic_writer(path) as file:
        dump_run(file, Path(path).suffix, recording, settings)


def dump_run(file: BinaryIO, suffix: str, recording: Recording, settings: Mapping[str, Any]) -> None:
    """A frame that was itself reopened keeps the settings of its link."""
    kept = recording.link_settings if isinstance(recording, StoredFrame) else {}
    header = {
        VERSION_NAME: FORMAT_VERSION,
        "uraviz_release": __version__,
        "settings": json.dumps({**kept, **settings}, default=str),
    }
    arrays = [each for part, prefix in PREFIXES.items() for each in _flatten(getattr(recording, part), prefix)]
    write_arrays(file, suffix, dict(arrays) | header)


def stored_settings(contents: Contents) -> dict[str, Any]:
    """The settings of a saved run; none for any other file."""
    text = contents.text("settings") if contents.has(VERSION_NAME) else None
    return parse_settings(contents.source, text) if text else {}


def refill(simulated: Recording, contents: Contents) -> Recording:
    """A recording like `simulated`, with the file's arrays and powers."""
    codewords = getattr(simulated.capture.format, "codewords", 0)
    parts = {name: prefix for name, prefix in PREFIXES.items() if name != "truth" or contents.has("sent")}
    return Recording(**{name: _refill(getattr(simulated, name), parts[name], contents, codewords) for name in parts})


def _fields(record: Any, prefix: str) -> Iterator[tuple[Any, str, Any]]:
    """Each field with its name in the file and its value."""
    for field in fields(record) if is_dataclass(record) else ():
        if field.init:
            yield field, CAPTURE_NAMES.get(prefix + field.name, prefix + field.name), getattr(record, field.name)


def _flatten(record: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for _, name, value in _fields(record, prefix):
        if isinstance(value, PlanarArray):
            yield name, np.array([value.rows, value.cols])
        elif is_dataclass(value):
            yield from _flatten(value, f"{name}_")
        elif isinstance(value, str):
            yield name, value
        elif isinstance(value, np.ndarray | np.number | int | float | tuple) and np.size(value):
            yield name, np.asarray(value)


def _refill(record: Any, prefix: str, contents: Contents, codewords: int) -> Any:
    """Counts and words are not read back, as the settings fix them. An optional field may be left out."""
    changes = {}
    for field, name, value in _fields(record, prefix):
        if is_dataclass(value):
            absent = field.default is None and not any(contents.has(each) for each, _ in _flatten(value, f"{name}_"))
            changes[field.name] = None if absent else _refill(value, f"{name}_", contents, codewords)
        elif isinstance(value, np.ndarray | np.floating | float) and np.size(value):
            absent = field.default is None and not contents.has(name)
            changes[field.name] = None if absent else _stored_like(value, name, contents, codewords)
    return replace(record, **changes)


def _stored_like(simulated: Any, name: str, contents: Contents, codewords: int) -> Any:
    stored = contents.numbers(name, np.shape(simulated), np.asarray(simulated).dtype)
    if stored.dtype.kind in "iu":
        # Whole numbers are bits or indices, and compiled kernels do not check an index.
        low = min(int(simulated.min()), 0)
        high = max(int(simulated.max()), codewords - 1 if name in CODEWORD_INDICES else 1)
        if stored.min() < low or stored.max() > high:
            raise contents.error(f"{name} does not go with the run's settings: it must stay within {low} and {high}.")
    elif name.endswith(("noise_var", "user_power")) and (stored <= 0).any():
        raise contents.error(f"{name} must be positive.")
    return stored if isinstance(simulated, np.ndarray) else stored.item()
