"""Complex numbers whose real and imaginary parts were saved apart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.variable import PART_NAMES, Variable, join_parts

UNNAMED = "data"


def with_pairs_joined(variables: Sequence[Variable]) -> tuple[Variable, ...]:
    """Adds `H` for each pair such as H_r and H_i, real_H and imag_H, or H.re and H.im, unless there is an `H`."""
    reals = {each.name.lower(): each for each in variables if each.is_real}
    taken = {each.name for each in variables}
    joined: list[Variable] = []
    halves: dict[str, str] = {}
    for real in reals.values():
        for name, partner in _partners(real):
            imaginary = reals.get(partner.lower())
            if imaginary is None or imaginary.shape != real.shape or name in taken or real.name in halves:
                continue
            taken.add(name)
            halves |= {real.name: name, imaginary.name: name}
            origin = f"joined from {real.name[:40]!r} and {imaginary.name[:40]!r}"
            joined.append(_complex(real, name=name, load=partial(_join, real, imaginary), origin=origin))
    return (*(replace(each, part_of=halves[each.name]) if each.name in halves else each for each in variables), *joined)


def part_axes(variable: Variable) -> list[int]:
    """The axes that could hold the two parts. The last and the first are the usual ones, so they lead."""
    shape = variable.shape if variable.is_real else ()
    places = [place for place, length in enumerate(shape) if length == 2]
    return sorted(places, key=lambda place: (place != len(shape) - 1, place != 0, -place))


def joined_along(variable: Variable, axis: int) -> Variable:
    """The complex array whose parts lie along this axis."""
    return _complex(
        variable,
        shape=variable.shape[:axis] + variable.shape[axis + 1 :],
        load=lambda: join_parts(*np.moveaxis(variable.load().reshape(variable.shape), axis, 0)),
        cell_axes=variable.cell_axes - (axis < variable.cell_axes),
        origin="joined from the real and imaginary parts on its axis of length 2",
    )


def _complex(variable: Variable, **changes: Any) -> Variable:
    return replace(variable, kind="c", item_bytes=2 * variable.item_bytes, **changes)


def _join(real: Variable, imaginary: Variable) -> NDArray[Any]:
    return join_parts(real.load().reshape(real.shape), imaginary.load().reshape(real.shape))


def _partners(real: Variable) -> Iterator[tuple[str, str]]:
    """If this is a real part: the name of the whole, and that of the imaginary part."""
    home, leaf, lower = real.name.removesuffix(real.leaf), real.leaf, real.leaf.lower()
    for first, second in PART_NAMES:
        if lower == first:
            yield real.group or UNNAMED, home + second
        elif lower.endswith(first):
            stem = leaf[: -len(first)]
            yield home + (stem.rstrip("_- ") or UNNAMED), home + stem + second
        if lower != first and lower.startswith(first):
            stem = leaf[len(first) :]
            yield home + (stem.lstrip("_- ") or UNNAMED), home + second + stem
