"""Opening any container, finding a variable in it, and loading that with every check."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from math import prod
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from uraviz.core.lazy import cached_property
from uraviz.errors import InputError
from uraviz.files.containers.cells import BYTES_LIKE_AN_ENTRY
from uraviz.files.containers.hdf5 import hdf5_variables
from uraviz.files.containers.kinds import HEAD_BYTES, TITLES, container_kind, unzipped, what_else
from uraviz.files.containers.mat4 import mat4_variables
from uraviz.files.containers.mat5 import mat5_variables
from uraviz.files.containers.npz import npy_variables, npz_variables
from uraviz.files.containers.octave_text import octave_text_variables
from uraviz.files.containers.parts import with_pairs_joined
from uraviz.files.containers.variable import MOST_VARIABLES, Shape, Unloadable, Variable, dimensions, squeezed
from uraviz.files.input_file import MB, InputFile, Readable

# Whatever was stored ends up as complex64 or int64 at least.
LEAST_ITEM_BYTES = 8
LONGEST_TEXT = MB
MOST_TO_NAME = 6


@dataclass(frozen=True)
class Contents:
    """The variables of an open file. Names are looked for in the struct `home` first.

    title: the kind of file. uses: what the readers have made of each variable so far, by its name.
    """

    source: InputFile
    variables: tuple[Variable, ...]
    home: str = ""
    title: str = ""
    uses: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, source: InputFile, variables: Iterable[Variable], title: str = "") -> "Contents":
        """An empty variable counts as absent."""
        return cls(source, with_pairs_joined([each for each in variables if not each.is_empty]), title=title)

    @classmethod
    def holding(cls, arrays: Mapping[str, Any]) -> "Contents":
        return cls.of(InputFile("array"), (Variable.holding(name, np.asarray(each)) for name, each in arrays.items()))

    def error(self, cause: str) -> InputError:
        return self.source.error(cause)

    def only(self, wanted: Callable[[Variable], bool]) -> "Contents":
        return replace(self, variables=tuple(filter(wanted, self.variables)))

    def beside(self, variable: Variable) -> "Contents":
        """The variables that go with this one: not those of a struct that has its like, or of an array of structs."""
        alike = {each.group for each in self._called(variable.leaf) if each.is_matrix}
        rivals = (alike | {each.group for each in self.variables if each.cell_axes}) - {variable.group, ""}
        kept = self.only(lambda each: each.group not in rivals or (each.group not in alike and not each.cell_axes))
        return replace(kept, home=variable.group)

    def find(self, name: str, remedy: str = "Keep one of them") -> Variable | None:
        """The variable of this name, in any letter case and any struct."""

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
        if variable is None:
            raise self.error(f"There is no variable {name[:60]!r}. {self.summary(remedy)}")
        self.uses.setdefault(variable.name, f"read as {name}")
        return self.checked(variable)

    def require_matrix(self, name: str, remedy: str) -> Variable:
        """As `require`, but a label or a number of the same name does not stand in the way."""
        found = self.only(lambda each: each.is_matrix).find(name, remedy)
        return self.require(name, remedy) if found is None else self.checked(found)

    def summary(self, remedy: str) -> str:
        """Sentences on what the file holds. A variable that cannot be loaded is blamed only if it may hide the data."""
        usable = any(each.is_matrix for each in self.variables)
        hiding = [each for each in self.variables if each.problem and (not usable or "unpacks" in each.problem)]
        held = f"It holds {listing(sorted(self.variables, key=lambda each: not each.is_matrix)) or 'nothing'}."
        if hiding:
            return f"{held} {hiding[0].name[:60]!r} {hiding[0].problem}."
        return f"{held} {remedy}." if remedy and self.variables else held

    def checked(self, variable: Variable) -> Variable:
        """Refuse, from its header alone, a variable that cannot be loaded or is too large."""
        if variable.problem:
            raise self.error(f"{variable.name[:60]!r} {variable.problem}.")
        size = prod(variable.shape) * max(variable.item_bytes, LEAST_ITEM_BYTES)
        if size > self.source.limit:
            limit = self.source.limit // MB
            raise self.error(f"{variable} unpacks to {size // MB:,} MB and the limit is {limit:,} MB. Save less.")
        if variable.entries > (most := self.source.limit // BYTES_LIKE_AN_ENTRY):
            raise self.error(
                f"{variable} is spread over more than {most:,} cells and fields. "
                "Join it into one array, as cat(3, c{:}) does."
            )
        return variable

    def load(self, variable: Variable, finite: bool = True) -> NDArray[Any]:
        """Numbers, in the variable's shape."""
        with self.source.parsing():
            try:
                with np.errstate(all="ignore"):
                    values = self.checked(variable).load()
            except Unloadable as problem:
                raise self.error(f"{variable.name[:60]!r} {problem}.") from None
            if values.dtype.kind not in "biufc":
                raise self.error(f"{variable.name[:60]!r} must hold numbers, not text.")
            if finite and not (fine := np.isfinite(values)).all():
                first = tuple(map(int, np.unravel_index(np.argmin(fine), fine.shape)))
                raise self.error(f"{variable} holds NaN or infinity, first at {first}, counted from 0.")
            return values.reshape(variable.shape)

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def has_any(self, name: str) -> bool:
        """As `has`, but several of that name are no error."""
        return bool(self._called(name))

    def numbers(self, name: str, shape: Shape, dtype: Any, finite: bool = True) -> NDArray[Any]:
        """A variable in this shape, give or take axes of length 1."""
        return self.shaped(self.require(name), shape, dtype, finite)

    def shaped(self, variable: Variable, shape: Shape, dtype: Any, finite: bool = True) -> NDArray[Any]:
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
        namesakes = self._by_leaf.get(wanted.rpartition(".")[2], ())
        return [each for each in namesakes if f".{_folded(each.name)}".endswith(f".{wanted}")]

    @cached_property
    def _by_leaf(self) -> dict[str, list[Variable]]:
        by_leaf: dict[str, list[Variable]] = {}
        for each in self.variables:
            by_leaf.setdefault(_folded(each.leaf), []).append(each)
        return by_leaf


