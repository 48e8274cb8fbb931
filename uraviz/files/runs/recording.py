"""The frame of a saved run: every field of a recording under one flat name.

To reopen it, a frame is simulated from its settings and that frame's arrays are replaced by the stored ones,
which must therefore have the shapes that the settings imply.
"""

from collections.abc import Iterator
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from math import prod
from numbers import Number
from typing import Any

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.errors import memory_required
from uraviz.files.containers.contents import Contents
from uraviz.files.input_file import MB
from uraviz.files.runs.packing import Packer, Unpackable, unpack_variable
from uraviz.model.link import Link
from uraviz.model.records import Recording, Truth
from uraviz.model.slotted.records import SlottedFormat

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
CELL = "uraviz_cell"
# Another machine rounds the same frame differently.
SAME_FRAME = 1e-3
# A scheme need not store a sample for every channel use.
SLACK = 16
# Simulating a frame holds its arrays several times over.
COPIES = 4


def recording_arrays(recording: Recording) -> dict[str, Any]:
    """The ground plan is also packed whole, since no simulation can give the shapes of one from a user's file."""
    arrays = {name: value for part in PREFIXES for name, value in _flatten(getattr(recording, part), PREFIXES[part])}
    cell = getattr(recording.truth, "cell", None)
    return arrays if cell is None else arrays | {CELL: Packer().pack(cell)}


def check_sizes(link: Link, contents: Contents) -> None:
    """Refuse settings whose frame is far larger than the file's, before that frame is simulated."""
    with memory_required() as required:
        link.check()
    if (size := max((size for size, _ in required), default=0)) > (limit := COPIES * contents.source.limit):
        raise contents.error(f"Its frame takes {size / MB:,.0f} MB to rebuild and the limit is {limit // MB:,} MB.")
    format = link.format
    needed = {"Y": format.channel_uses * format.array.antennas, "sent": link.users}
    if isinstance(format, SlottedFormat):
        needed["A"] = format.samples * format.codewords
    for name, size in needed.items():
        if (name != "sent" or contents.has(name)) and SLACK * prod((stored := contents.require(name)).shape) < size:
            raise contents.error(f"{stored} is too small for the run's settings.")


def refill(simulated: Recording, contents: Contents) -> Recording:
    """A recording like `simulated`, with the file's arrays and powers."""
    ours = simulated.capture.samples
    apart = np.linalg.norm(contents.numbers("Y", ours.shape, ours.dtype) - ours.astype(complex))
    codewords = getattr(simulated.capture.format, "codewords", None)
    refiller = Refiller(contents, codewords, bool(apart <= SAME_FRAME * np.linalg.norm(ours)))
    truth = None
    if simulated.truth is not None and contents.has("sent"):
        truth = _with_cell(refiller.record(simulated.truth, PREFIXES["truth"]), contents)
    return Recording(refiller.record(simulated.capture, ""), refiller.record(simulated.known, ""), truth)


@dataclass(frozen=True)
class Refiller:
    """same_frame: the simulation gave the stored samples, so it can supply fields that are newer than the file."""

    contents: Contents
    codewords: int | None
    same_frame: bool

    def record(self, simulated: Any, prefix: str) -> Any:
        """Counts and words are not read back, as the settings fix them."""
        changes = {}
        for field, name, value in _fields(simulated, prefix):
            nested = is_dataclass(value)
            if not nested and not (isinstance(value, np.ndarray | np.floating | float) and _is_numbers(value)):
                continue
            names = [each for each, _ in _flatten(value, f"{name}_")] if nested else [name]
            if not any(map(self.contents.has, names)):
                if self.same_frame and (name.startswith(PREFIXES["truth"]) or _default(field) is not MISSING):
                    continue
                if _default(field) is not MISSING:
                    changes[field.name] = _default(field)
                    continue
            changes[field.name] = self.record(value, f"{name}_") if nested else self._like(value, name)
        return replace(simulated, **changes)

    def _like(self, simulated: Any, name: str) -> Any:
        contents, finite = self.contents, bool(np.isfinite(simulated).all()) and not name.startswith("true_cell")
        stored = contents.numbers(name, np.shape(simulated), np.asarray(simulated).dtype, finite)
        if stored.dtype.kind in "iu" and name != "Y":
            # Whole numbers are bits or indices, and compiled kernels do not check an index.
            low = min(int(simulated.min()), 0)
            high = max(int(simulated.max()), (self.codewords or 0) - 1 if name in CODEWORD_INDICES else 1)
            if stored.min() < low or stored.max() > high:
                raise contents.error(
                    f"{name} does not go with the run's settings: it must stay within {low} and {high}."
                )
        elif name.endswith(("noise_var", "user_power")) and (stored <= 0).any() and np.all(simulated > 0):
            raise contents.error(f"{name} must be positive.")
        return stored if isinstance(simulated, np.ndarray) else stored.item()


def _with_cell(truth: Truth, contents: Contents) -> Truth:
    if truth.cell is not None or not contents.has(CELL):
        return truth
    try:
        cell = unpack_variable(contents, CELL)
    except Unpackable:
        return truth
    return replace(truth, cell=cell) if np.shape(getattr(cell, "users", ())) == (len(truth.codewords), 2) else truth


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _fields(record: Any, prefix: str) -> Iterator[tuple[Field[Any], str, Any]]:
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
        elif _is_numbers(value):
            yield name, np.asarray(value)


def _is_numbers(value: Any) -> bool:
    """Whether every kind of file can hold it. What is left out comes back with the simulation."""
    if not isinstance(value, np.ndarray | Number) and not (
        isinstance(value, tuple) and all(isinstance(each, Number) for each in value)
    ):
        return False
    values = np.asarray(value)
    return values.size > 0 and values.dtype.kind in "biufc"
