"""The codewords that a state of GAMP lists. A trace keeps these for every slot and iteration, so they are compiled."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import bare_kernel
from uraviz.core.slotted.detection.gamp import GampState
from uraviz.core.types import Complex, Index, Real

LEAST_SUPPORT = f32(1e-4)  # about the smallest normal number of half precision
HALF_BIAS, HALF_SHIFT = (127 - 15) << 23, 13  # from the bits of a single to those of a half


class Listing(NamedTuple):
    """codewords: (kept,). beams, support: (kept, beams). candidates, power: of the strongest rows, kept or not."""

    codewords: Index
    beams: Complex
    support: Real
    candidates: Index
    power: Real


def listed(state: GampState, norms: Real, scale: float, threshold: float, most: int) -> Listing:
    """Equation (31), with the estimate scaled back to the codebook and the capture as they are."""
    weighed = np.arange(len(state.rows))
    if len(weighed) > most:
        weighed = np.sort(np.argpartition(-state.row_power / norms[state.rows] ** 2, most)[:most])
    candidates, power, kept = np.empty_like(weighed), np.empty(len(weighed), f32), np.empty_like(weighed)
    count = _weigh(state.rows, state.row_power, norms, scale, threshold, weighed, candidates, power, kept)
    shape = count, len(state.support)
    codewords, beams, support = np.empty(count, np.int64), np.empty(shape, np.complex64), np.empty(shape, np.uint16)
    _gather(state.rows, state.estimate, state.support, norms, scale, kept, codewords, beams, support)
    return Listing(codewords, beams, support.view(np.float16), candidates, power)


@bare_kernel
def _weigh(
    rows: Index,
    row_power: Real,
    norms: Real,
    scale: float,
    threshold: float,
    weighed: Index,
    candidates: Index,
    power: Real,
    kept: Index,
) -> int:
    """Fill in the codeword and the power at each place in `weighed`. Returns how many of the places are `kept`."""
    count = 0
    for entry in range(len(weighed)):
        place = kept[count] = weighed[entry]
        gain = scale / norms[rows[place]]
        candidates[entry], power[entry] = rows[place], row_power[place] * gain * gain
        count += power[entry] > threshold
    return count


@bare_kernel
def _gather(
    rows: Index,
    x: Real,
    active: Real,
    norms: Real,
    scale: float,
    kept: Index,
    codewords: Index,
    beams: Complex,
    support: Index,
) -> None:
    """`support` gets the bits of half precision, which numba lacks and NumPy is slow to round to."""
    for entry in range(len(codewords)):
        place = np.uint64(kept[entry])
        codewords[entry], gain = rows[place], f32(scale / norms[rows[place]])
        for beam in range(len(active)):
            beams[entry, beam] = complex(gain * x[0, beam, place], gain * x[1, beam, place])
            half = (f32(active[beam, place]).view(np.int32) - HALF_BIAS + (1 << HALF_SHIFT - 1)) >> HALF_SHIFT
            support[entry, beam] = half if active[beam, place] > LEAST_SUPPORT else 0
