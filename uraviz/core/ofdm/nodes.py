"""The codewords found in the preamble, which are the nodes of the stage graph."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammainccinv

from uraviz.core.ofdm.users import Users
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.power import TINY
from uraviz.core.types import Complex, Flags, Index, Real

# The noise estimate keeps nodes under the level that noise alone exceeds this often.
NOISE_TAIL = 0.05
NOISE_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Nodes:
    """A node has one row for each delay, or a single row if pilots are orthogonal and hide the delay.

    statistic: (slots, codewords, rows), energy over noise, which is Gamma(antennas) on an empty row.
    A row is active if that exceeds `threshold`. values: (active rows, antennas), the summed channels
    of the row's users. error: the variance of one entry of `values`.
    """

    statistic: Real
    threshold: float
    values: Complex
    error: float

    @property
    def active(self) -> Flags:
        return self.statistic > self.threshold

    def codewords(self, slot: int) -> Index:
        return np.flatnonzero((self.statistic[slot] > self.threshold).any(1))

    def dense(self) -> Complex:
        """Returns (slots, codewords, rows, antennas), zero where inactive."""
        values = np.zeros((*self.statistic.shape, self.values.shape[1]), np.complex64)
        values[self.active] = self.values
        return values

    @classmethod
    def exactly(cls, values: Complex, error: float) -> "Nodes":
        """Every row of (slots, codewords, rows, antennas) that is not zero."""
        statistic = np.vecdot(values, values).real / max(error, TINY)
        return cls(statistic, 0.0, values[statistic > 0], error)


def energy_threshold(entries: int, level: float) -> float:
    """The energy that so many CN(0, 1) entries exceed with probability `level`."""
    return float(gammainccinv(entries, level))


def orthogonal_nodes(waveform: Waveform, preamble: Complex, noise_var: float, level: float) -> Nodes:
    """Codeword i is subcarrier i, so its node is Y[t, i] / sqrt(Ep). preamble: (slots, subcarriers, antennas)."""
    rows = preamble[:, : len(waveform.pilots), None]
    statistic, threshold = np.vecdot(rows, rows).real / noise_var, energy_threshold(rows.shape[3], level)
    values = rows[statistic > threshold] / waveform.slot_energy**0.5
    return Nodes(statistic, threshold, values, noise_var / waveform.slot_energy)


def shares(waveform: Waveform, users: Users) -> Complex:
    """What each user adds to the nodes of its path: (users, slots, rows, antennas)."""
    taps = users.taps[:, None] * waveform.grid.rotation(users.cfo)[:, : waveform.slots, None, None]
    return waveform.grid.ramps[users.paths][:, :, None] @ taps if waveform.orthogonal else taps


def summed_shares(waveform: Waveform, users: Users) -> Complex:
    """The noiseless nodes of these users: (slots, codewords, rows, antennas)."""
    parts = shares(waveform, users)
    values = np.zeros((waveform.slots, len(waveform.pilots), *parts.shape[2:]), np.complex64)
    np.add.at(values, (np.arange(waveform.slots), users.paths), parts)
    return values


def noise_of_empty_carriers(preamble: Complex) -> float:
    """The noise variance, from the weakest orthogonal pilots: a truncated mean, corrected for its truncation."""
    antennas = preamble.shape[2]
    powers = np.sort(np.vecdot(preamble, preamble).real.ravel().astype(np.float64)) / antennas
    cut = energy_threshold(antennas, NOISE_TAIL)
    kept_mean = gammainc(antennas + 1, cut) / (1 - NOISE_TAIL)
    # Climbing from below stops at the lowest cluster, however few carriers are empty.
    noise_var = powers[len(powers) // 100]
    for _ in range(NOISE_ITERATIONS):
        kept = max(int(np.searchsorted(powers, noise_var * cut / antennas)), 1)
        noise_var = powers[:kept].mean() / kept_mean
    return float(noise_var)
