"""The prior of chain AMP: a row is silent, or its variance moves between levels from one azimuth to the next.

In an active row x_m ~ CN(0, c_l p_m). The level l is shared by a group of neighbouring beams and is a
Markov chain over the groups. The scale of p and the chain's probabilities are learnt by EM.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import helper, kernel
from uraviz.core.quick import exp, log
from uraviz.core.types import Real

# Where learning starts: levels 7.5 dB apart, and a chain that mostly stays or takes one step.
LEVELS = np.array([0.01, 0.06, 0.35, 1.8, 8, 45, 250], f32)
SHARES = np.array([0.25, 0.27, 0.2, 0.18, 0.1, 0.004, 0.001], f32)
_STEPS = abs(np.subtract.outer(np.arange(len(LEVELS)), np.arange(len(LEVELS))))
_AFFINITY = np.exp(-1.3 * _STEPS**1.5) * np.sqrt(SHARES)
TRANSITIONS = (_AFFINITY / _AFFINITY.sum(1, keepdims=True)).astype(f32)

COUNT = len(LEVELS)  # a constant, so that the kernels unroll their loops over the levels

INERTIA = f32(30)  # how many transitions the starting chain is worth, so that a few users do not overfit it
UNLIKELIEST = f32(-25)  # log of the least relative likelihood of a level; keeps the recursion out of denormals


class Posterior(NamedTuple):
    """activity: (rows,). gain, gain_squared: (beams, rows), E[g] and E[g^2] in an active row, where x = g r.

    moves: (levels, levels), the expected number of each transition.
    """

    activity: Real
    gain: Real
    gain_squared: Real
    moves: Real


class LevelChain:
    """beam_power (p): (beams,). group: how many consecutive beams share a level. log_odds: of a row being active."""

    def __init__(self, beam_power: Real, group: int, log_odds: float) -> None:
        self.beam_power, self.group, self.log_odds = beam_power.astype(f32), group, log_odds
        self.shares, self.transitions = SHARES.copy(), TRANSITIONS.copy()

    def posterior(self, energy: Real, error_var: Real, trust: float) -> Posterior:
        """Observe r = x + CN(0, error_var). energy: (beams, rows), |r|^2 / error_var.

        A row's log-likelihood ratio is multiplied by `trust`, which is below 1 if the beams' errors are correlated.
        """
        snr = self.beam_power / error_var
        return Posterior(*_posterior(energy, snr, self.group, self.shares, self.transitions, trust, self.log_odds))

    def learn(self, moves: Real, excess: float) -> None:
        """One Baum-Welch step for the chain, and one fixed-point step for the scale.

        excess: the sum of g (1 - g) |r|^2 / error_var over that of g, which is 1 at the likelihood's peak.
        """
        _learn(moves, self.shares, self.transitions)
        self.beam_power *= min(max(excess, 0.5), 2.0)


@kernel
def _learn(moves: Real, shares: Real, transitions: Real) -> None:
    every = moves.sum() + INERTIA * SHARES.sum()
    for source in range(COUNT):
        visits = moves[source].sum()
        shares[source] = (visits + INERTIA * SHARES[source]) / every
        for level in range(COUNT):
            transitions[source, level] = (moves[source, level] + INERTIA * TRANSITIONS[source, level]) / (
                visits + INERTIA
            )


@kernel
def _posterior(
    energy: Real, snr: Real, size: int, shares: Real, transitions: Real, trust: float, log_odds: float
) -> tuple[Real, Real, Real, Real]:
    """size: beams in a group. Rows lie along the last axis of every array, so that the loops vectorise."""
    beams, rows = energy.shape
    groups = beams // size
    gains, ratio = np.empty((beams, COUNT), f32), np.zeros(rows, f32)
    for beam in range(beams):
        for level in range(COUNT):
            gains[beam, level] = snr[beam] * LEVELS[level] / (1 + snr[beam] * LEVELS[level])

    emission, belief = np.empty((groups, COUNT, rows), f32), np.empty((groups, COUNT, rows), f32)
    scratch = np.empty(rows, f32)
    for group in range(groups):
        _emit(energy, snr, gains, group * size, size, emission[group], ratio, scratch)
        _forward(emission[group], shares, transitions, belief, group, ratio, scratch)
    activity = np.empty(rows, f32)
    for row in range(rows):
        activity[row] = f32(1) / (f32(1) + exp(-min(max(f32(trust) * ratio[row] + f32(log_odds), f32(-20)), f32(20))))
    moves = _backward(emission, transitions, activity, belief)

    gain, gain_squared = np.empty((beams, rows), f32), np.empty((beams, rows), f32)
    for beam in range(beams):
        group, g = beam // size, _held(gains[beam])
        for row in range(rows):
            first = second = f32(0)
            for level in range(COUNT):
                part = g[level] * belief[group, level, row]
                first, second = first + part, second + part * g[level]
            gain[beam, row], gain_squared[beam, row] = first, second
    return activity, gain, gain_squared, moves


@helper
def _held(values: Real) -> tuple[float, ...]:
    """One value for each level, as a tuple: that stays in registers while a loop writes to memory."""
    return values[0], values[1], values[2], values[3], values[4], values[5], values[6]


@helper
def _emit(energy: Real, snr: Real, gains: Real, first: int, size: int, seen: Real, ratio: Real, peak: Real) -> None:
    """Fill `seen`, (levels, rows), with a group's likelihoods over their peak, whose log is added to `ratio`."""
    rows = len(ratio)
    for level in range(COUNT):
        price = f32(0)
        for beam in range(first, first + size):
            price += log(f32(1) + snr[beam] * LEVELS[level])
        for row in range(rows):
            seen[level, row] = -price
        for beam in range(first, first + size):
            gain = gains[beam, level]
            for row in range(rows):
                seen[level, row] += gain * energy[beam, row]
        for row in range(rows):
            peak[row] = max(peak[row], seen[level, row]) if level else seen[level, row]
    for level in range(COUNT):
        for row in range(rows):
            seen[level, row] = exp(max(seen[level, row] - peak[row], UNLIKELIEST))
    for row in range(rows):
        ratio[row] += peak[row]


