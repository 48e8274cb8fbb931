"""The noise level and the users' power, learnt from the samples for the covariance detector."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

import numpy as np

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import TINY, power
from uraviz.core.slotted.detection.covariance import ListingRule, fit_powers, usable_noise
from uraviz.core.slotted.detection.screening import Screen
from uraviz.core.types import Complex

MOST_FITS = 8
ROUNDS_PER_FIT = 8
SETTLED_WITHIN = 0.02  # relative change of the noise variance
FIRST_NOISE_SHARE = 0.3  # of the received power
# Laxer than a detector's list: a user left out would be counted as noise.
LISTING = ListingRule(power=np.inf, evidence=9.0, pruning=0.7)


@dataclass(frozen=True)
class Levels:
    """users: how many were listed. user_power: the median one's, or infinity. peak_snr: the strongest one's.

    peakedness: the median of mean |x|^4 / (mean |x|^2)^2 over a user's beams: 2 if they fade independently.
    """

    noise_var: float
    users: int
    user_power: float
    peak_snr: float
    peakedness: float


def learn_levels(codebook: UnitCodebook, screen: Screen, received: Complex) -> Levels:
    """By maximum likelihood on one slot. received: (samples, beams).

    Fits of the codewords' powers alternate with the fixed point N0 *= |S Y|^2 / (M tr S).
    """
    noise_var = usable_noise(received, FIRST_NOISE_SHARE * float(power(received.astype(complex)).mean()))
    for _ in range(MOST_FITS):
        scaled = received / np.sqrt(noise_var)
        fit = deque(islice(fit_powers(codebook.words, screen, scaled, LISTING), ROUNDS_PER_FIT), maxlen=1)[0]
        fitted_noise = noise_var
        step = float(power(fit.inverse @ scaled).mean(1).sum() / fit.inverse.trace().real)
        noise_var = usable_noise(received, noise_var * step)
        if abs(step - 1) < SETTLED_WITHIN:
            break

    listed = fit.powers > fit.threshold
    if not listed.any():
        return Levels(noise_var, 0, np.inf, 0, 2)
    powers = fitted_noise * fit.powers[listed] / np.maximum(codebook.norms[fit.active[listed]].astype(float) ** 2, TINY)
    energies = power(codebook.words[fit.active[listed]].conj() @ fit.inverse @ scaled)
    peakedness = np.median((energies**2).mean(1) / (energies.mean(1) ** 2 + TINY))
    return Levels(noise_var, int(listed.sum()), float(np.median(powers)), float(fit.powers.max()), float(peakedness))
