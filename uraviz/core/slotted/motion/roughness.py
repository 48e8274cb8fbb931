"""How unlike one user's channel a chain of rows is, in nats. Nothing here knows the array's geometry or a speed.

A channel is a few paths, each of which turns at its own Doppler shift. Four things follow, and each gives a term:

- A short linear predictor, the same for all beams and in both directions of time, explains the rows.
  The term is the log-determinant of their covariance over a sliding window.
- The rows span few directions: the log-determinant of their Gram matrix.
- One beam holds mostly one path, so it turns steadily: the log of what a one-step predictor leaves of each beam.
- All users together fill a limited Doppler band, and a jump from one user to another spills out of it. The term is the
  log of the rows' energy, whitened in time by the covariance that the frame's chains show.
"""

import numpy as np
from numpy import float32 as f32
from scipy.linalg import toeplitz

from uraviz.core.jit import helper, kernel
from uraviz.core.pausing import by_rows
from uraviz.core.power import TINY
from uraviz.core.slotted.whitening import principal_directions
from uraviz.core.types import Complex, Flags, Index, Real

WINDOW, BLOCK = 6, 8  # slots, at most, in the predictor's window and in one Gram matrix
# Fitted so that exp(-roughness) is the odds of an exchange between look-alike tracks.
WINDOW_WEIGHT, SPAN_WEIGHT, BEAM_WEIGHT, BEAM_POWER_WEIGHT, LOADING = 9.0, 3.0, 2.0, 1.0, 0.2
BAND_WEIGHT, BAND_FLOOR = 90.0, 0.003  # the floor is a share of the mean of the Doppler spectrum
RAMP_WEIGHT, RAMP_SCATTER = 2.0, 0.06  # cycles by which one user's ramps differ, with heavy tails
LEAST_SIGNAL = 0.02  # of the error, in any direction
RESOLUTION = 1e-4  # of a row's energy: what single precision and the model can be trusted to
MOST_BEAMS = 64
FEWEST_CHAINS = 3
STEPS_A_SLOT = 300  # about what scoring a chain takes


