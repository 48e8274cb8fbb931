"""AMP iterates on a working set of likely codewords, and now and then scans the whole codebook for better ones."""

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import kernel
from uraviz.core.pausing import checkpoint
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
    weighted, score, at_once = (z[used] * weights[used, None]).T, np.empty(total, f32), max(AT_ONCE // z.size, 64)
    for first in range(0, total, at_once):
        checkpoint()
        matched = codebook.conjugates[first : first + at_once] @ weighted
        _add_estimate(matched, rows - first, x, used, weights)
        score[first : first + at_once] = np.vecdot(matched.view(f32), matched.view(f32))
    score[staying] = np.inf
    chosen = np.sort(score.argpartition(total - count)[total - count :])
    return chosen, places[chosen]


def carried_over(values: Complex, places: Index, fresh: float = 0) -> Complex:
    """values: (..., old rows). Returns (..., new rows), with `fresh` in those that have just joined."""
    return np.concatenate([values, np.full((*values.shape[:-1], 1), fresh, values.dtype)], -1).take(places, -1)


@kernel
def _add_estimate(matched: Complex, rows: Index, x: Complex, used: Index, weights: Real) -> None:
    for row in range(len(rows)):
        for place in range(len(used) if 0 <= rows[row] < len(matched) else 0):
            matched[rows[row], place] += x[used[place], row] * weights[used[place]]