@contextmanager
def open_contents(given: Readable) -> Iterator[Contents]:
    """The kind of file is told by its first bytes, not by its name."""
    source = unzipped(InputFile.of(given))
    with ExitStack() as stack:
        file = stack.enter_context(source.open())
        kind = container_kind(file) or ""
        with source.parsing():
            try:
                variables = list(islice(_variables(kind, source, file, stack), MOST_VARIABLES + 1))
            except Unloadable as problem:
                raise source.error(f"This {problem}.") from None
        if len(variables) > MOST_VARIABLES:
            raise source.error(f"A file may hold {MOST_VARIABLES:,} variables at most.")
        try:
            yield Contents.of(source, variables, TITLES[kind])
        except MemoryError:
            raise source.error("There is not enough memory to read this file.") from None


def _variables(kind: str, source: InputFile, file: BinaryIO, stack: ExitStack) -> Iterable[Variable]:
    match kind:
        case "npy":
            return npy_variables(file)
        case "npz":
            return npz_variables(file)
        case "mat4":
            return mat4_variables(file, source.limit)
        case "mat5":
            return mat5_variables(file, source.limit)
        case "hdf5":
            return stack.enter_context(hdf5_variables(source))
        case "octave":
            if len(text := file.read(source.limit + 1)) > source.limit:
                raise Unloadable(f"text is longer than the limit of {source.limit // MB:,} MB. Save it with -v7")
            return octave_text_variables(text)
    raise source.error(what_else(file.read(HEAD_BYTES)))


def listing(variables: Iterable[Variable]) -> str:
    names = [str(each) for each in variables]
    more = f" and {len(names) - MOST_TO_NAME} more" if len(names) > MOST_TO_NAME else ""
    return ", ".join(names[:MOST_TO_NAME]) + more


def _folded(name: str) -> str:
    return name.lower().replace("_", "")
