"""95% intervals with the frame as the unit, since errors cluster within a frame."""

import math
from typing import NamedTuple

from scipy.special import betaincinv, stdtrit

TAIL = 0.025


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


class Moments(NamedTuple):
    """All that the intervals need of one score, however many frames there were."""

    frames: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0
    positive: int = 0

    def plus(self, value: float) -> "Moments":
        return Moments(
            self.frames + 1,
            self.total + value,
            self.squares + value * value,
            max(self.largest, value),
            self.positive + (value > 0),
        )

    @property
    def mean(self) -> float:
        return self.total / self.frames if self.frames else math.nan

    @property
    def variance(self) -> float:
        """Of the frames as they are, without Bessel's correction."""
        return max(self.squares / self.frames - self.mean**2, 0.0)


def rate_interval(rates: Moments, ceiling: float = 1.0) -> Estimate:
    """For an error rate that lies between 0 and `ceiling` in every frame.

    Each limit is a quantile of the mean under the Bayesian bootstrap, after one frame is added that
    was not seen: a perfect one for the lower limit, a bad one for the upper. After k frames with
    errors, the next exceeds the worst so far with probability 1 / (k + 1), so the bad frame is

        worst + (ceiling - worst) / (k + 1).

    If frames fail whole or not at all, this is Clopper and Pearson's interval. With no errors it
    is their bound, which holds however the errors cluster:

    >>> round(rate_interval(Moments(frames=100)).high, 4), round(1 - 0.025 ** (1 / 100), 4)
    (0.0362, 0.0362)
    """
    if not rates.frames:
        return UNKNOWN
    bad_frame = rates.largest + (ceiling - rates.largest) / (rates.positive + 1)
    low = _bootstrap_quantile(rates.plus(0.0), rates.largest, TAIL)
    high = _bootstrap_quantile(rates.plus(bad_frame), bad_frame, 1 - TAIL)
    return Estimate(rates.mean, min(low, rates.mean), max(high, rates.mean))


def mean_interval(values: Moments) -> Estimate:
    """Student's interval for any other score; on a log scale if it is positive, as NMSE and times are skewed."""
    mean = values.mean
    if values.frames < 2:
        return Estimate(mean, math.nan, math.nan)
    reach = float(stdtrit(values.frames - 1, 1 - TAIL)) * math.sqrt(values.variance / (values.frames - 1))
    if mean <= 0:
        return Estimate(mean, mean - reach, mean + reach)
    factor = math.exp(min(reach / mean, 50))
    return Estimate(mean, mean / factor, mean * factor)


def _bootstrap_quantile(rates: Moments, top: float, level: float) -> float:
    """From the beta distribution on [0, top] with the mean and variance of the Dirichlet-weighted mean."""
    mean, variance = rates.mean, rates.variance / (rates.frames + 1)
    if variance <= 1e-12 * mean**2:
        return mean
    weight = mean * (top - mean) / variance - 1
    return top * float(betaincinv(weight * mean / top, weight * (1 - mean / top), level))
