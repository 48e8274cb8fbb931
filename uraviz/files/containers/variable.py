"""What every kind of file is reduced to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_VARIABLES = 10_000
DEEPEST_STRUCT = 8

CELLS = "is a cell array. Join its cells into one array, as cat(3, Y{:}) does"
SPARSE = "is sparse. Save full(...) of it"
STRUCTS = "is an array of structs. Save one of them"
OBJECT = "is a MATLAB object. Save numbers, and text in single quotes"
NOT_PLAIN = "holds neither numbers nor text"

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Variable:
    """An array as its header describes it. Nothing is unpacked until `load` is called.

    name: with the structs or groups round it, as in `frame.Y`. shape: as its author saw it.
    problem: the rest of a sentence that begins with the name, if it cannot be loaded.
    """

    name: str
    shape: Shape = ()
    item_bytes: int = 0
    load: Callable[[], NDArray[Any]] = lambda: np.zeros(0)
    problem: str = ""

    @property
    def group(self) -> str:
        return self.name.rpartition(".")[0]

    @property
    def leaf(self) -> str:
        return self.name.rpartition(".")[2]

    def __str__(self) -> str:
        return f"{self.name[:60]!r} ({dimensions(self.shape)})"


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
    for real, imaginary in (("real", "imag"), ("r", "i"), ("re", "im")):
        if fields.keys() == {real, imaginary} and not dtype.hasobject:
            return fields[real], fields[imaginary]
    return None


def is_plain(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufcSU" or complex_parts(dtype) is not None


def as_text(codes: NDArray[Any]) -> NDArray[Any]:
    """MATLAB's UTF-16 characters as one string."""
    return np.array(codes.astype("<u2").tobytes().decode("utf-16-le", "replace"))
