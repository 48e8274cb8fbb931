"""The process that reads one HDF5 file: plain, MAT 7.3 or Octave's.

It is sent a line of JSON that gives the file, and answers with a line that lists the variables.
For each place in that list that it is then sent, it answers with a line of JSON and the raw values,
or with a text that says why it cannot.
"""

import faulthandler
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.cells import dense_by_column, gathered
from uraviz.files.containers.octave_text import as_range
from uraviz.files.containers.variable import (
    DEEPEST_STRUCT,
    FROM_SPARSE,
    MOST_VARIABLES,
    NOT_PLAIN,
    OBJECT,
    Unloadable,
    Variable,
    as_plain,
    as_text,
    is_plain,
    kind_of,
)

LINKED = "is a link to another file, which is never followed. Save the array itself"
OUT_OF_MEMORY = 3
# The slowest disk and unpacking that we wait for, and the time for a file's headers.
BYTES_PER_SECOND, SPARE_SECONDS = 5e6, 10
BYTES_LIKE_A_CELL = 5000
# A packed chunk, the array and its complex copy can be held at once.
COPIES = 4
MOST_SOFT_LINKS = 16


def variables(group: Any, prefix: str = "", depth: int = 0) -> Iterator[Variable]:
    for key in group:
        if isinstance(key, str) and not key.startswith("#"):  # MATLAB's own bookkeeping
            yield from _item(prefix + key, _follow(group, key), depth)


def _item(name: str, item: Any, depth: int) -> Iterator[Variable]:
    import h5py

    if item is None or (isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)):
        yield Variable(name, problem=LINKED)
    elif isinstance(item, h5py.Dataset):
        # A cell array, or one field of an array of structs.
        if item.shape and h5py.check_ref_dtype(item.dtype) is h5py.Reference and depth < DEEPEST_STRUCT:
            yield from gathered(name, item.shape[::-1], partial(_referred, name, item, depth))
        else:
            yield _dataset(name, item)
    elif "MATLAB_sparse" in item.attrs:
        yield _sparse(name, item, int(item.attrs["MATLAB_sparse"]), "ir", "jc")
    elif isinstance(item, h5py.Group) and depth < DEEPEST_STRUCT:
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            yield from _octave(name, item, depth)
        else:
            yield Variable(name, (0,))  # counts towards the most variables, even if it is empty
            yield from variables(item, f"{name}.", depth + 1)


def _referred(name: str, references: Any, depth: int) -> Iterator[Iterator[Variable]]:
    """Listing asks for the first alone, so the others are read only after it."""

    def cell(reference: Any) -> Iterator[Variable]:
        return _item(name, references.file[reference], depth + 1) if reference else iter([Variable(name, (0,))])

    yield cell(references[(0,) * references.ndim])
    yield from map(cell, references[()].flat[1:])


def _sparse(name: str, group: Any, rows: int, row_key: str, start_key: str) -> Variable:
    """MATLAB leaves out the entries of a matrix that has none."""
    starts = _member(group, start_key)
    values = _member(group, "data") if "data" in group else Variable("data")
    shape = (rows, prod(starts.shape) - 1)

    def load() -> NDArray[Any]:
        places = _member(group, row_key).load() if row_key in group else np.zeros(0)
        return dense_by_column(shape, places, starts.load(), values.load())

    return Variable(name, shape, values.item_bytes, load, kind=values.kind, origin=FROM_SPARSE)


def _member(group: Any, key: str) -> Variable:
    return _dataset(key, _follow(group, key))


def _follow(group: Any, path: str) -> Any:
    """The object at a path, or None if the way to it leaves the file or leads nowhere."""
    import h5py

    item, steps = group, [path]
    for _ in range(MOST_SOFT_LINKS * DEEPEST_STRUCT):
        if not steps:
            return item
        step = steps.pop(0)
        link = item.get(step, getlink=True) if isinstance(item, h5py.Group) else None
        if isinstance(link, h5py.HardLink):
            item = item[step]
        elif isinstance(link, h5py.SoftLink):
            item = item.file if link.path.startswith("/") else item
            steps = [each for each in link.path.split("/") if each not in ("", ".")] + steps
        else:
            break
    return None


