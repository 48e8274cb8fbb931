"""MATLAB's cell arrays, arrays of structs and sparse matrices as plain arrays, for every reader."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.files.containers.variable import MOST_VARIABLES, Shape, Unloadable, Variable, dimensions, squeezed

# Each cell and field is visited in Python, which takes as long as unpacking about this many bytes.
BYTES_LIKE_AN_ENTRY = 2048

Cells = Callable[[], Iterable[Iterable[Variable]]]
"""Gives the variables of each cell in turn, column by column. They have the same names in every cell."""


def gathered(name: str, shape: Shape, cells: Cells) -> Iterator[Variable]:
    """Each variable of the first cell, stacked over all cells. The cells' axes come first.

    The other cells are only looked at when it is loaded.
    """
    outer = squeezed(shape)
    first = list(islice(next(iter(cells()), ()), MOST_VARIABLES + 1)) if prod(shape) else []
    for each in first or [Variable(name, (0,))]:
        if not outer or not first:
            yield each
        elif each.name == name and each.is_empty:
            yield Variable(name, outer, problem="is a cell array whose first cell is empty. Fill or remove that cell")
        elif each.is_empty or each.problem:
            yield replace(each, cell_axes=len(outer))
        elif each.kind == "U":
            yield Variable(each.name, outer, problem="holds a text in each cell, not numbers", cell_axes=len(outer))
        else:
            count = prod(outer) * prod(each.shape[: each.cell_axes])
            yield replace(
                each,
                shape=outer + each.shape,
                load=partial(_stack, each, outer, cells, len(first)),
                entries=count * len(first),
                cell_axes=len(outer) + each.cell_axes,
                origin=each.origin or "stacked from cells or an array of structs",
            )


def _stack(model: Variable, outer: Shape, cells: Cells, fields: int) -> NDArray[Any]:
    parts = []
    for number, cell in enumerate(islice(cells(), prod(outer)), start=1):
        found = next((each for each in islice(cell, fields) if each.name == model.name), None)
        if found is None or not found.is_numbers or found.shape != model.shape:
            other = dimensions(found.shape) if found and found.is_numbers else "no such numbers"
            first = dimensions(model.shape)
            raise Unloadable(f"holds {first} in its first cell and {other} in cell {number}. Give all cells one size")
        parts.append(found.load().reshape(model.shape))
    axes = len(outer)
    stacked = np.stack(parts).reshape(outer[::-1] + model.shape)
    return stacked.transpose(*reversed(range(axes)), *range(axes, stacked.ndim))


def dense(shape: Shape, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """A matrix from its entries, counted from 0."""
    matrix = np.zeros(shape, values.dtype)
    matrix.flat[np.ravel_multi_index((rows.astype(int), columns.astype(int)), shape)] = values
    return matrix


def dense_by_column(shape: Shape, rows: NDArray[Any], starts: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """A matrix from its entries in the order of their columns, and the place at which each column starts."""
    count = int(starts.flat[-1])
    rows = rows.ravel()[:count]
    columns = np.searchsorted(starts.ravel(), np.arange(len(rows)), "right") - 1
    return dense(shape, rows, columns, values.ravel()[:count].reshape(count))
