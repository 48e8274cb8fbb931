"""The prior of chain AMP: a row is silent, or its variance moves between levels from one azimuth to the next.

In an active row x_m ~ CN(0, c_l p_m). The level l is shared by a group of neighbouring beams and is a
Markov chain over the groups. The scale of p and the chain's probabilities are learnt by EM.
"""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import kernel
from uraviz.core.types import Real

# Where learning starts: levels 7.5 dB apart, and a chain that mostly stays or takes one step.
LEVELS = np.array([0.01, 0.06, 0.35, 1.8, 8, 45, 250], f32)
SHARES = np.array([0.25, 0.27, 0.2, 0.18, 0.1, 0.004, 0.001], f32)
_STEPS = abs(np.subtract.outer(np.arange(len(LEVELS)), np.arange(len(LEVELS))))
_AFFINITY = np.exp(-1.3 * _STEPS**1.5) * np.sqrt(SHARES)
TRANSITIONS = (_AFFINITY / _AFFINITY.sum(1, keepdims=True)).astype(f32)

INERTIA = 30.0  # how many transitions the starting chain is worth, so that a few users do not overfit it
UNLIKELIEST = f32(-25)  # log of the least relative likelihood of a level; keeps the recursion out of denormals


@dataclass(frozen=True, eq=False)
class Posterior:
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
        self.shares, self.transitions = SHARES, TRANSITIONS

    def posterior(self, energy: Real, error_var: Real, trust: float) -> Posterior:
        """Observe r = x + CN(0, error_var). energy: (beams, rows), |r|^2 / error_var.

        A row's log-likelihood ratio is multiplied by `trust`, which is below 1 if the beams' errors are correlated.
        """
        beams, rows = energy.shape
        snr = (self.beam_power / error_var).reshape(-1, 1, self.group) * LEVELS[:, None]
        gains = snr / (1 + snr)
        emission = gains @ energy.reshape(-1, self.group, rows)
        emission -= np.log1p(snr).sum(2, keepdims=True)
        peak = emission.max(1, keepdims=True)
        emission -= peak
        np.exp(np.maximum(emission, UNLIKELIEST, out=emission), out=emission)

        belief, norms = _forward(emission, self.shares, self.transitions)
        ratio = peak.sum((0, 1)) + np.log(norms).sum(0)
        activity = 1 / (1 + np.exp(-np.clip(f32(trust) * ratio + f32(self.log_odds), -20, 20)))
        moves = _backward(emission, norms, self.transitions, activity, belief)
        gains = gains.swapaxes(1, 2)
        return Posterior(
            activity, (gains @ belief).reshape(beams, rows), (gains**2 @ belief).reshape(beams, rows), moves
        )

    def learn(self, moves: Real, excess: float) -> None:
        """One Baum-Welch step for the chain, and one fixed-point step for the scale.

        excess: the sum of g (1 - g) |r|^2 / error_var over that of g, which is 1 at the likelihood's peak.
        """
        counts = moves + f32(INERTIA) * TRANSITIONS
        self.transitions = counts / counts.sum(1, keepdims=True)
        visits = moves.sum(1) + f32(INERTIA) * SHARES
        self.shares = visits / visits.sum()
        self.beam_power = self.beam_power * f32(min(max(excess, 0.5), 2))


@kernel
def _forward(emission: Real, shares: Real, transitions: Real) -> tuple[Real, Real]:
    """emission: (groups, levels, rows). Returns the filtered beliefs and their normalisers, (groups, rows)."""
    groups, levels, rows = emission.shape
    belief, norms = np.zeros_like(emission), np.zeros((groups, rows), f32)
    for group in range(groups):
        norm = norms[group]
        for level in range(levels):
            now, seen = belief[group, level], emission[group, level]
            if group == 0:
                now[:] = shares[level]
            for source in range(levels if group else 0):
                chance, before = transitions[source, level], belief[group - 1, source]
                for row in range(rows):
                    now[row] += chance * before[row]
            for row in range(rows):
                now[row] *= seen[row]
                norm[row] += now[row]
        for level in range(levels):
            now = belief[group, level]
            for row in range(rows):
                now[row] /= norm[row]
    return belief, norms


@kernel
def _backward(emission: Real, norms: Real, transitions: Real, activity: Real, belief: Real) -> Real:
    """Turn the filtered beliefs into smoothed ones, in place. Returns the transitions counted in active rows."""
    groups, levels, rows = emission.shape
    later, message = np.ones((levels, rows), f32), np.empty((levels, rows), f32)
    moves = np.zeros((levels, levels), f32)
    for group in range(groups - 1, 0, -1):
        norm = norms[group]
        for level in range(levels):
            sent, ahead, seen = message[level], later[level], emission[group, level]
            for row in range(rows):
                sent[row] = ahead[row] * seen[row] / norm[row]
                ahead[row] = 0
        for source in range(levels):
            ahead, before = later[source], belief[group - 1, source]
            for level in range(levels):
                chance, sent, count = transitions[source, level], message[level], f32(0)
                for row in range(rows):
                    ahead[row] += chance * sent[row]
                    count += activity[row] * before[row] * sent[row]
                moves[source, level] += chance * count
            for row in range(rows):
                before[row] *= ahead[row]
    return moves
