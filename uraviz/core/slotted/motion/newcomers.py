"""Look in what a slot's fit leaves for users whom no track holds.

A missed user makes its own direction strong in the frame's residual, so only the strong directions are searched.
An interferer does that too, but no codeword gathers its energy.
"""

import numpy as np
from scipy.special import gammainccinv

from uraviz.core.channels.troubles import turns_of
from uraviz.core.codebooks import UnitCodebook
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import Complex, Index, Real

MOST_DIRECTIONS = 8
FALSE_PER_SLOT = 0.05  # codewords that noise alone puts forward


def newcomers(
    codebook: UnitCodebook, residual: Complex, whitening: Whitening, grid: Real, known: Index
) -> tuple[Index, Real]:
    """The codewords that stand out, the loudest first, and the ramp of each. Those `known` are passed over.

    residual: (samples, beams), whitened. grid: the ramps to try.
    """
    strongest = np.argsort(whitening.factors)[:MOST_DIRECTIONS]
    if not len(strongest):
        return known[:0], grid[:0]
    signal = residual @ whitening.directions[:, strongest]
    unturned = turns_of(-grid, len(signal)).T[:, :, None] * signal[:, None]
    matched = (codebook.conjugates @ unturned.reshape(len(signal), -1)).view(np.float32)
    matched = matched.reshape(len(matched), len(grid), -1)
    energies = np.vecdot(matched, matched)
    # Noise gives a gamma law. Its shape is measured, as the directions need not be equally loud in this slot.
    mean, var = float(energies.mean()), float(energies.var()) + 1e-30
    limit = gammainccinv(mean**2 / var, FALSE_PER_SLOT / energies.size) * var / (mean + 1e-30)
    best = energies.max(1)
    best[known] = 0
    found = np.flatnonzero(best > limit)
    found = found[np.argsort(-best[found])]
    return found, grid[energies[found].argmax(1)]
