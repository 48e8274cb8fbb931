"""MAT files of versions 5 to 7, after MathWorks' "MAT-File Format".

SciPy's reader cannot give the size of a struct's fields before it has unpacked them, and one wrong
byte can crash the process. This one reads numbers, text, structs, cells and sparse matrices, and only
names the rest.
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

from uraviz.files.containers.cells import dense_by_column, gathered
from uraviz.files.containers.variable import (
    DEEPEST_STRUCT,
    FROM_SPARSE,
    MOST_VARIABLES,
    OBJECT,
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
CELL, STRUCT, CHAR, SPARSE, OPAQUE = 1, 2, 4, 5, 17
NUMBERS = {6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200
TOO_DEEP = "lies within too many structs or cells. Save it by itself"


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
    is_logical: bool
    shape: tuple[int, ...]
    data: Elements

    @classmethod
    def of(cls, body: memoryview, order: str) -> "Matrix":
        elements = Elements(body, order)
        flags = int(elements.numbers()[0])
        shape = () if flags & 0xFF == OPAQUE else tuple(map(int, elements.numbers()[:64]))
        if min(shape, default=0) < 0:
            raise ValueError("negative size")
        name = _name(elements.take()[1])
        return cls(name, flags & 0xFF, bool(flags & COMPLEX_FLAG), bool(flags & LOGICAL_FLAG), shape, elements)

    @property
    def is_struct(self) -> bool:
        return self.kind == STRUCT and prod(self.shape) == 1

    def values(self) -> NDArray[Any]:
        if self.kind == CHAR:
            kind, body = self.data.take()
            if kind == UTF8:
                return np.array(str(body, "utf-8", "replace"))
            return as_text(np.frombuffer(body, self.data.order + STORED_AS[kind]))
        # Octave leaves a logical sparse matrix with the class of a full one.
        if self.kind == SPARSE or (self.is_logical and self._holds_more_than_one()):
            rows, starts = self.data.numbers(), self.data.numbers()
            # MATLAB gives the values of a logical matrix a wrong type.
            stored = [np.ones(len(rows))] if self.is_logical else [self.data.numbers().astype(float)]
            values = join_parts(stored[0], self.data.numbers()) if self.is_complex else stored[0]
            return dense_by_column(self.shape, rows, starts, values)
        parts = [self.data.numbers().reshape(self.shape, order="F") for _ in range(1 + self.is_complex)]
        with np.errstate(all="ignore"):
            parts = [part.astype(NUMBERS[self.kind], copy=False) for part in parts]
        return join_parts(*parts) if self.is_complex else parts[0]

    def _holds_more_than_one(self) -> bool:
        elements = Elements(self.data.rest, self.data.order)
        elements.take()
        return bool(elements.rest)


def mat5_variables(file: BinaryIO, limit: int) -> Iterator[Variable]:
    """An array is unpacked when it is loaded.

    Structs are unpacked to be listed, up to `limit` bytes in all, and cells and arrays of structs likewise.
    """
    order = {b"IM": "<", b"MI": ">"}[file.read(HEADER_BYTES)[-2:]]
    start, end, room = HEADER_BYTES, file.seek(0, io.SEEK_END), {"structs": limit, "cells": limit}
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
        holder = "structs" if header.is_struct else "cells" if header.kind in (CELL, STRUCT) else ""
        if size > room.get(holder, limit):
            problem = f"unpacks to {size // MB:,} MB and the limit is {limit // MB:,} MB. Save less"
            yield Variable(header.name, header.shape, problem=problem)
        elif holder:
            room[holder] -= size
            yield from _within(header.name, memoryview(read(size))[8:], order, depth=0)
        elif header.name:
            yield _variable(header.name, header, whole)


def _variable(name: str, header: Matrix, whole: Callable[[], Matrix]) -> Variable:
    if header.kind not in (CHAR, SPARSE, *NUMBERS):
        return Variable(name, header.shape, problem=TOO_DEEP if header.kind in (CELL, STRUCT) else OBJECT)
    dtype = np.dtype(NUMBERS.get(header.kind, "u2" if header.kind == CHAR else "f8"))
    return Variable(
        name,
        header.shape,
        dtype.itemsize * (1 + header.is_complex),
        lambda: whole().values(),
        kind="U" if header.kind == CHAR else "c" if header.is_complex else dtype.kind,
        origin=FROM_SPARSE if header.kind == SPARSE else "",
    )


def _within(name: str, body: memoryview, order: str, depth: int) -> Iterator[Variable]:
    """The variables in one unpacked array."""
    if not body:
        yield Variable(name, (0, 0))
        return
    whole = partial(Matrix.of, body, order)
    header = whole()
    if header.kind not in (CELL, STRUCT) or depth >= DEEPEST_STRUCT:
        yield _variable(name, header, whole)
    elif header.is_struct:
        yield Variable(name, (0, 0))  # counts towards the most variables, even if it has no fields
        yield from next(_cells(name, whole, depth))
    else:
        yield from gathered(name, header.shape, partial(_cells, name, whole, depth))


def _cells(name: str, whole: Callable[[], Matrix], depth: int) -> Iterator[Iterator[Variable]]:
    """The variables of each cell, or of each struct of an array."""
    matrix = whole()
    data, names = matrix.data, [name]
    if matrix.kind == STRUCT:
        width, packed = max(int(data.numbers()[0]), 1), data.take()[1]
        starts = range(0, len(packed), width)[: MOST_VARIABLES + 1]
        names = [f"{name}.{_name(packed[start : start + width])}" for start in starts]
    for _ in range(prod(matrix.shape)):
        bodies = [data.take()[1] for _ in names]
        yield (each for field, body in zip(names, bodies) for each in _within(field, body, data.order, depth + 1))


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
