"""MAT files of version 4: matrices, each after five numbers and its name, with no header for the file."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.cells import dense
from uraviz.files.containers.variable import FROM_SPARSE, Variable, as_text, join_parts

HEADER_BYTES = 20
LONGEST_NAME = 256
PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
NUMBERS, TEXT, SPARSE = range(3)


@dataclass(frozen=True)
class Header:
    dtype: np.dtype[Any]
    form: int
    shape: tuple[int, int]
    parts: int
    name_bytes: int

    @classmethod
    def of(cls, head: bytes) -> "Header | None":
        """The first number's digits give the byte order, the precision and the form."""
        for machine, order in enumerate("<>" if len(head) >= HEADER_BYTES else ""):
            code, rows, cols, imaginary, name_bytes = struct.unpack_from(f"{order}5I", head)
            precision, form = divmod(code - 1000 * machine, 10)
            if 0 <= precision < len(PRECISIONS) and form <= SPARSE and imaginary < 2 and 1 < name_bytes < LONGEST_NAME:
                return cls(np.dtype(order + PRECISIONS[precision]), form, (rows, cols), 1 + imaginary, name_bytes)
        return None

    @property
    def size(self) -> int:
        return self.parts * self.shape[0] * self.shape[1] * self.dtype.itemsize


def mat4_variables(file: BinaryIO, limit: int) -> Iterator[Variable]:
    start, end = 0, file.seek(0, io.SEEK_END)
    while start < end:
        file.seek(start)
        header = Header.of(file.read(HEADER_BYTES))
        if header is None or (start := start + HEADER_BYTES + header.name_bytes + header.size) > end:
            raise ValueError("not a matrix, or cut short")
        name = file.read(header.name_bytes).partition(b"\0")[0].decode("latin-1")
        yield _variable(name, header, file, start - header.size, limit)


def _variable(name: str, header: Header, file: BinaryIO, start: int, limit: int) -> Variable:
    def load() -> NDArray[Any]:
        file.seek(start)
        parts = np.frombuffer(file.read(header.size), header.dtype).reshape(header.parts, *header.shape[::-1])
        return (join_parts(*parts) if header.parts == 2 else parts[0]).T

    if header.form == TEXT:
        return Variable(name, header.shape, header.dtype.itemsize, lambda: as_text(load()), kind="U")
    if header.form == NUMBERS or header.size > limit:
        kind = "c" if header.parts == 2 else header.dtype.kind
        return Variable(name, header.shape, header.parts * header.dtype.itemsize, load, kind=kind)
    # A row for each entry, and a last one with the size.
    table = load()
    rows, cols, *parts = table[:-1].T
    shape, values = (int(table[-1, 0]), int(table[-1, 1])), join_parts(*parts) if len(parts) == 2 else parts[0]
    kind = values.dtype.kind
    return Variable(
        name, shape, values.itemsize, lambda: dense(shape, rows - 1, cols - 1, values), kind=kind, origin=FROM_SPARSE
    )
