"""What a claim is about: a mean, a gap between two means on the same frames, a cost in SNR, or plain arithmetic."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from uraviz.analysis.intervals import TAIL, UNKNOWN, Estimate, Moments, rate_interval
from uraviz.claims.frames import Frames
from uraviz.claims.scenarios import Scenario
from uraviz.claims.scores import SCALES
from uraviz.core.lazy import cached_property
from uraviz.core.power import TINY, to_db
from uraviz.core.types import Real
from uraviz.model.setup import Setup

ALL_LOST = 0.9  # the share of lost messages from which a receiver counts as not working at all
LEAST_PE = 1e-3  # a point without errors counts as this when the logarithm of Pe is interpolated


class Reading(NamedTuple):
    """frames: None for an exact value. sides: the value at each of the settings that the quantity compares.

    saturated: both sides are at the end of the scale, where no difference could show.
    """

    estimate: Estimate
    frames: int | None
    sides: tuple[tuple[Scenario, float], ...]
    unit: str = ""
    saturated: bool = False


class Quantity:
    difference: ClassVar[str] = "gap"

    @property
    def rival(self) -> dict[str, Any]:
        """The settings in which its rival differs, if it has one."""
        return {}

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def points(self) -> Sequence[Scenario]:
        """Those that must be simulated."""
        raise NotImplementedError

    def read(self, frames: Frames) -> Reading:
        raise NotImplementedError


class Comparison(Quantity):
    """Its rival is given as `stated` changes, which the page prints, so the two cannot differ in anything else."""

    point: Scenario
    stated: Mapping[str, Any]

    @property
    def rival(self) -> dict[str, Any]:
        ours, theirs = self.point.setup.settings, self.point.versus(self.stated).setup.settings
        return {name: theirs[name] for name in self.stated if theirs[name] != ours.get(name)}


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
        codewords = len(values) * link.users * (1 if self.score == "first_slot_errors" else link.slots)
        errors = float(values.mean()) * codewords
        low = gammaincinv(errors, TAIL) if errors else 0.0
        return Estimate(errors / codewords, low / codewords, gammaincinv(errors + 1, 1 - TAIL) / codewords)


@dataclass(frozen=True)
class Bounded(Quantity):
    """The mean of a score, less a formula that should lie above it."""

    score: str
    point: Scenario
    bound: Callable[[Setup], float]
    difference = "excess"

    @property
    def name(self) -> str:
        return f"{SCALES[self.score].label}, simulated and bound"

    @property
    def points(self) -> Sequence[Scenario]:
        return (self.point,)

    def read(self, frames: Frames) -> Reading:
        mean, bound = Mean(self.score, self.point).read(frames), self.bound(self.point.setup)
        excess = Estimate(*(each - bound for each in mean.estimate))
        return Reading(excess, mean.frames, (*mean.sides, (self.point, bound)))


@dataclass(frozen=True)
class Gap(Comparison):
    """The score at `point` less that with the `stated` changes, seed by seed. `rival_score` may be another."""

    score: str
    point: Scenario
    stated: Mapping[str, Any] = field(default_factory=dict)
    rival_score: str = ""

    @property
    def name(self) -> str:
        return SCALES[self.score].label

    @cached_property
    def points(self) -> Sequence[Scenario]:
        return self.point, self.point.versus(self.stated)

    def read(self, frames: Frames) -> Reading:
        scores = self.score, self.rival_score or self.score
        values = _paired([frames.values(point, score) for point, score in zip(self.points, scores)])
        estimate = jackknife(lambda means: self.compared(*means), values)
        if not values.any():  # more frames may yet rank two receivers without errors
            estimate = UNKNOWN._replace(mean=estimate.mean)
        means = [_shown(self.score, side.mean()) if len(side) else math.nan for side in values]
        sides = tuple(zip(self.points, means))
        return Reading(estimate, values.shape[1], sides, _unit(self.score), self._saturated(frames, values))

    def compared(self, ours: float, theirs: float) -> float:
        return _shown(self.score, ours) - _shown(self.score, theirs)

    def _saturated(self, frames: Frames, values: Real) -> bool:
        """Both sides lose nearly every message, or sit at one and the same limit in every frame."""
        if self.score in ("pe", "p_md") and all(frames.values(each, "p_md").mean() >= ALL_LOST for each in self.points):
            return True
        return bool(values.any() and np.ptp(values) == 0)


@dataclass(frozen=True)
class Growth(Gap):
    """The power of an operation count with which a time grows between two sizes: 1 is in proportion."""

    count: Callable[[Setup], float] = field(kw_only=True)
    difference = "exponent"

    def compared(self, ours: float, theirs: float) -> float:
        large, small = (self.count(point.setup) for point in self.points)
        return math.log(max(ours, TINY) / max(theirs, TINY)) / math.log(large / small)


@dataclass(frozen=True)
class SnrCost(Comparison):
    """How much more SNR `point` needs to reach a Pe than with the `stated` changes. Each side has its rising SNRs."""

    target: float
    point: Scenario
    stated: Mapping[str, Any]
    snrs_db: tuple[Sequence[float], Sequence[float]]

    @property
    def name(self) -> str:
        return f"SNR for Pe = {self.target:g}"

    @cached_property
    def curves(self) -> list[list[Scenario]]:
        sides = self.point, self.point.versus(self.stated)
        return [[side.but(snr_db=snr_db) for snr_db in snrs_db] for side, snrs_db in zip(sides, self.snrs_db)]

    @property
    def points(self) -> Sequence[Scenario]:
        return [point for curve in self.curves for point in curve]

    def read(self, frames: Frames) -> Reading:
        values = _paired([frames.values(point, "pe") for point in self.points])
        estimate = jackknife(lambda means: float(np.subtract(*self._required(means))), values)
        middles = (curve[len(curve) // 2] for curve in self.curves)
        return Reading(estimate, values.shape[1], tuple(zip(middles, self._required(values.mean(1)))), "dB")

    def _required(self, pe: Real) -> tuple[float, float]:
        ours, theirs = self.snrs_db
        return self._crossing(ours, pe[: len(ours)]), self._crossing(theirs, pe[len(ours) :])

    def _crossing(self, snrs_db: Sequence[float], pe: Real) -> float:
        """After the last point that misses the target. NaN unless the curve's points lie on both sides of it."""
        last = int(np.flatnonzero(pe > self.target).max(initial=-1))
        if last in (-1, len(pe) - 1):
            return math.nan
        around = [last + 1, last]
        levels = np.log(np.maximum(pe[around], LEAST_PE))
        return float(np.interp(math.log(self.target), levels, [snrs_db[place] for place in around]))


@dataclass(frozen=True)
class Exact(Comparison):
    """A figure that follows from the settings; with `stated` changes, its excess over the figure with those."""

    label: str
    formula: Callable[[Setup], float]
    point: Scenario
    stated: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.label

    @property
    def points(self) -> Sequence[Scenario]:
        return ()

    def read(self, frames: Frames) -> Reading:
        points = (self.point, self.point.versus(self.stated)) if self.stated else (self.point,)
        sides = tuple((point, float(self.formula(point.setup))) for point in points)
        value = sides[0][1] - sum(value for _, value in sides[1:])
        return Reading(Estimate(value, value, value), None, sides)


def spectral_efficiency(point: Scenario, /, **rival: Any) -> Exact:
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