@helper
def _forward(seen: Real, shares: Real, transitions: Real, belief: Real, group: int, ratio: Real, norm: Real) -> None:
    """Fill in one group's filtered beliefs. Their normaliser divides `seen`, and its log is added to `ratio`."""
    rows, before, now = len(ratio), belief[max(group - 1, 0)], belief[group]
    norm[:] = 0
    for level in range(COUNT):
        if group:
            chances = _held(transitions[:, level])
            for row in range(rows):
                total = f32(0)
                for source in range(COUNT):
                    total += chances[source] * before[source, row]
                now[level, row] = total
        else:
            now[level] = shares[level]
        for row in range(rows):
            norm[row] += now[level, row] * seen[level, row]
    for row in range(rows):
        ratio[row] += log(norm[row])
        norm[row] = f32(1) / norm[row]
    for level in range(COUNT):
        for row in range(rows):
            seen[level, row] *= norm[row]
            now[level, row] *= seen[level, row]


@helper
def _backward(emission: Real, transitions: Real, activity: Real, belief: Real) -> Real:
    """Turn the filtered beliefs into smoothed ones, in place. Returns the transitions counted in active rows."""
    groups, _, rows = emission.shape
    moves, weighted = np.zeros((COUNT, COUNT), f32), np.empty(rows, f32)
    for group in range(groups - 1, 0, -1):
        # By now a group's emissions have been multiplied by what the later groups say.
        sent, earlier, before = emission[group], emission[group - 1], belief[group - 1]
        for source in range(COUNT):
            chances = _held(transitions[source])
            for row in range(rows):
                weighted[row] = activity[row] * before[source, row]
            for level in range(COUNT):
                count = f32(0)
                for row in range(rows):
                    count += weighted[row] * sent[level, row]
                moves[source, level] += chances[level] * count
            for row in range(rows):
                ahead = f32(0)
                for level in range(COUNT):
                    ahead += chances[level] * sent[level, row]
                weighted[row] = ahead
            for row in range(rows):
                before[source, row] *= weighted[row]
                earlier[source, row] *= weighted[row]
    return moves
