"""Forecast a moving user's channel in each slot from its other slots.

Every beam of a track is taken as a Gaussian process in time with the track's own Doppler spectrum, which is
learnt from its rows by sparse Bayesian learning. A still user with a CFO has a single line.
"""

import numpy as np

from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY
from uraviz.core.types import Complex, Flags, Real

LINES_PER_SLOT = 4
ITERATIONS = 10
UNKNOWN = 1e4  # the error of a slot without a row, over the track's power
FLOOR = 1e-4  # of a track's power: never foreseen


def forecasts(beams: Complex, error_var: Real, held: Flags) -> tuple[Complex, Real]:
    """beams: (tracks, slots, beams). error_var, held: (tracks, slots).

    Returns the mean of each slot's channel given the others, and its variance for one beam, in the same shapes.
    """
    slots = held.shape[1]
    gram = (beams @ beams.conj().swapaxes(1, 2)).astype(complex) / beams.shape[2]
    strength = np.einsum("kss->k", gram).real[:, None] / np.maximum(held.sum(1, keepdims=True), 1) + TINY
    noise = np.where(held, error_var, UNKNOWN * strength)
    diagonal = (noise + FLOOR * strength)[:, :, None] * np.eye(slots)
    turns = np.exp(2j * np.pi * np.outer(np.arange(slots), np.fft.fftfreq(LINES_PER_SLOT * slots)))

    spectrum = np.repeat(strength / turns.shape[1], turns.shape[1], 1)
    for _ in range(ITERATIONS):
        checkpoint()
        precision = np.linalg.inv((turns * spectrum[:, None]) @ turns.conj().T + diagonal)
        filters = precision @ turns
        seen, due = np.vecdot(filters.mT, (gram @ filters).mT).real, np.vecdot(turns.T, filters.mT).real
        spectrum *= np.maximum(seen, 0) / due
    precision = np.linalg.inv((turns * spectrum[:, None]) @ turns.conj().T + diagonal)

    own = np.einsum("kss->ks", precision).real
    weights = (np.eye(slots) - precision / own[:, :, None]).astype(np.complex64)
    return weights @ beams, np.maximum(1 / own - noise, FLOOR * strength)
