"""Octave's text format, which its `save` writes unless told otherwise.

Each variable is a line `# name: ...`, more lines `# key: value`, and then its numbers or the variables within it.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.cells import dense, gathered
from uraviz.files.containers.variable import (
    DEEPEST_STRUCT,
    FROM_SPARSE,
    NOT_PLAIN,
    Shape,
    Unloadable,
    Variable,
    join_parts,
)

MOST_RECORDS = 200_000
LONGEST_NUMBER = 64
NAME = re.compile(rb"^[#%] name: *([^\n]{0,256})\n[#%] type: *(?:global )?([^\n]{0,80})\n", re.MULTILINE)
KEY = re.compile(rb"[#%] (?!name:)(\w{1,20}): *([^\n]{0,256})\n")
TO_SPACES = bytes.maketrans(b"(,)", b"   ")


def is_octave_text(head: bytes) -> bool:
    return NAME.search(head.replace(b"\r\n", b"\n").removeprefix(b"\xef\xbb\xbf")) is not None


def octave_text_variables(content: bytes) -> Iterator[Variable]:
    reader = Reader(content.replace(b"\r\n", b"\n").removeprefix(b"\xef\xbb\xbf") + b"\n")
    while NAME.search(reader.text, reader.place):
        record = reader.record(depth=0)
        yield from record.variables(record.name)


@dataclass(frozen=True)
class Record:
    """body: the text of its numbers or characters. members: its cells or fields."""

    name: str
    type: str
    keys: dict[str, str]
    shape: Shape
    body: memoryview
    members: list["Record"]

    def variables(self, name: str) -> Iterator[Variable]:
        if self.type == "cell":
            yield from gathered(name, self.shape, lambda: (each.variables(name) for each in self.members))
        elif self.type.endswith("struct"):
            # In an array of structs, each field is a cell array.
            for each in self.members:
                yield from each.variables(f"{name}.{each.name}")
        elif "string" in self.type:
            yield Variable(name, self.shape, 1, lambda: np.array(str(self.body, "utf-8", "replace")), kind="U")
        else:
            yield self._numeric(name)

    def _numeric(self, name: str) -> Variable:
        kind = "c" if "complex" in self.type else "i" if "int" in self.type else "f"
        variable = Variable(name, self.shape, 16 if kind == "c" else 8, kind=kind)
        load: Callable[[], NDArray[Any]]
        if self.type.startswith("sparse"):
            return replace(variable, load=self._sparse, origin=FROM_SPARSE)
        if self.type.endswith("range"):
            return as_range(name, *self._numbers(3))
        if self.type.endswith("diagonal matrix"):
            load = self._diagonal
        elif self.type.endswith(("matrix", "scalar", "bool")) and not self.type.startswith("permutation"):
            order = "F" if "ndims" in self.keys else "C"
            load = partial(self._matrix, self.shape, order)
        else:
            return Variable(name, problem=NOT_PLAIN)
        return replace(variable, load=load)

    def _matrix(self, shape: Shape, order: Any = "C") -> NDArray[Any]:
        if "complex" not in self.type:
            return self._numbers(prod(shape)).reshape(shape, order=order)
        return self._numbers(2 * prod(shape)).view(complex).reshape(shape, order=order)

    def _diagonal(self) -> NDArray[Any]:
        places = np.arange(min(self.shape))
        return dense(self.shape, places, places, self._matrix(places.shape))

    def _sparse(self) -> NDArray[Any]:
        width = 4 if "complex" in self.type else 3
        rows, cols, *parts = self._numbers(width * int(self.keys["nnz"])).reshape(-1, width).T
        return dense(self.shape, rows - 1, cols - 1, join_parts(*parts) if width == 4 else parts[0])

    def _numbers(self, count: int) -> NDArray[Any]:
        if not count:
            return np.zeros(0)
        if len(self.body) > LONGEST_NUMBER * (count + LONGEST_NUMBER):
            raise ValueError("more text than numbers")
        text = re.sub(rb"(?m)^[#%].*|\x1a", b"", self.body).translate(TO_SPACES).replace(b"NA", b"nan")
        with warnings.catch_warnings(action="error"):  # older NumPy only warns of what is no number
            return np.fromstring(text if text.strip() else b"?", sep=" ").reshape(count)


def as_range(name: str, first: float, limit: float, step: float) -> Variable:
    """Octave keeps `first:step:limit` as these three numbers."""
    count = max(int((limit - first) / step + 1 + 1e-9), 0) if step else 0
    return Variable(name, (1, count), 8, lambda: first + step * np.arange(count))


@dataclass
class Reader:
    text: bytes
    place: int = 0
    records: int = 0

    def record(self, depth: int) -> Record:
        found = NAME.search(self.text, self.place)
        self.records += 1
        if depth > 4 * DEEPEST_STRUCT or self.records > MOST_RECORDS:
            raise Unloadable("file has too many cells and structs. Save only the arrays that are needed")
        if found is None:
            raise ValueError("cut short")
        self.place = found.end()
        name, kind = (each.decode("latin-1").strip() for each in found.groups())
        keys, shape = self._header()
        start = self.place
        if "string" in kind and "length" in keys:
            self.place += max(int(keys["length"]), 0)
            return Record(name, kind, keys, (1, self.place - start), memoryview(self.text)[start : self.place], [])
        following = NAME.search(self.text, start)
        self.place = following.start() if following else len(self.text)
        body = memoryview(self.text)[start : self.place]
        # Structs, objects and anonymous functions say how many variables they hold.
        stated = re.search(rb"[#%] length: *(\d+)\s*$", body[-LONGEST_NUMBER:])
        count = prod(shape) if kind == "cell" else int(keys.get("length", stated[1] if stated else 0))
        members = [self.record(depth + 1) for _ in range(count)]
        return Record(name, kind, keys, (0, 0) if "string" in kind else shape, body, members)

    def _header(self) -> tuple[dict[str, str], Shape]:
        keys, lengths = {}, None
        while "length" not in keys and (found := KEY.match(self.text, self.place)) and found[1].decode() not in keys:
            keys[found[1].decode()], self.place = found[2].decode("latin-1").strip(), found.end()
            if found[1] == b"ndims":
                end = self.text.index(b"\n", self.place)
                lengths, self.place = self.text[self.place : end].split(maxsplit=LONGEST_NUMBER), end + 1
        shape = tuple(map(int, lengths or (keys.get("rows", 1), keys.get("columns", 1))))
        if min(shape) < 0:
            raise ValueError("negative size")
        return keys, shape
