"""The noise level and the users' power, learnt from the samples for the covariance detector."""

from collections import deque
from itertools import islice

import numpy as np

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.detection.covariance import Listing, fit_powers, usable_noise
from uraviz.core.detection.screening import Screen
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex

MOST_FITS = 8
ROUNDS_PER_FIT = 8
SETTLED_WITHIN = 0.02  # relative change of the noise variance
FIRST_NOISE_SHARE = 0.3  # of the received power
# Laxer than a detector's list: a user left out would be counted as noise.
LISTING = Listing(power=np.inf, evidence=9.0, pruning=0.7)


def learn_levels(codebook: UnitCodebook, screen: Screen, received: Complex) -> tuple[float, float]:
    """The noise variance and the median user's power, by maximum likelihood. received: (samples, antennas).

    Fits of the codewords' powers alternate with the fixed point N0 *= |S Y|^2 / (M tr S).
    """
    noise_var = usable_noise(received, FIRST_NOISE_SHARE * float(power(received.astype(complex)).mean()))
    for _ in range(MOST_FITS):
        scaled = received / np.sqrt(noise_var)
        fit = deque(islice(fit_powers(codebook.words, screen, scaled, LISTING), ROUNDS_PER_FIT), maxlen=1)[0]
        listed = fit.powers > fit.threshold
        powers = noise_var * fit.powers[listed] / codebook.norms[fit.active[listed]].astype(float) ** 2
        step = float(power(fit.inverse @ scaled).mean(1).sum() / fit.inverse.trace().real)
        noise_var = usable_noise(received, noise_var * step)
        if abs(step - 1) < SETTLED_WITHIN:
            break
    return noise_var, max(float(np.median(powers)), TINY) if len(powers) else np.inf
