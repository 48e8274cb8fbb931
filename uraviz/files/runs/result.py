"""The decoding in a saved run.

The answer has plain variables that any program can read. The receiver's final state and its steps, which figures and
the failure debugger need, are packed beside it. A release that cannot unpack them still has the answer.
"""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np

from uraviz.core.types import GAP
from uraviz.files.containers.contents import Contents
from uraviz.files.frames import StoredResult
from uraviz.files.input_file import LARGEST_ARRAY, LARGEST_UPLOAD, printable
from uraviz.files.runs.packing import DTYPES, MALFORMED, Packer, Unpackable, unpack_variable
from uraviz.model.records import Capture, Decoding, SideInfo, Step
from uraviz.model.slotted.records import SlotDetection, Stitching

ABOUT, STATE = "decoded_by", "uraviz_state"
# Longer traces are left out, so that the file can still be uploaded.
LARGEST_TRACE = LARGEST_UPLOAD // 2
AXES = {"messages": 2, "codewords": 2, "confidence": 1, "tracks": 2}


def result_arrays(result: StoredResult, capture: Capture) -> dict[str, Any]:
    decoding = result.decoding
    answer = {name: np.asarray(getattr(decoding, name)) for name in AXES}
    about = {
        "release": result.release,
        "seconds": decoding.seconds,
        "notes": decoding.notes,
        "told": asdict(result.told),
        # MAT files keep neither the number of axes nor an empty array's shape.
        "arrays": {name: [each.dtype.newbyteorder("<").str, each.shape] for name, each in answer.items()},
    }
    arrays: dict[str, Any] = {f"decoded_{name}": values for name, values in answer.items() if values.size}
    packed = _packed(decoding, capture) if result.has_state else {}
    return arrays | packed | {ABOUT: json.dumps(about, default=lambda number: number.item())}


def _packed(decoding: Decoding, capture: Capture) -> dict[str, Any]:
    """The state with the steps, or without them, or nothing, as far as they are plain records and not too large."""
    for trace, room in ((tuple(decoding.trace), LARGEST_TRACE), ((), LARGEST_ARRAY)):
        with suppress(Unpackable):
            return {STATE: Packer(_parts(capture), room).pack((decoding.state, trace))}
    return {}


def read_result(
    contents: Contents, capture: Capture, settings: Mapping[str, Any], packages: Collection[str]
) -> StoredResult | None:
    """None if the file holds no decoding. `packages` are those of the plug-ins that made it."""
    text = contents.text(ABOUT)
    if text is None:
        return None
    try:
        about = json.loads(text)
        layouts = {name: _layout(AXES[name], *about["arrays"][name]) for name in AXES}
        release, seconds, notes = (
            printable(about["release"])[:40],
            float(about["seconds"]),
            tuple(map(printable, about["notes"])),
        )
        told = _told(about["told"])
    except MALFORMED:
        raise contents.error(f"{ABOUT} is damaged. Copy the file again, or delete that variable.") from None
    answer: dict[str, Any] = {
        name: contents.numbers(f"decoded_{name}", shape, dtype) if all(shape) else np.zeros(shape, dtype)
        for name, (dtype, shape) in layouts.items()
    }
    _check_answer(contents, capture, **answer)
    decoding = Decoding(**answer, notes=notes, seconds=seconds)
    with suppress(Unpackable):
        match unpack_variable(contents, STATE, packages, _parts(capture), partial(_suits, capture)):
            case state, tuple(trace) if all(isinstance(step, Step) for step in trace):
                return StoredResult(replace(decoding, state=state, trace=trace), told, release, settings)
    return StoredResult(decoding, told, release, settings, has_state=False)


def _suits(capture: Capture, record: Any) -> bool:
    """Compiled kernels check neither index nor shape, and the failure debugger hands them these records."""
    count = getattr(capture.format, "codewords", np.inf)
    if isinstance(record, Step | Stitching):
        return record.tracks is None or (record.tracks.ndim == 2 and _within(record.tracks, GAP, count))
    if not isinstance(record, SlotDetection):
        return True
    rows, beams = len(record.codewords), capture.format.array.antennas
    shapes = {"codewords": (rows,), "beams": (rows, beams), "power": (rows,), "support": (rows, beams)}
    given = {name: values for name in shapes if (values := getattr(record, name)) is not None}
    return (
        all(values.shape == shapes[name] for name, values in given.items())
        and (record.error_var is None or record.error_var.shape == (beams,))
        and all(each is None or _within(each, 0, count) for each in (record.codewords, record.candidates))
    )


def _within(indices: Any, least: int, count: float) -> bool:
    return not indices.size or (indices.dtype.kind in "iu" and least <= indices.min() and indices.max() < count)


def _parts(capture: Capture) -> dict[str, Any]:
    return {each.name: getattr(capture, each.name) for each in fields(capture)}


def _layout(axes: int, dtype: str, shape: list[int]) -> tuple[str, tuple[int, ...]]:
    if dtype not in DTYPES or len(shape) != axes or not all(type(each) is int and 0 <= each < 2**24 for each in shape):
        raise ValueError
    if np.dtype(dtype).kind == "c":
        raise ValueError
    return dtype, tuple(shape)


def _told(stored: Mapping[str, Any]) -> SideInfo:
    known = {each.name: stored[each.name] for each in fields(SideInfo) if each.name in stored}
    if not all(value is None or (type(value) in (int, float) and 0 <= value < np.inf) for value in known.values()):
        raise ValueError
    return SideInfo(**known)


def _check_answer(
    contents: Contents, capture: Capture, messages: Any, codewords: Any, confidence: Any, tracks: Any
) -> None:
    slots, count = getattr(capture.format, "slots", tracks.shape[1]), getattr(capture.format, "codewords", np.inf)
    fits = (
        messages.shape == (len(confidence), capture.format.bits)
        and codewords.shape == (len(confidence), slots)
        and tracks.shape[1] == slots
        and np.isin(messages, (0, 1)).all()
        and all(_within(each, GAP, count) for each in (codewords, tracks))
    )
    if not fits:
        raise contents.error("The stored decoding does not go with the run's frame.")
