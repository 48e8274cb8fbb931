"""What theory predicts for the slotted link: state evolution, detection errors and collisions."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, gammainc, gammaincc, gammaincinv, logit

from uraviz.core.power import TINY

QUADRATURE_POINTS = 2000
MOST_ITERATIONS = 1000
TOLERANCE = 1e-6


@dataclass(frozen=True)
class FixedPoint:
    """Where AMP settles: each row of X is seen in CN(0, error_var I) noise (the state, rho^2 in Xie et al.).

    activity: the share of codewords that are sent. row_power: a sent row's power per antenna.
    """

    antennas: int
    activity: float
    row_power: float
    error_var: float
    nmse: float

    def idle_row_passes(self, threshold: float) -> float:
        """Gamma(M, threshold / rho^2) / Gamma(M), the error rate of Xie et al., eq. 44."""
        return float(gammaincc(self.antennas, threshold / self.error_var))

    def sent_row_fails(self, threshold: float) -> float:
        return float(gammainc(self.antennas, threshold / (self.row_power + self.error_var)))

    def balanced_threshold(self) -> float:
        """The row energy at which as many idle rows pass as sent rows fail, so that the list has the right length."""

        def surplus(threshold: float) -> float:
            return (1 - self.activity) * self.idle_row_passes(threshold) - self.activity * self.sent_row_fails(
                threshold
            )

        return float(brentq(surplus, 0, (self.antennas + 100) * 10 * (self.row_power + self.error_var)))


@lru_cache(maxsize=4096)
def state_evolution(users: int, codewords: int, samples: int, antennas: int, noise_var: float) -> FixedPoint:
    """Xie et al., eq. 42, with the Bayes denoiser of rows that are zero or CN(0, row_power I).

    rho^2 <- noise_var + (codewords / samples) mse(rho^2). With g = row_power / (row_power + rho^2),
    mse = activity row_power (1 - g E[phi]), where phi is the posterior activity of a row whose
    energy is (row_power + rho^2) times a Gamma(M + 1) variable.

    With activity certain this is the linear MMSE estimate from the known support:

    >>> round(state_evolution(1, 2**20, 10**6, 512, noise_var=0.25).nmse, 4), 0.25 / 1.25
    (0.2, 0.2)
    """
    activity = _share_sent(users, codewords)
    row_power = users / (codewords * activity)
    energies = gammaincinv(antennas + 1, (np.arange(QUADRATURE_POINTS) + 0.5) / QUADRATURE_POINTS)
    error_var, nmse = noise_var + users / samples, 1.0
    for _ in range(MOST_ITERATIONS):
        snr = row_power / error_var
        active = expit(logit(activity) - antennas * np.log1p(snr) + snr * energies)
        nmse = 1 - snr / (1 + snr) * float(active.mean())
        before, error_var = error_var, max(noise_var + users / samples * nmse, TINY)
        if before - error_var < TOLERANCE * before:
            break
    return FixedPoint(antennas, activity, row_power, error_var, nmse)


def collision_floor(users: int, codewords: int, slots: int) -> float:
    """The share of messages lost if each codeword can serve only one of the users who sent it.

    A user keeps its codeword in a slot with probability E[distinct codewords] / users.

    >>> round(collision_floor(users=2, codewords=4, slots=1), 6)
    0.125
    """
    return 1 - min(codewords * _share_sent(users, codewords) / users, 1.0) ** slots if users > 1 else 0.0


def _share_sent(users: int, codewords: int) -> float:
    return min(float(-np.expm1(users * np.log1p(-1 / codewords))), 1 - 1e-12)
