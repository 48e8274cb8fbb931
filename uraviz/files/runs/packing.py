"""Nested records as one array of bytes: a line of JSON, then the raw values of their arrays.

This is not a pickle. Unpacking imports nothing and calls nothing that the file names. It sets the declared fields
of dataclasses that are already loaded, from the receivers' own packages only.
"""

import json
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from math import inf, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.core.lazy import cached_property
from uraviz.errors import InputError
from uraviz.files.containers.contents import Contents
from uraviz.files.input_file import MB

OUR_PACKAGES = ("uraviz.core", "uraviz.model")
WORD = np.dtype("<i8")
ALIGNMENT = 16
LONGEST_TREE = 16 * MB
MALFORMED = (ValueError, TypeError, LookupError, RecursionError, OverflowError)
DTYPES = {np.dtype(code).newbyteorder("<").str for code in "?bhiqBHIQefdFD"}


class Unpackable(Exception):
    """Something is no plain record, or this release has no such record."""


@dataclass
class Packer:
    """shared: objects that are stored elsewhere in the file, by name. room: the most bytes of arrays."""

    shared: Mapping[str, Any] = field(default_factory=dict)
    room: float = inf
    _values: bytearray = field(default_factory=bytearray)
    _met: dict[int, tuple[int, Any]] = field(default_factory=dict)

    def pack(self, record: Any) -> NDArray[Any]:
        try:
            tree = json.dumps(self._node(record), separators=(",", ":")).encode()
        except (RecursionError, OverflowError):
            raise Unpackable from None
        if len(tree) >= LONGEST_TREE - ALIGNMENT:
            raise Unpackable
        return np.frombuffer(tree + b" " * (-(len(tree) + 1) % ALIGNMENT) + b"\n" + self._values, WORD)

    def _node(self, value: Any) -> Any:
        if isinstance(value, np.number | np.bool_ | complex):
            return {"number": self._array(np.asarray(value))}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        for name, each in self.shared.items():
            if each is value:
                return {"shared": name}
        if id(value) in self._met:
            return {"again": self._met[id(value)][0]}
        node = self._compound(value)
        # Steps share most of their parts. The value is kept, so that no other can get its id.
        self._met[id(value)] = len(self._met), value
        return node

    def _compound(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return {"array": self._array(value)}
        if _field_names(type(value)) is not None:
            return self._record(value)
        if isinstance(value, Mapping):
            return {"dict": [[self._node(key), self._node(each)] for key, each in value.items()]}
        if type(value) in (tuple, list):
            return {type(value).__name__: [self._node(each) for each in value]}
        raise Unpackable

    def _record(self, record: Any) -> Any:
        """An optional field is left out if it holds what cannot be packed."""
        kind, values = type(record), {}
        for name in _field_names(kind) or ():
            met = len(self._met)
            try:
                values[name] = self._node(getattr(record, name))
            except Unpackable:
                if _defaults(kind).get(name, MISSING) is not None:
                    raise
                while len(self._met) > met:
                    self._met.popitem()
        return {"record": [kind.__module__, kind.__name__, values]}

    def _array(self, values: NDArray[Any]) -> Any:
        dtype = values.dtype.newbyteorder("<")
        if dtype.str not in DTYPES:
            raise Unpackable
        start = len(self._values)
        if start + values.nbytes > self.room:
            raise OverflowError
        self._values += values.astype(dtype, copy=False).tobytes() + bytes(-values.nbytes % ALIGNMENT)
        return [dtype.str, values.shape, start]


def unpack_variable(
    contents: Contents,
    name: str,
    packages: Collection[str] = (),
    shared: Mapping[str, Any] | None = None,
    check: Callable[[Any], bool] = lambda record: True,
) -> Any:
    """What `Packer` made of a record.

    packages: those of plug-ins whose records may be among it. check: whether an unpacked dataclass makes sense.
    """
    try:
        variable = contents.require(name)
        packed = contents.numbers(name, (prod(variable.shape),), WORD).view(np.uint8)
        tree, _, _ = packed[:LONGEST_TREE].tobytes().partition(b"\n")
        unpacker = Unpacker(packed[len(tree) + 1 :], (*OUR_PACKAGES, *packages), shared or {}, check)
        return unpacker.value(json.loads(tree))
    except (InputError, AttributeError, *MALFORMED) as error:
        raise Unpackable from error


@dataclass
class Unpacker:
    values: NDArray[np.uint8]
    packages: tuple[str, ...]
    shared: Mapping[str, Any]
    check: Callable[[Any], bool] = lambda record: True
    _met: list[Any] = field(default_factory=list)

    def value(self, node: Any) -> Any:
        match node:
            case None | bool() | int() | float() | str():
                return node
            case {"shared": str(name)}:
                return self.shared[name]
            case {"number": place}:
                return self._array(*place).reshape(())[()]
            case {"again": int(place)}:
                return self._met[place]
        value = self._compound(node)
        self._met.append(value)
        return value

    def _compound(self, node: Any) -> Any:
        match node:
            case {"array": place}:
                return self._array(*place)
            case {"tuple": list(items)}:
                return tuple(map(self.value, items))
            case {"list": list(items)}:
                return list(map(self.value, items))
            case {"dict": list(pairs)}:
                return {_as_key(self.value(key)): self.value(each) for key, each in pairs}
            case {"record": [str(module), str(name), dict(values)]}:
                return self._record(self._kind(module, name, values), values)
        raise Unpackable

    def _array(self, dtype: str, shape: list[int], start: int) -> NDArray[Any]:
        """A view, so that naming the same bytes many times costs no memory."""
        if dtype not in DTYPES or start % ALIGNMENT or not all(type(each) is int for each in shape):
            raise Unpackable
        size = prod(shape[:64]) * np.dtype(dtype).itemsize
        return self.values[start : start + size].view(dtype).reshape(shape)

    def _record(self, kind: Any, stored: dict[str, Any]) -> Any:
        """Fields that are newer than the file get their defaults, and those that are gone are passed over."""
        found = _defaults(kind) | {name: self.value(node) for name, node in stored.items()}
        values = {name: found[name] for name in _field_names(kind) or ()}
        if issubclass(kind, tuple):
            return tuple.__new__(kind, values.values())
        record = object.__new__(kind)
        for name, value in values.items():
            object.__setattr__(record, name, value)
        if not self.check(record):
            raise Unpackable
        return record

    def _kind(self, module: str, name: str, stored: Collection[str]) -> type:
        """The record of this name. If it has moved, the only namesake that the stored fields can fill."""
        namesakes = self._kinds.get(name, set())
        found = [each for each in namesakes if each.__module__ == module] or [
            each for each in namesakes if {*(_field_names(each) or ())} <= {*stored, *_defaults(each)}
        ]
        if len(found) != 1:
            raise Unpackable
        return found[0]

    @cached_property
    def _kinds(self) -> dict[str, set[type]]:
        kinds: dict[str, set[type]] = {}
        for home, module in list(sys.modules.items()):
            if f"{home}.".startswith(tuple(f"{package}." for package in self.packages)):
                for each in list(getattr(module, "__dict__", {}).values()):
                    if isinstance(each, type) and each.__module__ == home and _field_names(each) is not None:
                        kinds.setdefault(each.__name__, set()).add(each)
        return kinds


def _as_key(key: Any) -> Any:
    """Tuples that repeat one another could take for ever to hash."""
    if isinstance(key, tuple) and not all(each is None or np.isscalar(each) for each in key):
        raise Unpackable
    return key


def _field_names(kind: type) -> tuple[str, ...] | None:
    """Those of a dataclass or a named tuple; None for any other class."""
    if is_dataclass(kind):
        return tuple(each.name for each in fields(kind))
    return getattr(kind, "_fields", None) if issubclass(kind, tuple) else None


def _defaults(kind: Any) -> dict[str, Any]:
    if not is_dataclass(kind):
        return kind._field_defaults
    given = {
        each.name: each.default if each.default_factory is MISSING else each.default_factory() for each in fields(kind)
    }
    return {name: value for name, value in given.items() if value is not MISSING}
