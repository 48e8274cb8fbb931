"""The rules that the contracts are made of. Each raises a BreachError."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any
from zlib import crc32

import numpy as np

from uraviz.checks.report import BreachError

MOST_STEPS = 20_000
KINDS = {"whole numbers": "iu", "real numbers": "iuf", "complex numbers": "c", "numbers": "iufc", "bits": "biu"}


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise BreachError(otherwise)


def require_type(value: Any, kind: type, source: str) -> None:
    require(isinstance(value, kind), f"{source} must give a {kind.__name__}, not {type(value).__name__}.")


def require_array(name: str, value: Any, of: str, **axes: int | None) -> None:
    """`axes` names each axis and gives its length, or None for any.

    >>> require_array("tracks", np.zeros((8, 5), int), "whole numbers", tracks=None, slots=8)
    Traceback (most recent call last):
    uraviz.checks.report.BreachError: `tracks` must have the shape (tracks, slots). Is it transposed?
    """
    require(isinstance(value, np.ndarray), f"`{name}` must be a NumPy array, not {type(value).__name__}.")

    def fits(shape: tuple[int, ...]) -> bool:
        return len(shape) == len(axes) and all(wanted in (None, has) for wanted, has in zip(axes.values(), shape))

    if not fits(value.shape):
        wanted = ", ".join(axis if length is None else f"{axis} = {length}" for axis, length in axes.items())
        if fits(value.shape[::-1]):
            raise BreachError(f"`{name}` must have the shape ({', '.join(axes)}). Is it transposed?")
        raise BreachError(f"`{name}` must have the shape ({wanted}), not {value.shape}.")
    require(value.dtype.kind in KINDS[of], f"`{name}` must hold {of}, not {value.dtype}, even when it is empty.")
    require(np.isfinite(value).all(), f"`{name}` holds NaN or infinity.")
    if of == "bits":
        require_within(name, value, 0, 1)


def require_within(name: str, values: np.ndarray, low: float, high: float) -> None:
    require(((values >= low) & (values <= high)).all(), f"`{name}` must lie from {low} to {high}.")


def require_distinct(name: str, rows: np.ndarray) -> None:
    require(len(np.unique(rows, axis=0)) == len(rows), f"`{name}` lists the same one twice.")


def require_numbers(name: str, numbers: Mapping[str, Any]) -> None:
    for key, value in numbers.items():
        plain = np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biuf"
        require(plain and np.isfinite(value), f"`{name}[{key!r}]` must be one finite number.")


def run_twice(method: str, start: Callable[[], Any], kind: type, inputs: object) -> tuple[list[Any], Any]:
    """All that a generator yields, and what it returns. It must repeat itself and leave arrays as they are."""
    before, (steps, result) = fingerprint(inputs), _drain(method, start(), kind)
    require(fingerprint(inputs) == before, f"`{method}` changes the arrays that it is given. Work on a copy.")
    require(
        fingerprint(_drain(method, start(), kind)) == fingerprint((steps, result)),
        f"`{method}` answers differently the second time. Seed any random numbers, and keep no state in `self`.",
    )
    return steps, result


def fingerprint(record: Any) -> list[int]:
    """A checksum of each array in a record. A scheme's own `state` may hold anything, and is passed over."""
    if isinstance(record, np.ndarray):
        return [crc32(record.tobytes())]
    if is_dataclass(record):
        record = [getattr(record, each.name) for each in fields(record) if each.name != "state"]
    return [each for part in record for each in fingerprint(part)] if isinstance(record, list | tuple) else []


def _drain(method: str, steps: Any, kind: type) -> tuple[list[Any], Any]:
    if isinstance(steps, list | tuple):
        steps = iter(steps)
    require(isinstance(steps, Iterator), f"`{method}` must yield each {kind.__name__}. It has no `yield`.")
    taken: list[Any] = []
    as_yielded: list[int] = []
    while len(taken) < MOST_STEPS:
        try:
            taken.append(next(steps))
        except StopIteration as end:
            unchanged = fingerprint(taken) == as_yielded
            require(unchanged, f"`{method}` changes an array after yielding it, which spoils the trace. Yield a copy.")
            return taken, end.value
        require_type(taken[-1], kind, f"Each step of `{method}`")
        as_yielded += fingerprint(taken[-1])
    raise BreachError(f"`{method}` has not ended after {MOST_STEPS:,} steps.")
