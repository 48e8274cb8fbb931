"""Priors on which entries of X are not zero. Each turns likelihood ratios into posterior probabilities."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, logit

from uraviz.core.power import TINY
from uraviz.core.slotted.detection.ising import prior_odds, support_posterior
from uraviz.core.slotted.detection.working_set import carried_over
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

    def posterior(self, evidence: Real) -> Real:
        if self.messages.size == 0:
            self.messages = np.ones((4, *evidence.shape), np.float32)
        return support_posterior(evidence, self.messages, self.array_rows, self.alpha, self.beta, self.sweeps)

    def carry_over(self, places: Index) -> None:
        if self.messages.size:
            self.messages = carried_over(self.messages, places, fresh=1)

    def printed_count(self, ratio: Real) -> float:
        """The numerator of (41) as printed: the prior activity of each real part, not the posterior."""
        return float(_probability(prior_odds(self.messages, self.alpha) * ratio).sum())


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