def _dataset(name: str, dataset: Any, reverse: bool = False) -> Variable:
    import h5py

    if dataset.is_virtual or dataset.external:
        return Variable(name, problem=LINKED)
    matlab_class = _text(dataset.attrs.get("MATLAB_class", ""))
    if dataset.shape is None or "MATLAB_empty" in dataset.attrs or "OCTAVE_EMPTY_MATRIX" in dataset.attrs:
        return Variable(name, (0,))
    if "MATLAB_object_decode" in dataset.attrs:
        return Variable(name, problem=OBJECT)
    is_text = h5py.check_string_dtype(dataset.dtype) is not None
    if not is_text and not is_plain(dataset.dtype):
        return Variable(name, problem=NOT_PLAIN)
    reverse = reverse or bool(matlab_class)

    def load() -> NDArray[Any]:
        if is_text:
            return np.array(dataset.asstr("utf-8", "replace")[()], dtype=str)
        values = as_plain(np.asarray(dataset[()]))
        return as_text(values) if matlab_class == "char" else values.T if reverse else values

    shape, kind = dataset.shape[:: -1 if reverse else 1], "U" if matlab_class == "char" else kind_of(dataset.dtype)
    return Variable(name, shape, dataset.dtype.itemsize, load, kind=kind)


def _octave(name: str, group: Any, depth: int) -> Iterator[Variable]:
    """Octave wraps each variable in a group of its `type` and its `value`."""
    import h5py

    kind, value = str(_member(group, "type").load()), _follow(group, "value")
    if isinstance(value, h5py.Dataset):
        variable = _dataset(name, value, reverse=True)
        if kind.endswith("range") and variable.problem == NOT_PLAIN and value.shape == ():
            yield as_range(name, *value[()].tolist()[:3])
        elif "OCTAVE_EMPTY_MATRIX" in group.attrs:
            yield Variable(name, (0,))
        else:
            yield replace(variable, load=lambda: as_text(variable.load()), kind="U") if "string" in kind else variable
    elif kind.endswith("struct"):
        yield Variable(name, (0,))
        yield from variables(value, f"{name}.", depth + 1)
    elif kind == "cell":
        shape = tuple(_member(value, "dims").load().tolist())[::-1]
        keys = sorted((key for key in value if key.startswith("_")), key=lambda key: int(key[1:]))
        yield from gathered(name, shape, lambda: (_item(name, _follow(value, key), depth + 1) for key in keys))
    elif kind.startswith("sparse"):
        yield _sparse(name, value, int(_member(value, "nr").load()), "ridx", "cidx")
    else:
        yield Variable(name, problem=NOT_PLAIN)


def _text(attribute: Any) -> str:
    return attribute.decode("latin-1") if isinstance(attribute, bytes) else str(attribute)


def _cap_memory(extra: int) -> None:
    """On Linux, since a compressed chunk can unpack to far more than its header says."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + extra, used + extra))


def _allow_time_for(size_bytes: int) -> None:
    """End this process if it is not done in time. The timer runs even while HDF5 is stuck."""
    faulthandler.dump_traceback_later(SPARE_SECONDS + size_bytes / BYTES_PER_SECOND, exit=True)


def _answer(header: Any, content: bytes = b"") -> None:
    faulthandler.cancel_dump_traceback_later()
    sys.stdout.buffer.writelines([json.dumps(header).encode(), b"\n", content])
    sys.stdout.buffer.flush()


def serve() -> None:
    import h5py

    request = json.loads(sys.stdin.buffer.readline())
    file = Path(request["path"]).open("rb") if request["path"] else io.BytesIO(sys.stdin.buffer.read(request["size"]))  # noqa: SIM115
    _cap_memory(COPIES * request["limit"])
    _allow_time_for(0)
    listed = list(islice(variables(h5py.File(file, "r")), MOST_VARIABLES + 1))
    _answer([{name: value for name, value in vars(each).items() if name != "load"} for each in listed])
    for line in sys.stdin.buffer:
        variable = listed[int(line)]
        cells = prod(variable.shape[: variable.cell_axes])
        _allow_time_for(prod(variable.shape) * variable.item_bytes + cells * BYTES_LIKE_A_CELL)
        try:
            values = variable.load()
        except Unloadable as problem:
            _answer(str(problem))
        else:
            _answer((values.dtype.str, values.shape), values.tobytes())


if __name__ == "__main__":
    try:
        serve()
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
