"""Priors on which entries of X are not zero. Each turns likelihood ratios into posterior probabilities."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, logit

from uraviz.core.power import TINY
from uraviz.core.slotted.detection.ising import support_odds
from uraviz.core.types import Index, Real

RAREST, COMMONEST = 1e-5, 0.5


class Support:
    def posterior(self, evidence: Real) -> Real:
        """evidence: (beams, rows), slab over spike. Returns (beams, rows)."""
        raise NotImplementedError

    def carry_over(self, places: Index) -> None:
        """The working set changes: each new row was at this place, or -1 if it is new."""


@dataclass
class MarkovSupport(Support):
    """Neighbouring beams tend to be active together. Messages are kept from one iteration to the next."""

    array_rows: int
    alpha: float
    beta: float
    sweeps: int
    messages: Real = field(default_factory=lambda: np.ones((4, 0, 0), np.float32))
    odds: Real = field(init=False)

    def posterior(self, evidence: Real) -> Real:
        if self.messages.size == 0:
            self.messages = np.ones((4, *evidence.shape), np.float32)
        self.odds = support_odds(evidence, self.messages, self.array_rows, self.alpha, self.beta, self.sweeps)
        return _probability(self.odds * evidence)

    def carry_over(self, places: Index) -> None:
        if self.messages.size:
            self.messages = self.messages.take(places, axis=2)
            self.messages[:, :, places < 0] = 1

    def printed_count(self, ratio: Real) -> float:
        """The numerator of (41) as printed: the prior activity of each real part, not the posterior."""
        return float(_probability(np.tile(self.odds, 2) * ratio).sum())


@dataclass
class IndependentSupport(Support):
    """Every entry by itself, active with a probability learnt by EM."""

    activity: float

    def posterior(self, evidence: Real) -> Real:
        posterior = _probability(np.float32(self.activity / (1 - self.activity)) * evidence)
        self.activity = float(np.clip(posterior.mean(), RAREST, COMMONEST))
        return posterior


@dataclass
class RowSupport(Support):
    """A row is active in all beams or in none (the multiple-measurement-vector model)."""

    activity: float

    def posterior(self, evidence: Real) -> Real:
        active = expit(np.log(evidence + np.float32(TINY)).sum(0) + np.float32(logit(self.activity)))
        self.activity = float(np.clip(active.mean(), RAREST, COMMONEST))
        return np.tile(active, (len(evidence), 1))


def _probability(odds: Real) -> Real:
    return np.divide(odds, odds + np.float32(1), out=odds)
