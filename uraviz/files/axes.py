"""Arrays whose axes have names, and the text that gives them."""

import re
from collections.abc import Sequence
from math import prod
from typing import Any

from numpy.typing import NDArray

from uraviz.errors import unknown_name
from uraviz.files.containers.variable import Shape, squeezed

Axes = tuple[str, ...]
FIRST = "first"
"""Names an axis of which only the first entry is used."""


def parse_axes(text: str, names: Sequence[str]) -> Axes:
    """The axes in a list of names, singular or plural.

    >>> parse_axes("Antenna x users", ["users", "antennas"])
    ('antennas', 'users')
    """
    spellings = {spelling: name for name in names for spelling in (name, name.removesuffix("s"))}
    words = [word for word in re.findall(r"\w+", text.lower()) if word != "x"]
    for word in words:
        if word not in spellings:
            raise unknown_name("axis", word, names)
    return tuple(spellings[word] for word in words)


def with_rank(shape: Shape, rank: int) -> Shape | None:
    """The shape with this many axes, by adding or dropping axes of length 1; None if it has too many.

    MATLAB drops such axes from the end, so that is where they are added.

    >>> with_rank((40, 32), 3), with_rank((1, 6, 40, 1, 32), 3), with_rank((2, 6, 40, 32), 3)
    ((40, 32, 1), (6, 40, 32), None)
    """
    shape = squeezed(shape) if len(shape) > rank else shape
    return shape + (1,) * (rank - len(shape)) if len(shape) <= rank else None


def length(name: str, axes: Axes, shape: Shape) -> int:
    """The product of the axes of this name, which is 1 if there is none."""
    return prod(size for axis, size in zip(axes, shape) if axis == name)


def arrange(values: NDArray[Any], axes: Axes, order: Axes) -> NDArray[Any]:
    """`values` with the axes of `order`. Axes of one name are merged, the last running fastest."""
    values = values[(*(0 if axis == FIRST else slice(None) for axis in axes), ...)]
    kept = tuple(axis for axis in axes if axis != FIRST)
    places = sorted(range(len(kept)), key=lambda place: order.index(kept[place]))
    return values.transpose(places).reshape([length(name, kept, values.shape) for name in order])


def describe(axes: Axes, shape: Shape) -> str:
    """A reading of a shape in words.

    >>> describe(("users", "first", "slots", "antennas"), (200, 2, 1, 32))
    '200 users x the first of 2 x 32 antennas'
    """
    words = [f"the first of {size}" if axis == FIRST else f"{size} {axis}" for axis, size in zip(axes, shape)]
    return " x ".join(word for word, size in zip(words, shape) if size > 1) or "one number"


def distinct(readings: Sequence[Axes], shape: Shape) -> list[Axes]:
    """Without those that differ from an earlier one only in axes of length 1."""
    firsts: dict[Axes, Axes] = {}
    for axes in readings:
        firsts.setdefault(tuple(axis for axis, size in zip(axes, shape) if size > 1), axes)
    return list(firsts.values())


def choices(option: str, readings: Sequence[Axes]) -> str:
    """The ways to settle a doubt, as a user would type them."""
    return " or ".join(f"{option}={','.join(axes)}" for axes in readings[:3])
