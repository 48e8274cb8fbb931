"""What every kind of file is reduced to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_VARIABLES = 10_000
DEEPEST_STRUCT = 8

OBJECT = "is a MATLAB object. Save numbers, and text in single quotes"
NOT_PLAIN = "holds neither numbers nor text"
FROM_SPARSE = "filled in from a sparse matrix"
PART_NAMES = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"), ("i", "q"))

Shape = tuple[int, ...]


class Unloadable(Exception):
    """Raised by `load`. The message is the rest of a sentence that begins with the variable's name."""


@dataclass(frozen=True)
class Variable:
    """An array as its header describes it. Nothing is unpacked until `load` is called.

    name: with the structs or groups round it, as in `frame.Y`. shape: as its author saw it.
    problem: the rest of a sentence that begins with the name, if it cannot be loaded.
    kind: as NumPy names it, with "U" for text. cell_axes: how many of its first axes run over cells or structs.
    origin: how it was put together, if it is not stored as it stands. part_of: the variable that it is half of.
    entries: the cells and fields that are visited to load it.
    """

    name: str
    shape: Shape = ()
    item_bytes: int = 0
    load: Callable[[], NDArray[Any]] = lambda: np.zeros(0)
    problem: str = ""
    kind: str = "f"
    cell_axes: int = 0
    origin: str = ""
    part_of: str = ""
    entries: int = 0

    @classmethod
    def holding(cls, name: str, values: NDArray[Any]) -> "Variable":
        return cls(name, values.shape, values.itemsize, lambda: as_plain(values), kind=kind_of(values.dtype))

    @property
    def is_empty(self) -> bool:
        return not self.problem and min(self.shape, default=1) < 1

    @property
    def is_numbers(self) -> bool:
        return not self.problem and self.kind != "U"

    @property
    def is_real(self) -> bool:
        return not self.problem and self.kind in "iuf"

    @property
    def is_matrix(self) -> bool:
        """Numbers with two axes or more, and not half of another variable."""
        return self.is_numbers and not self.part_of and len(squeezed(self.shape)) > 1

    @property
    def group(self) -> str:
        return self.name.rpartition(".")[0]

    @property
    def leaf(self) -> str:
        return self.name.rpartition(".")[2]

    def __str__(self) -> str:
        what = "not usable" if self.problem else "text" if self.kind == "U" else dimensions(self.shape)
        return f"{self.name[:60]!r} ({what})"


def dimensions(shape: Shape) -> str:
    return " x ".join(map(str, shape)) or "1"


def squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)


def as_plain(values: NDArray[Any]) -> NDArray[Any]:
    """Records of a real and an imaginary part as complex numbers; anything else as it is."""
    parts = complex_parts(values.dtype)
    return values if parts is None else join_parts(values[parts[0]], values[parts[1]])


def join_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    joined = np.empty(real.shape, np.result_type(real.dtype, imaginary.dtype, np.complex64))
    joined.real, joined.imag = real, imaginary
    return joined


def complex_parts(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    """The fields of a record that hold the real and the imaginary part."""
    fields = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    for real, imaginary in PART_NAMES:
        if fields.keys() == {real, imaginary} and not dtype.hasobject:
            return fields[real], fields[imaginary]
    return None


def kind_of(dtype: np.dtype[Any]) -> str:
    return "c" if complex_parts(dtype) else dtype.kind if dtype.kind in "biufc" else "U"


def is_plain(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufcSU" or complex_parts(dtype) is not None


def as_text(codes: NDArray[Any]) -> NDArray[Any]:
    """MATLAB's UTF-16 characters as one string."""
    return np.array(codes.astype("<u2").tobytes().decode("utf-16-le", "replace"))