class Roughness:
    """Scores chains of a frame's rows.

    rows: (rows, beams), scaled so that an entry's error has unit variance. ramps: (rows,), in cycles.
    blank: (rows,), those that stand for a slot in which nothing was found.
    likeness: (rows, rows), the squared cosine between two rows.
    """

    def __init__(self, rows: Complex, ramps: Real, blank: Flags) -> None:
        values, directions = principal_directions(rows[~blank])
        signal = np.maximum(values - 1, LEAST_SIGNAL)
        # Directions of mere noise count for little, and so do those that many users share.
        weights = signal / (1 + signal) / (1 + signal / signal.mean())
        weighted = (rows @ directions) * np.sqrt(weights / weights.sum()).astype(f32)
        self._gram = weighted @ weighted.conj().T
        energy = self._gram.diagonal().real * f32(1 + RESOLUTION) + blank + f32(LOADING)
        np.fill_diagonal(self._gram, energy)
        self.likeness = abs(self._gram) ** 2 / (np.outer(energy, energy) + f32(TINY))

        strongest = rows[:, np.argsort(-np.vecdot(rows.T, rows.T).real)[:MOST_BEAMS]]
        self._real, self._imag = np.ascontiguousarray(strongest.real), np.ascontiguousarray(strongest.imag)
        self._ramps, self._found = ramps.astype(f32), ~blank
        self._whiteners = np.zeros((BLOCK + 1, BLOCK, BLOCK), complex)

    def learn_band(self, chains: Index) -> None:
        """Take the frame's Doppler spectrum from these chains, most of which should be right, for the last term."""
        whole, size = chains[self._found[chains].all(1)], min(chains.shape[1], BLOCK)
        if len(whole) < FEWEST_CHAINS:
            return
        energy = self._gram[whole, whole].real.sum(1, keepdims=True)
        lags = [(self._gram[whole[:, lag:], whole[:, : whole.shape[1] - lag]] / energy).mean() for lag in range(size)]
        for length in range(2, size + 1):
            values, vectors = np.linalg.eigh(toeplitz(lags[:length]))
            values = np.maximum(values, 0) + BAND_FLOOR * values.mean()
            self._whiteners[length, :length, :length] = (vectors / values) @ vectors.conj().T

    def __call__(self, chains: Index) -> Real:
        """chains: (..., slots), a row for each of some neighbouring slots. Returns (...)."""
        flat = np.ascontiguousarray(chains.reshape(-1, chains.shape[-1]))
        return by_rows(self._scores, flat, steps_each=STEPS_A_SLOT * flat.shape[1]).reshape(chains.shape[:-1])

    def _scores(self, flat: Index) -> Real:
        window = min(WINDOW, (3 * flat.shape[1] + 3) // 4)
        scores = _joint_terms(
            self._gram, flat, window, BAND_WEIGHT * self._whiteners.any(), self._whiteners
        ) + _beam_terms(self._real, self._imag, flat)
        if self._ramps.any():
            scores += _ramp_terms(self._ramps, self._found, flat)
        return scores


@helper
def _log_determinant(lower: Complex, size: int) -> float:
    """Of a positive definite matrix, from its lower triangle, which is overwritten."""
    product = 1.0
    for pivot in range(size):
        height = max(lower[pivot, pivot].real, LOADING)
        product *= height
        for row in range(pivot + 1, size):
            factor = lower[row, pivot] * (1 / height)
            for column in range(pivot + 1, row + 1):
                lower[row, column] -= factor * np.conj(lower[column, pivot])
    return np.log(product)


@kernel
def _joint_terms(gram: Complex, chains: Index, window: int, band_weight: float, whiteners: Complex) -> Real:
    count, slots = chains.shape
    scores, shifts = np.empty(count), slots - window + 1
    own, work = np.empty((slots, slots), np.complex128), np.empty((BLOCK, BLOCK), np.complex128)
    for each in range(count):
        for later in range(slots):
            for earlier in range(max(later - BLOCK + 1, 0), later + 1):
                own[later, earlier] = gram[chains[each, later], chains[each, earlier]]
        for row in range(window):
            for column in range(min(row + 1, window - row)):
                total = 0j
                for shift in range(shifts):
                    total += own[shift + row, shift + column]
                    total += own[shift + window - 1 - column, shift + window - 1 - row]
                work[row, column] = work[window - 1 - column, window - 1 - row] = total * (0.5 / shifts)
        score = WINDOW_WEIGHT * slots / BLOCK * _log_determinant(work, window)
        for first in range(0, slots, BLOCK):
            size = min(BLOCK, slots - first)
            for row in range(size):
                for column in range(row + 1):
                    work[row, column] = own[first + row, first + column]
            score += SPAN_WEIGHT * _log_determinant(work, size)
        for first in range(0, slots - 1 if band_weight else 0, BLOCK - 1):
            size, spilt = min(BLOCK, slots - first), TINY
            for row in range(size):
                for column in range(row + 1):
                    term = own[first + row, first + column] * whiteners[size, column, row]
                    spilt += term.real if row == column else 2 * term.real
            score += band_weight * (size - 1) / (BLOCK - 1) * np.log(max(spilt, TINY))
        scores[each] = score
    return scores


@kernel
def _beam_terms(real: Real, imag: Real, chains: Index) -> Real:
    (count, slots), beams = chains.shape, real.shape[1]
    scores, share = np.empty(count), f32(1 / max(slots - 1, 1))
    energy, along, across = np.empty(beams, f32), np.empty(beams, f32), np.empty(beams, f32)
    for each in range(count):
        energy[:], along[:], across[:] = 0, 0, 0
        for slot in range(1, slots):
            now, before = chains[each, slot], chains[each, slot - 1]
            for beam in range(beams):
                a, b, c, d = real[now, beam], imag[now, beam], real[before, beam], imag[before, beam]
                energy[beam] += a * a + b * b + c * c + d * d
                along[beam] += a * c + b * d
                across[beam] += b * c - a * d
        left = whole = 0.0
        for first in range(0, beams, 16):  # a logarithm costs more than all the rest, so one serves many beams
            lefts = wholes = 1.0
            for beam in range(first, min(first + 16, beams)):
                level = energy[beam] * share * f32(0.5 + RESOLUTION) + f32(1)
                lefts *= level - (along[beam] ** 2 + across[beam] ** 2) * share * share / level
                wholes *= level
            left, whole = left + np.log(lefts), whole + np.log(wholes)
        scores[each] = (BEAM_WEIGHT * left - BEAM_POWER_WEIGHT * whole) * slots / BLOCK
    return scores


@kernel
def _ramp_terms(ramps: Real, found: Flags, chains: Index) -> Real:
    scores = np.zeros(len(chains))
    for each, chain in enumerate(chains):
        total = count = 0.0
        for row in chain:
            total, count = total + found[row] * ramps[row], count + found[row]
        for row in chain:
            if found[row]:
                scores[each] += RAMP_WEIGHT * np.log1p(((ramps[row] - total / count) / RAMP_SCATTER) ** 2)
    return scores
