"""Opening any container, finding a variable in it, and loading that with every check."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from math import prod
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from uraviz.errors import InputError
from uraviz.files.containers.hdf5 import hdf5_variables
from uraviz.files.containers.mat5 import HEADER_BYTES, mat5_variables
from uraviz.files.containers.npz import npy_variables, npz_variables
from uraviz.files.containers.variable import MOST_VARIABLES, Shape, Variable, dimensions, squeezed
from uraviz.files.input_file import MB, InputFile, Readable

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
# Whatever was stored ends up as complex64 or int64 at least.
LEAST_ITEM_BYTES = 8
LONGEST_TEXT = MB
MOST_TO_NAME = 6


@dataclass(frozen=True)
class Contents:
    """The variables of an open file. Names are looked for in the struct `home` first."""

    source: InputFile
    variables: tuple[Variable, ...]
    home: str = ""

    def error(self, cause: str) -> InputError:
        return self.source.error(cause)

    def beside(self, variable: Variable) -> "Contents":
        """The variables that go with this one: not those of a struct that has its like."""
        rivals = {each.group for each in self._called(variable.leaf)} - {variable.group, ""}
        return Contents(self.source, tuple(each for each in self.variables if each.group not in rivals), variable.group)

    def find(self, name: str, remedy: str = "Keep one of them") -> Variable | None:
        """The variable of this name, in any letter case and any struct. An empty one counts as absent."""

        def distance(each: Variable) -> tuple[bool, bool, int]:
            return (each.leaf != name.rpartition(".")[2], each.group != self.home, each.name.count("."))

        found = self._called(name)
        least = min(map(distance, found), default=None)
        nearest = [each for each in found if distance(each) == least]
        if len(nearest) > 1:
            raise self.error(f"{name} could be any of {listing(nearest)}. {remedy}.")
        return nearest[0] if nearest else None

    def require(self, name: str, remedy: str = "") -> Variable:
        """The variable, which is known to be loadable."""
        variable = self.find(name, remedy or "Keep one of them")
        if variable is not None:
            return self.checked(variable)
        hiding = next((each for each in self.variables if each.problem), None)
        if hiding is not None:
            raise self.error(f"There is no variable {name[:60]!r}, and {hiding.name[:60]!r} {hiding.problem}.")
        held = listing(self.variables) or "nothing"
        raise self.error(f"There is no variable {name[:60]!r}. It holds {held}.{f' {remedy}.' if remedy else ''}")

    def checked(self, variable: Variable) -> Variable:
        """Refuse, from its header alone, a variable that cannot be loaded or is too large."""
        if variable.problem:
            raise self.error(f"{variable.name[:60]!r} {variable.problem}.")
        size = prod(variable.shape) * max(variable.item_bytes, LEAST_ITEM_BYTES)
        if size > self.source.limit:
            limit = self.source.limit // MB
            raise self.error(f"{variable} unpacks to {size // MB:,} MB and the limit is {limit:,} MB. Save less.")
        return variable

    def load(self, variable: Variable, finite: bool = True) -> NDArray[Any]:
        """Numbers, in the variable's shape."""
        with self.source.parsing():
            values = self.checked(variable).load()
            if values.dtype.kind not in "biufc":
                raise self.error(f"{variable.name[:60]!r} must hold numbers, not text.")
            if finite and not (fine := np.isfinite(values)).all():
                first = tuple(map(int, np.unravel_index(np.argmin(fine), fine.shape)))
                raise self.error(f"{variable} holds NaN or infinity, first at {first}, counted from 0.")
            return values.reshape(variable.shape)

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def numbers(self, name: str, shape: Shape, dtype: Any, finite: bool = True) -> NDArray[Any]:
        """A variable in this shape, give or take axes of length 1."""
        variable = self.require(name)
        if squeezed(variable.shape) != squeezed(shape):
            raise self.error(f"{variable} must be {dimensions(shape) if shape else 'one number'}.")
        return self.converted(variable, self.load(variable, finite).reshape(shape), dtype)

    def number(self, name: str, dtype: Any = float) -> Any:
        """One number, or None if the file has no such variable."""
        return self.numbers(name, (), dtype).item() if self.has(name) else None

    def converted(self, variable: Variable, values: NDArray[Any], dtype: Any) -> NDArray[Any]:
        """A native, C-ordered copy. Nothing but precision may be lost."""
        kind = np.dtype(dtype).kind
        with np.errstate(all="ignore"):
            result = np.array(values if kind == "c" else values.real, dtype=dtype, order="C")
        if (kind in "biu" and (result != values).any()) or (kind == "f" and np.iscomplex(values).any()):
            raise self.error(f"{variable} must hold {'real' if kind == 'f' else 'whole'} numbers.")
        if not np.isfinite(result).all() and np.isfinite(values).all():
            raise self.error(f"{variable} holds numbers that are too large.")
        return result

    def text(self, name: str) -> str | None:
        """One string, or None if the file has no such variable."""
        if not self.has(name):
            return None
        variable = self.require(name)
        with self.source.parsing():
            short = prod(variable.shape) * variable.item_bytes <= LONGEST_TEXT
            values = variable.load() if short else np.zeros(0)
            if values.dtype.kind not in "SU" or values.size != 1:
                raise self.error(f"{variable} must be one piece of text.")
            text = values.item()
        return (text.decode("utf-8", "replace") if isinstance(text, bytes) else str(text)).strip("\0 \t\r\n")

    def _called(self, name: str) -> list[Variable]:
        wanted = _folded(name.replace("/", ".").strip("."))
        return [each for each in self.variables if f".{_folded(each.name)}".endswith(f".{wanted}")]


