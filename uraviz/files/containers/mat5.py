"""MAT files of versions 5 to 7, after MathWorks' "MAT-File Format".

SciPy's reader cannot give the size of a struct's fields before it has unpacked them, and one wrong
byte can crash the process. This one reads numbers, text and structs, and only names the rest.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.variable import (
    CELLS,
    DEEPEST_STRUCT,
    OBJECT,
    SPARSE,
    STRUCTS,
    Variable,
    as_text,
    join_parts,
)
from uraviz.files.input_file import MB

HEADER_BYTES = 128
# Room for an array's flags, dimensions and name.
PEEK_BYTES = 1024

# Types of element.
MATRIX, COMPRESSED, UTF8 = 14, 15, 16
STORED_AS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
STORED_AS |= {UTF8: "u1", 17: "u2", 18: "u4"}

# Classes of array. MATLAB stores whole doubles in the smallest type that holds them.
STRUCT, CHAR, OPAQUE = 2, 4, 17
NUMBERS = {6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}
PROBLEMS = {1: CELLS, STRUCT: STRUCTS, 5: SPARSE}
COMPLEX_FLAG = 0x800


@dataclass
class Elements:
    """A run of elements, each a type, a length and that many bytes. `order` is "<" or ">"."""

    rest: memoryview
    order: str

    def take(self) -> tuple[int, memoryview]:
        kind, size = struct.unpack_from(f"{self.order}II", self.rest)
        start, end = 8, 8 + size + -size % 8
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        body, self.rest = self.rest[start : start + size], self.rest[end:]
        return kind, body

    def numbers(self) -> NDArray[Any]:
        kind, body = self.take()
        return np.frombuffer(body, self.order + STORED_AS[kind])


@dataclass(frozen=True)
class Matrix:
    """One array's header, and the elements that follow it."""

    name: str
    kind: int
    is_complex: bool
    shape: tuple[int, ...]
    data: Elements

    @classmethod
    def of(cls, body: memoryview, order: str) -> "Matrix":
        elements = Elements(body, order)
        flags = int(elements.numbers()[0])
        shape = () if flags & 0xFF == OPAQUE else tuple(map(int, elements.numbers()[:64]))
        return cls(_name(elements.take()[1]), flags & 0xFF, bool(flags & COMPLEX_FLAG), shape, elements)

    @property
    def is_struct(self) -> bool:
        return self.kind == STRUCT and prod(self.shape) == 1

    def values(self) -> NDArray[Any]:
        if self.kind == CHAR:
            kind, body = self.data.take()
            if kind == UTF8:
                return np.array(str(body, "utf-8", "replace"))
            return as_text(np.frombuffer(body, self.data.order + STORED_AS[kind]))
        parts = [self.data.numbers().reshape(self.shape, order="F") for _ in range(1 + self.is_complex)]
        with np.errstate(all="ignore"):
            parts = [part.astype(NUMBERS[self.kind], copy=False) for part in parts]
        return join_parts(*parts) if self.is_complex else parts[0]


def mat5_variables(file: BinaryIO, limit: int) -> Iterator[Variable]:
    """An array is unpacked when it is loaded. Structs are unpacked to be listed, up to `limit` bytes in all."""
    order = {b"IM": "<", b"MI": ">"}[file.read(HEADER_BYTES)[-2:]]
    start, end, room = HEADER_BYTES, file.seek(0, io.SEEK_END), limit
    while start < end:
        file.seek(start)
        kind, stored = struct.unpack(f"{order}II", file.read(8))
        if kind not in (MATRIX, COMPRESSED) or start + 8 + stored > end:
            raise ValueError("not an array, or cut short")
        read = partial(_inflate, file, start + 8, stored) if kind == COMPRESSED else partial(_read, file, start)
        start += 8 + stored
        size = 8 + struct.unpack(f"{order}II", read(8))[1]
        if size == 8:
            continue
        header = _matrix(read, min(size, PEEK_BYTES), order)
        whole = partial(_matrix, read, size, order)
        if size > (room if header.is_struct else limit):
            problem = f"unpacks to {size // MB:,} MB and the limit is {limit // MB:,} MB. Save less"
            yield Variable(header.name, header.shape, problem=problem)
        elif header.is_struct:
            room -= size
            yield from _fields(header.name, whole(), depth=1)
        elif header.name:
            yield _variable(header.name, header, whole)


def _variable(name: str, header: Matrix, whole: Callable[[], Matrix]) -> Variable:
    if header.kind != CHAR and header.kind not in NUMBERS:
        return Variable(name, header.shape, problem=PROBLEMS.get(header.kind, OBJECT))
    item_bytes = np.dtype(NUMBERS.get(header.kind, "u2")).itemsize * (1 + header.is_complex)
    return Variable(name, header.shape, item_bytes, lambda: whole().values())


def _fields(name: str, matrix: Matrix, depth: int) -> Iterator[Variable]:
    width, names = int(matrix.data.numbers()[0]), matrix.data.take()[1]
    for start in range(0, len(names), max(width, 1)):
        field, body = f"{name}.{_name(names[start : start + width])}", matrix.data.take()[1]
        whole = partial(Matrix.of, body, matrix.data.order)
        if not body:
            yield Variable(field, (0, 0))
        elif whole().is_struct and depth < DEEPEST_STRUCT:
            yield Variable(field, (0, 0))  # counts towards the most variables, even if it has no fields
            yield from _fields(field, whole(), depth + 1)
        else:
            yield _variable(field, whole(), whole)


def _name(padded: memoryview) -> str:
    return bytes(padded[:PEEK_BYTES]).partition(b"\0")[0].decode("latin-1")


def _matrix(read: Callable[[int], bytes | bytearray], size: int, order: str) -> Matrix:
    return Matrix.of(memoryview(read(size))[8:], order)


def _read(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


def _inflate(file: BinaryIO, start: int, stored: int, size: int) -> bytearray:
    """The first `size` bytes of a compressed element. If that is all of it, its checksum is tested."""
    file.seek(start)
    inflater, unpacked = zlib.decompressobj(), bytearray()
    while len(unpacked) <= size and not inflater.eof:
        packed = file.read(min(stored, io.DEFAULT_BUFFER_SIZE))
        if not packed:
            break
        stored -= len(packed)
        unpacked += inflater.decompress(packed, size + 1 - len(unpacked))
    del unpacked[size:]
    return unpacked
