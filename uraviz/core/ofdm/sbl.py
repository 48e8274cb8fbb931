"""JADCE-MP-SBL: sparse Bayesian learning by message passing, on the codeword x delay dictionary.

One slot is Y = A X + W, with A[:, (i, d)] = C[:, i] * F[:, d] and X sparse in its rows. Each row has a prior
variance, shared by the antennas; these and the noise variance are learned.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.nodes import Nodes, energy_threshold
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Index, Real


class Rule(NamedTuple):
    """Screening keeps the rows that noise alone reaches with probability `level`, and sweeps all every `period`.

    The iteration has settled when the estimate moves by less than `settled` times the residual's energy.
    """

    level: float
    period: int
    settled: float


# Tuned on the selective preset, where they end within 0.2 dB of the unscreened iteration.
RULES = {"mean-field": Rule(0.05, 8, 1e-3), "fast": Rule(0.03, 3, 0.05)}
# The prior variance of a pruned row, as a share of the noise on it.
PRUNED = 1e-4
# Above this correlation between neighbouring delays, undamped messages diverge.
COHERENT, DAMPING = 0.3, 0.5
# A step d with |A d|^2 / |d|^2 above this is cut in proportion. Without that, one to four strong users diverge.
STEEPEST = 2.0


@dataclass(frozen=True, eq=False)
class Dictionary:
    """A, held as its factors. words: (codewords, subcarriers). ramps: (delays, subcarriers)."""

    words: Complex
    ramps: Complex

    @classmethod
    def of(cls, waveform: Waveform) -> "Dictionary":
        return cls(np.ascontiguousarray(waveform.codebook.T, np.complex64), waveform.grid.ramps.T.copy())

    def __len__(self) -> int:
        return len(self.words) * len(self.ramps)

    @cached_property
    def powers(self) -> Real:
        """|C|^2, which is |A|^2 at every delay: (codewords, subcarriers)."""
        return power(self.words)

    @cached_property
    def conjugates(self) -> Complex:
        return self.words.conj()

    @cached_property
    def damping(self) -> float:
        return DAMPING if len(self.ramps) > 1 and abs(self.ramps[1].mean()) > COHERENT else 1.0

    def columns(self, rows: Index) -> Complex:
        """Returns (rows, subcarriers)."""
        columns = self.words[rows // len(self.ramps)]
        columns *= self.ramps[rows % len(self.ramps)]
        return columns

    def correlate(self, signal: Complex) -> Complex:
        """A^H signal. signal: (subcarriers, antennas). Returns (codewords * delays, antennas)."""
        shifted = self.ramps.conj().T[:, :, None] * signal[:, None]
        return (self.conjugates @ shifted.reshape(len(signal), -1)).reshape(-1, signal.shape[1])


@dataclass(frozen=True, eq=False)
class SlotEstimate:
    """statistic: (all rows,). rows: those being estimated; means: (rows, antennas) and variances: (rows,) are theirs.

    residual: the energy of Y - A X.
    """

    statistic: Real
    rows: Index
    means: Complex
    variances: Real
    residual: float
    diverged: bool = False


def learn(dictionary: Dictionary, samples: Complex, iterations: int, rule: str, screen: bool) -> Iterator[SlotEstimate]:
    """The estimate after each iteration. samples: (subcarriers, antennas). Scale does not matter.

    The "mean-field" rule is 1 / gamma = E|x|^2 / (1 + e / sqrt(M)), with the shape e = sqrt(log mean gamma -
    mean log gamma) / 2 of Luo et al. The "fast" rule takes each row's maximum-likelihood variance at once.
    With `screen`, rows that look like noise are held at zero between full sweeps.
    """
    state, estimate = _Messages(dictionary, samples), None
    level, period, settled = RULES[rule]
    gate = energy_threshold(samples.shape[1], level)
    for iteration in range(iterations):
        state.update_output()
        sweep = iteration == 0 or (screen and (iterations - 1 - iteration) % period == 0)
        pseudo = state.sweep(gate if screen else -1.0) if sweep else state.observe()
        state.update_prior(rule, gate)
        change = state.update_input(pseudo, cautious=screen or rule == "fast")
        residual = _energy(samples - state.fitted)
        if estimate is not None and not residual <= 4 * _energy(samples):
            yield replace(estimate, diverged=True)
            return
        yield (estimate := SlotEstimate(state.statistic.copy(), state.rows, state.means, state.variances, residual))
        if iteration and (sweep or not screen) and change <= settled * residual:
            return


class _Messages:
    """The state of the message passing. Only `rows` are estimated; all others are zero."""

    def __init__(self, dictionary: Dictionary, samples: Complex) -> None:
        self.dictionary, self.samples, self.antennas = dictionary, samples, samples.shape[1]
        # Half the power is put down to noise, and half is spread evenly over the rows.
        self.noise_var = max(_energy(samples) / samples.size, 1e-12) / 2
        self.prior = np.full(len(dictionary), self.noise_var * len(samples) / len(dictionary), np.float32)
        self.word_variances = self.prior.reshape(len(dictionary.words), -1).sum(1)
        self.rows, self.means, self.swept = np.zeros(0, np.int64), samples[:0], False
        self.columns = dictionary.columns(self.rows)
        self.fitted = self.scaled_residual = np.zeros_like(samples)
        self.shape = 0.0

    def update_output(self) -> None:
        """From the rows to the samples and back: the noise variance, U = (Y - P) / (vp + noise) and vq."""
        spread, delays = self.word_variances @ self.dictionary.powers, len(self.dictionary.ramps)
        misfit = self.samples - self.fitted + spread[:, None] * self.scaled_residual
        shrink = self.noise_var / (self.noise_var + spread)
        noise = shrink**2 @ np.vecdot(misfit, misfit).real / self.antennas + shrink @ spread
        self.noise_var = max(float(noise) / len(misfit), 1e-12)
        precision, damping = 1 / (spread + self.noise_var), self.dictionary.damping
        self.scaled_residual = (damping * precision)[:, None] * misfit + (1 - damping) * self.scaled_residual
        self.row_noise = np.repeat(1 / np.maximum(self.dictionary.powers @ precision, 1e-12), delays)

    def sweep(self, gate: float) -> Complex:
        """Observe every row, and keep those whose statistic exceeds the gate."""
        # Held as R / vq, which for most rows is just the correlation.
        scaled = self.dictionary.correlate(self.scaled_residual)
        scaled[self.rows] += self.means * (1 / self.row_noise[self.rows, None])
        self.statistic = np.vecdot(scaled, scaled).real * self.row_noise
        keep, fresh = self.statistic > gate, np.full(len(scaled), self.swept)
        fresh[self.rows], self.swept = False, True
        likeliest = self.row_noise * np.maximum(self.statistic / self.antennas - 1, PRUNED)
        # The kept rows inherit the variance of the dropped ones, which would otherwise be put down to noise.
        inherited = self.prior * (self.prior.sum() / max(self.prior[keep].sum(), TINY))
        self.prior = np.where(keep, np.where(fresh, likeliest, inherited), PRUNED * self.row_noise)
        before, staying = self.rows, keep[self.rows]
        self.fitted = self.fitted - self.columns[~staying].T @ self.means[~staying]
        self.rows, kept_means = np.flatnonzero(keep), self.means[staying]
        self.means = np.zeros((len(self.rows), self.antennas), np.complex64)
        self.means[np.searchsorted(self.rows, before[staying])] = kept_means
        self.columns = self.dictionary.columns(self.rows)
        return scaled[self.rows] * self.row_noise[self.rows, None]

    def observe(self) -> Complex:
        """R = X + vq A^H U: each kept row as if it were alone in noise of variance vq."""
        noise = self.row_noise[self.rows]
        pseudo = self.means + noise[:, None] * (self.columns @ self.scaled_residual.conj()).conj()
        self.statistic[self.rows] = np.vecdot(pseudo, pseudo).real / noise
        return pseudo

    def update_prior(self, rule: str, gate: float) -> None:
        noise, statistic = self.row_noise[self.rows], self.statistic[self.rows]
        if rule == "fast":
            self.prior[self.rows] = noise * np.where(statistic > gate, statistic / self.antennas - 1, PRUNED)
            return
        gain = self.prior[self.rows] / (self.prior[self.rows] + noise)
        moment = noise * gain * (gain * statistic / self.antennas + 1)
        # Luo et al. weight the shape by 2, which prunes real taps at low SNR; strict mean field's 1 / M is too slow.
        self.prior[self.rows] = np.maximum(moment / (1 + self.shape / self.antennas**0.5), PRUNED * noise)
        self.shape = max(float(np.log(np.mean(1 / self.prior)) + np.log(self.prior).mean()), 0) ** 0.5 / 2

    def update_input(self, pseudo: Complex, cautious: bool) -> float:
        """The posterior of the kept rows. Returns the energy of the change in their means."""
        noise, prior = self.row_noise[self.rows], self.prior[self.rows]
        gain = prior / (prior + noise)
        change = self.dictionary.damping * (gain[:, None] * pseudo - self.means)
        seen = self.columns.T @ change
        # Rows picked for matching one strong signal lean the same way, and their joint step would overshoot.
        share = min(STEEPEST * _energy(change) / max(_energy(seen), TINY), 1.0) if cautious else 1.0
        self.means, self.variances, self.fitted = self.means + share * change, gain * noise, self.fitted + share * seen
        words, delays = len(self.dictionary.words), len(self.dictionary.ramps)
        self.word_variances = np.bincount(self.rows // delays, self.variances, words).astype(np.float32)
        return _energy(change)


def as_nodes(waveform: Waveform, slots: Sequence[SlotEstimate], level: float) -> Nodes:
    """The rows that pass the activity test, on the scale of the channel."""
    threshold = energy_threshold(slots[0].means.shape[1], level)
    statistic, values, variances = np.stack([slot.statistic for slot in slots]), [], []
    for own, slot in zip(statistic, slots):
        active = own[slot.rows] > threshold
        # A screened row has no estimate, so it cannot be active however lax the test.
        passed = own[slot.rows[active]]
        np.minimum(own, np.float32(0.999 * threshold), out=own)
        own[slot.rows[active]] = passed
        values.append(slot.means[active])
        variances.append(slot.variances[active])
    error = max(float(np.concatenate(variances).sum()) / max(sum(map(len, values)), 1), TINY) / waveform.slot_energy
    shaped = statistic.reshape(len(slots), -1, waveform.grid.delays)
    return Nodes(shaped, threshold, np.concatenate(values) / waveform.slot_energy**0.5, error)


def noise_beside(dictionary: Dictionary, samples: Complex, rows: Index) -> float:
    """The power that these rows of one slot cannot explain, per dimension. Missed taps make it an upper bound."""
    spare = len(samples) - len(rows)
    if len(rows) == 0 or spare < len(samples) // 8 + 1:
        return _energy(samples) / samples.size
    columns = dictionary.columns(rows)
    gram = (columns.conj() @ columns.T).astype(np.complex128) + 1e-5 * np.eye(len(rows))
    fit = linalg.cho_solve(linalg.cho_factor(gram, check_finite=False), columns.conj() @ samples, check_finite=False)
    return _energy(samples - columns.T @ fit.astype(np.complex64)) / (spare * samples.shape[1])


def _energy(values: Complex) -> float:
    return float(np.vdot(values, values).real)
