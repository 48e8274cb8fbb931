"""Arrays whose axes have names, and the text that gives them.

A name such as `slots:samples` is one stored axis that holds two, of which the last runs fastest.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

from numpy.typing import NDArray

from uraviz.errors import SettingError, unknown_name
from uraviz.files.containers.variable import Shape, join_parts, squeezed

Axes = tuple[str, ...]
FIRST = "first"
"""Names an axis of which only the first entry is used."""
PARTS = "parts"
"""Names the axis of the real and the imaginary part."""
PATHS = "paths"
"""Names an axis that is summed."""
WITHIN = ":"
MOST_AXES = 16


@dataclass(frozen=True)
class Reading:
    """One way to read an array. named: its stored axes. axes, shape: the same with the shared ones split."""

    named: Axes
    axes: Axes
    shape: Shape

    @classmethod
    def of(cls, named: Axes, stored: Shape, known: Mapping[str, int | None] | None = None) -> "Reading | None":
        """None if the shape does not fit. Of the axes that share a stored one, all but one must be `known`.

        >>> print(Reading.of(("slots:samples", "antennas:parts"), (128, 32), {"samples": 32}))
        4 slots x 32 samples x 16 antennas x real and imaginary parts
        """
        lengths = {**(known or {}), PARTS: 2}
        axes, shape = [], []
        for name, size in zip(named, stored, strict=True):
            names = name.split(WITHIN)
            sizes = [lengths.get(each) or 0 for each in names] if len(names) > 1 or name == PARTS else [0]
            sizes = [each or size // prod(filter(None, sizes)) for each in sizes] if sizes.count(0) < 2 else [0]
            if prod(sizes) != size:
                return None
            axes += names
            shape += sizes
        return cls(named, tuple(axes), tuple(shape))

    def length(self, name: str) -> int:
        """The product of the axes of this name, which is 1 if there is none."""
        return prod(size for axis, size in zip(self.axes, self.shape) if axis == name)

    def arranged(self, values: NDArray[Any], order: Axes) -> NDArray[Any]:
        """`values` with the axes of `order`. Axes of one name are merged, the last running fastest."""
        values = values.reshape(self.shape)[(*(0 if axis == FIRST else slice(None) for axis in self.axes), ...)]
        kept = [axis for axis in self.axes if axis != FIRST]
        order_of = [PARTS, PATHS, *order].index
        values = values.transpose(sorted(range(len(kept)), key=lambda place: order_of(kept[place])))
        values = join_parts(values[0], values[1]) if PARTS in kept else values
        values = values.reshape([self.length(name) for name in (PATHS, *order)])
        return values.sum(0, dtype=complex) if PATHS in kept else values[0]

    def __str__(self) -> str:
        """
        >>> print(Reading.of(("users", "first", "slots", "antennas"), (200, 2, 1, 32)))
        200 users x the first of 2 x 32 antennas
        """
        phrases = {FIRST: "the first of {}", PARTS: "real and imaginary parts", PATHS: "{} paths summed"}
        words = [
            phrases.get(axis, f"{{}} {axis}").format(size) for axis, size in zip(self.axes, self.shape) if size > 1
        ]
        return " x ".join(words) or "one number"


def parse_axes(text: str, names: Sequence[str]) -> Axes:
    """The axes in a list of names, singular or plural.

    >>> parse_axes("Antenna x users : part", ["users", "antennas", "parts"])
    ('antennas', 'users:parts')
    """
    spellings = {spelling: name for name in names for spelling in (name, name.removesuffix("s"))}
    joined = WITHIN.join(each.strip() for each in text.lower().split(WITHIN))
    groups = [each.split(WITHIN) for each in re.findall(r"\w+(?::\w+)*", joined) if each != "x"]
    words = [word for group in groups for word in group]
    for word in words:
        if word not in spellings:
            raise unknown_name("axis", word, names)
    if len(words) > MOST_AXES or [spellings[word] for word in words].count(PARTS) > 1:
        raise SettingError(f"Name {MOST_AXES} axes at most, and {PARTS} only once.")
    return tuple(WITHIN.join(spellings[word] for word in group) for group in groups)


def with_rank(shape: Shape, rank: int) -> Shape | None:
    """The shape with this many axes, by adding or dropping axes of length 1; None if it has too many.

    MATLAB drops such axes from the end, so that is where they are added.

    >>> with_rank((40, 32), 3), with_rank((1, 6, 40, 1, 32), 3), with_rank((2, 6, 40, 32), 3)
    ((40, 32, 1), (6, 40, 32), None)
    """
    shape = squeezed(shape) if len(shape) > rank else shape
    return shape + (1,) * (rank - len(shape)) if len(shape) <= rank else None


def distinct(readings: Iterable[Reading | None]) -> list[Reading]:
    """Those that fit, without any that differs from an earlier one only in axes of length 1."""
    firsts: dict[Any, Reading] = {}
    for each in filter(None, readings):
        firsts.setdefault(tuple(pair for pair in zip(each.axes, each.shape) if pair[1] > 1), each)
    return list(firsts.values())


def choices(option: str, readings: Iterable[Reading]) -> str:
    """The ways to settle a doubt, as a user would type them."""
    return " or ".join(dict.fromkeys(f"{option}={','.join(each.named)}" for each in readings))
