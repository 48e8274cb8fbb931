"""What a claim is about: a mean, a gap between two means on the same frames, a cost in SNR, or plain arithmetic."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from uraviz.analysis.intervals import TAIL, UNKNOWN, Estimate, Moments, rate_interval
from uraviz.claims.frames import Frames
from uraviz.claims.scenarios import Scenario
from uraviz.claims.scores import SCALES
from uraviz.core.power import TINY, to_db
from uraviz.core.types import Real
from uraviz.model.setup import Setup

LEAST_PE = 1e-3  # a point without errors counts as this when the logarithm of Pe is interpolated


class Reading(NamedTuple):
    """frames: None for an exact value. sides: the value at each of the settings that the quantity compares."""

    estimate: Estimate
    frames: int | None
    sides: tuple[tuple[Scenario, float], ...]
    unit: str = ""


class Quantity:
    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def points(self) -> Sequence[Scenario]:
        """Those that must be simulated."""
        raise NotImplementedError

    def read(self, frames: Frames) -> Reading:
        raise NotImplementedError


@dataclass(frozen=True)
class Mean(Quantity):
    score: str
    point: Scenario

    @property
    def name(self) -> str:
        return SCALES[self.score].label

    @property
    def points(self) -> Sequence[Scenario]:
        return (self.point,)

    def read(self, frames: Frames) -> Reading:
        values = _paired([frames.values(self.point, self.score)])[0]
        estimate = self.estimate(values) if len(values) else UNKNOWN
        return Reading(estimate, len(values), ((self.point, estimate.mean),), _unit(self.score))

    def estimate(self, values: Real) -> Estimate:
        scale = SCALES[self.score]
        if scale.ceiling is not None:
            moments = Moments(len(values), values.sum(), float(values @ values), values.max(), int((values > 0).sum()))
            return rate_interval(moments, scale.ceiling)
        mean, low, high = jackknife(lambda means: _shown(self.score, means[0]), values[None])
        return Estimate(mean, low if scale.decibels else float(np.maximum(low, 0)), high)


class RareListErrors(Mean):
    """A share of codewords, with Poisson's interval. No interval over frames could bound so small a rate."""

    def estimate(self, values: Real) -> Estimate:
        link = self.point.setup.link
        codewords = len(values) * link.users * link.slots
        errors = float(values.mean()) * codewords
        low = gammaincinv(errors, TAIL) if errors else 0.0
        return Estimate(errors / codewords, low / codewords, gammaincinv(errors + 1, 1 - TAIL) / codewords)


@dataclass(frozen=True)
class Gap(Quantity):
    """The score at `point` less that at `rival`, over the frames that both have. `rival_score` may be another."""

    score: str
    point: Scenario
    rival: Scenario
    rival_score: str = ""

    @property
    def name(self) -> str:
        return SCALES[self.score].label

    @property
    def points(self) -> Sequence[Scenario]:
        return self.point, self.rival

    def read(self, frames: Frames) -> Reading:
        scores = self.score, self.rival_score or self.score
        values = _paired([frames.values(point, score) for point, score in zip(self.points, scores)])
        estimate = jackknife(lambda means: _shown(self.score, means[0]) - _shown(self.score, means[1]), values)
        if not values.any():  # two receivers without errors cannot be ranked
            estimate = UNKNOWN._replace(mean=estimate.mean)
        means = [_shown(self.score, side.mean()) if len(side) else math.nan for side in values]
        return Reading(estimate, values.shape[1], tuple(zip(self.points, means)), _unit(self.score))


@dataclass(frozen=True)
class SnrCost(Quantity):
    """How much more SNR one curve needs than another to reach a Pe. Each is a list of points by rising SNR."""

    target: float
    curve: Sequence[Scenario]
    rival: Sequence[Scenario]

    @property
    def name(self) -> str:
        return f"SNR for Pe = {self.target:g}"

    @property
    def points(self) -> Sequence[Scenario]:
        return *self.curve, *self.rival

    def read(self, frames: Frames) -> Reading:
        values = _paired([frames.values(point, "pe") for point in self.points])
        estimate = jackknife(lambda means: float(np.subtract(*self._required(means))), values)
        middles = (curve[len(curve) // 2] for curve in (self.curve, self.rival))
        return Reading(estimate, values.shape[1], tuple(zip(middles, self._required(values.mean(1)))), "dB")

    def _required(self, pe: Real) -> tuple[float, float]:
        split = len(self.curve)
        return self._crossing(self.curve, pe[:split]), self._crossing(self.rival, pe[split:])

    def _crossing(self, curve: Sequence[Scenario], pe: Real) -> float:
        """After the last point that misses the target. NaN unless the curve's points lie on both sides of it."""
        last = int(np.flatnonzero(pe > self.target).max(initial=-1))
        if last in (-1, len(pe) - 1):
            return math.nan
        around = [last + 1, last]
        snr_db = [curve[place].setup.link.snr_db for place in around]
        return float(np.interp(math.log(self.target), np.log(np.maximum(pe[around], LEAST_PE)), snr_db))


@dataclass(frozen=True)
class Exact(Quantity):
    """A figure that follows from the settings; with a `rival`, its excess over the rival's."""

    label: str
    formula: Callable[[Setup], float]
    point: Scenario
    rival: Scenario | None = None

    @property
    def name(self) -> str:
        return self.label

    @property
    def points(self) -> Sequence[Scenario]:
        return ()

    def read(self, frames: Frames) -> Reading:
        sides = tuple((point, float(self.formula(point.setup))) for point in (self.point, self.rival) if point)
        value = sides[0][1] - sum(value for _, value in sides[1:])
        return Reading(Estimate(value, value, value), None, sides)


def spectral_efficiency(point: Scenario, rival: Scenario | None = None) -> Exact:
    """Ka B / (S N): all users' information bits over the channel uses."""

    def formula(setup: Setup) -> float:
        return setup.link.users * setup.link.format.bits / setup.link.format.channel_uses

    return Exact("Bits per channel use", formula, point, rival)


def jackknife(statistic: Callable[[Real], float], values: Real) -> Estimate:
    """A function of several means, with Student's interval from leaving out one frame at a time.

    values: (series, frames). For one plain mean this is Student's usual interval:

    >>> [round(limit, 2) for limit in jackknife(lambda means: means[0], np.array([[1.0, 2.0, 3.0]]))]
    [2.0, -0.48, 4.48]
    """
    count = values.shape[1]
    if count < 2:
        return UNKNOWN._replace(mean=float(statistic(values[:, 0]))) if count else UNKNOWN
    value = float(statistic(values.mean(1)))
    others = [statistic(np.delete(values, frame, axis=1).mean(1)) for frame in range(count)]
    reach = float(stdtrit(count - 1, 1 - TAIL) * np.sqrt((count - 1) * np.var(others)))
    return Estimate(value, value - reach, value + reach)


def _paired(series: Sequence[Real]) -> Real:
    """The frames in which every series has a value: (series, frames)."""
    values = np.array([each[: min(map(len, series))] for each in series])
    return values[:, np.isfinite(values).all(0)]


def _shown(score: str, mean: float) -> float:
    return float(to_db(max(mean, TINY)) if SCALES[score].decibels else mean)


def _unit(score: str) -> str:
    return "dB" if SCALES[score].decibels else ""
