"""Codewords of users who are early or late.

Where a slot's samples are neighbouring subcarriers, a delay turns sample n by exp(-j 2 pi ramp n / samples), with n
counted from the middle. `ramp` is in cycles over the slot. A CFO does the same to samples in time.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy import float32 as f32

from uraviz.core.channels.troubles import sample_places, turns_of
from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import kernel
from uraviz.core.pausing import by_rows
from uraviz.core.power import TINY, power
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.types import Complex, Index, Real

LONGEST_STEP = 0.15  # cycles
GRID_STEP = 0.25  # cycles; half of it costs a codeword 5% of its energy
STANDS_OUT = 4.5  # times the gap between the median peak and the top decile
CHUNK = 64  # codewords at a time, so that they stay in the cache


def ramped(words: Complex, ramps: Real) -> Complex:
    """words: (rows, samples). ramps: (rows,)."""
    return words * turns_of(ramps, words.shape[1]) if ramps.any() else words


def ramp_grid(lowest: float, highest: float) -> Real:
    """
    >>> ramp_grid(-0.2, 0.4).tolist()
    [-0.25, 0.0, 0.25, 0.5]
    """
    return np.arange(np.floor(lowest / GRID_STEP), np.ceil(highest / GRID_STEP) + 1) * GRID_STEP


def ramp_steps(words: Complex, beams: Complex, residual: Complex, free: float) -> Real:
    """The Gauss-Newton step of each row's ramp. words: (rows, samples), as ramped so far. beams: (rows, beams).

    residual: (samples, beams), what all the rows leave. free: the share of a wrong ramp's error that they leave there.
    """
    slopes = words * (f32(-2 * np.pi) * sample_places(words.shape[1]))
    pull = np.vecdot(beams, slopes.conj() @ residual).imag
    stiffness = free * np.vecdot(slopes, slopes).real * np.vecdot(beams, beams).real
    return np.clip(pull / (stiffness + TINY), -LONGEST_STEP, LONGEST_STEP)


class RampScan:
    """The energy |a^H Z|^2 of every codeword a under every ramp, at the cost of about two ramps.

    As a function of the ramp it is the Fourier transform of the diagonals of conj(a) a^T * Z Z^H.
    words: (codewords, samples).
    """

    def __init__(self, words: Complex) -> None:
        self._count, samples = words.shape
        padded = np.zeros((-(-len(words) // CHUNK) * CHUNK, samples), np.complex64)
        padded[: len(words)] = words
        chunks = padded.reshape(-1, CHUNK, samples).swapaxes(1, 2)
        self._real, self._imag = np.ascontiguousarray(chunks.real), np.ascontiguousarray(chunks.imag)

    def peaks(self, signals: Complex, widest: float) -> Real:
        """The ramps, within plus or minus `widest`, at which codewords stand out. signals: (slots, samples, beams)."""
        white = Whitening.of_outliers(signals.reshape(-1, signals.shape[2])).apply(signals)
        grid, found = ramp_grid(-widest, widest), []
        for signal in white:
            energies = self.energies(signal, grid)
            best = energies.max(1)
            usual, high = np.quantile(best, [0.5, 0.9])
            found.append(grid[energies[best > usual + STANDS_OUT * (high - usual)].argmax(1)])
        return np.concatenate(found)

    def energies(self, signal: Complex, ramps: Real) -> Real:
        """signal (Z): (samples, beams). Returns (codewords, ramps)."""
        matrix, lags = signal @ signal.conj().T, np.arange(len(signal))
        angles = 2 * np.pi * np.outer(ramps, lags) / len(matrix)
        both_sides = np.where(lags > 0, 2, 1)
        transform = np.hstack([both_sides * np.cos(angles), -both_sides * np.sin(angles)]).astype(f32)

        def of_chunks(real: Real, imag: Real) -> Real:
            return (transform @ _lag_sums(real, imag, matrix.astype(np.complex64))).swapaxes(1, 2)

        energies = by_rows(of_chunks, self._real, self._imag, steps_each=CHUNK * matrix.size / 2)
        return energies.reshape(-1, len(ramps))[: self._count]


@dataclass(eq=False)
class RampedSet:
    """The working set of AMP with a ramp for each row. grid: the ramps that a scan tries."""

    codebook: UnitCodebook
    scan: RampScan
    grid: Real
    ramps: Real = field(default_factory=lambda: np.zeros(0))

    def rescan(
        self, z: Complex, weights: Real, rows: Index, x: Complex, staying: Index, count: int
    ) -> tuple[Index, Index]:
        """As `working_set.rescan`. A row that does better under another ramp starts afresh."""
        signal = z.T * weights
        energies = self.scan.energies(signal, self.grid)
        score, ramps, places = energies.max(1), self.grid[energies.argmax(1)], np.full(len(energies), -1)
        own = power(self.words(rows).conj() @ signal + x.T * weights).sum(1)
        own[np.isin(rows, staying)] = np.inf
        kept = np.flatnonzero(own > score[rows])
        score[rows[kept]], ramps[rows[kept]], places[rows[kept]] = own[kept], self.ramps[kept], kept
        chosen = np.sort(np.argsort(-score)[:count])
        self.ramps = ramps[chosen]
        return chosen, places[chosen]

    def words(self, rows: Index) -> Complex:
        return ramped(self.codebook.words[rows], self.ramps)

    def refine(self, words: Complex, activity: Real, x: Complex, z: Complex, error_var: Real) -> None:
        """Step the ramps of the active rows. x: (beams, rows). z: (beams, samples)."""
        active, weights = activity > 0.5, error_var**-0.5
        steps = np.zeros(len(words))
        steps[active] = ramp_steps(words[active], x.T[active] * weights, z.T * weights, free=1)
        self.ramps = self.ramps + steps


@kernel
def _lag_sums(real: Real, imag: Real, matrix: Complex) -> Real:
    """The sum over n of conj(a[n + lag]) matrix[n + lag, n] a[n]: (chunks, real then imaginary lags, CHUNK)."""
    chunks, samples, width = real.shape
    sums = np.zeros((chunks, 2 * samples, width), f32)
    for chunk in range(chunks):
        for lag in range(samples):
            along, across = sums[chunk, lag], sums[chunk, samples + lag]
            for first in range(samples - lag):
                entry = matrix[first + lag, first]
                a, b, c, d = real[chunk, first + lag], imag[chunk, first + lag], real[chunk, first], imag[chunk, first]
                for word in range(width):
                    x, y = a[word] * c[word] + b[word] * d[word], a[word] * d[word] - b[word] * c[word]
                    along[word] += x * entry.real - y * entry.imag
                    across[word] += x * entry.imag + y * entry.real
    return sums