@contextmanager
def open_contents(given: Readable) -> Iterator[Contents]:
    """The kind of file is told by its first bytes, not by its name."""
    source = InputFile.of(given)
    with ExitStack() as stack:
        file = stack.enter_context(source.open())
        with source.parsing():
            variables = list(islice(_variables(source, file, stack), MOST_VARIABLES + 1))
        if len(variables) > MOST_VARIABLES:
            raise source.error(f"A file may hold {MOST_VARIABLES:,} variables at most.")
        filled = tuple(each for each in variables if each.problem or all(length > 0 for length in each.shape))
        try:
            yield Contents(source, filled)
        except MemoryError:
            raise source.error("There is not enough memory to read this file.") from None


def container_kind(file: BinaryIO) -> str | None:
    """One of "npy", "npz", "mat5" and "hdf5", or None."""
    head = file.read(HDF5_OFFSETS[-1] + len(HDF5_SIGNATURE))
    file.seek(0)
    if head.startswith((b"\x93NUMPY", b"PK\3\4", b"PK\5\6")):
        return "npz" if head.startswith(b"PK") else "npy"
    if head[HEADER_BYTES - 4 : HEADER_BYTES] in (b"\0\1IM", b"\1\0MI"):
        return "mat5"
    if head.startswith(b"MATLAB") or any(head.startswith(HDF5_SIGNATURE, offset) for offset in HDF5_OFFSETS):
        return "hdf5"
    return None


def _variables(source: InputFile, file: BinaryIO, stack: ExitStack) -> Iterable[Variable]:
    match container_kind(file):
        case "npy":
            return npy_variables(file)
        case "npz":
            return npz_variables(file)
        case "mat5":
            return mat5_variables(file, source.limit)
        case "hdf5":
            return stack.enter_context(hdf5_variables(source))
    head = file.read(HEADER_BYTES)
    if head.startswith(b"# Created by Octave"):
        raise source.error("This is Octave's text format. Save it with -v7.")
    if head.startswith(b"\x80"):
        raise source.error("This is a Python pickle, which is never loaded. Save it with numpy.savez.")
    raise source.error("This is not a .npy, .npz, .mat (version 5 or later) or .h5 file, or it is cut short.")


def listing(variables: Iterable[Variable]) -> str:
    names = [str(each) for each in variables]
    more = f" and {len(names) - MOST_TO_NAME} more" if len(names) > MOST_TO_NAME else ""
    return ", ".join(names[:MOST_TO_NAME]) + more


def _folded(name: str) -> str:
    return name.lower().replace("_", "")
