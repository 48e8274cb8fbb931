"""AMP iterates on a working set of likely codewords, and now and then scans the whole codebook for better ones."""

import math

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import bare_kernel
from uraviz.core.pausing import checkpoint
from uraviz.core.slotted.detection.screening import DenseScreen
from uraviz.core.types import Complex, Index, Real

AT_ONCE = 2**24  # multiplications: a few milliseconds, whose results stay in the cache


def rescan(
    codebook: UnitCodebook, z: Complex, weights: Real, rows: Index, x: Complex, staying: Index, count: int
) -> tuple[Index, Index]:
    """The `count` codewords whose matched filter x + A^H z stands out most, and where each is in `rows` (or -1).

    z: (beams, samples), the residual. weights: (beams,), for its amplitudes; a beam with 0 costs nothing.
    x: (beams, rows), the estimate so far. staying: codewords that are chosen whatever their score.
    """
    total = len(codebook.words)
    places = np.full(total, -1)
    places[rows] = np.arange(len(rows))
    if count >= total:
        return np.arange(total), places
    used = weights.nonzero()[0]
    if len(used) < len(weights):
        z, x, weights = z[used], x[used], weights[used]
    turned = z.conj() * weights[:, None]  # conjugating the residual spares conjugating the codebook
    score = _matched_energies(codebook, turned)
    if len(rows):
        score[rows] = _energies(codebook.words.take(rows, 0) @ turned.T + (x.conj() * weights[:, None]).T)
    score[staying] = np.inf
    chosen = score.argpartition(total - count)[total - count :]
    chosen.sort()
    return chosen, places[chosen]


def carried_over(values: Complex, places: Index, fresh: float = 0) -> Complex:
    """values: (..., old rows). Returns (..., new rows), with `fresh` in those that have just joined."""
    lines, moved = math.prod(values.shape[:-1]), np.empty((*values.shape[:-1], len(places)), values.dtype)
    _move(values.reshape(lines, values.shape[-1]), places, float(fresh), moved.reshape(lines, len(places)))
    return moved


def _matched_energies(codebook: UnitCodebook, turned: Complex) -> Real:
    """Of every codeword, summed over the beams. With many beams it is less work to sum their covariance first."""
    beams, samples = turned.shape
    if 2 * beams > samples:
        return DenseScreen(codebook).forms(turned.conj().T @ turned)
    energies, at_once = np.empty(len(codebook.words)), max(AT_ONCE // max(turned.size, 1), 64)
    for first in range(0, len(energies), at_once):
        checkpoint()
        energies[first : first + at_once] = _energies(codebook.words[first : first + at_once] @ turned.T)
    return energies


def _energies(rows: Complex) -> Real:
    parts = np.ascontiguousarray(rows, np.complex64).view(f32)
    return np.vecdot(parts, parts)


@bare_kernel
def _move(values: Complex, places: Index, fresh: float, moved: Complex) -> None:
    for line in range(len(values)):
        for row in range(len(places)):
            moved[line, row] = fresh
            if places[row] >= 0:
                moved[line, row] = values[line, places[row]]
