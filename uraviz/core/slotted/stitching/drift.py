"""How a user's channel moves from slot to slot, learnt from the tracks of one frame.

    h_s = a_s exp(j (2 pi cfo s + jitter_s)) g_s,    g_s = rho g_(s-1) + innovation

Every user has a CFO of its own. rho, the spread of the CFOs and the variances of a and of the jitter
are the frame's. With a large jitter only the modulus of an inner product counts.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy import float32 as f32

from uraviz.core.lazy import cached_property
from uraviz.core.power import TINY
from uraviz.core.quick import median
from uraviz.core.types import Complex, Flags, Real

CFO_STEPS_PER_SLOT = 12  # the grid then errs by at most pi / 24 at either end of the frame
PHASE_REACH = 8  # slots on each side that foretell a slot's phase; further ones add little but work
LEAST_PHASE_VAR = 0.005  # about what that grid leaves
LEAST_GAIN_VAR = 0.001  # no row's length is trusted beyond 3%
LEAST_CORRELATION = 0.2  # below it nothing could be foreseen
# rho is read at this lag, or at the first where only this share of the correlation is left and chance soon takes over.
LONGEST_LAG, FADED_BELOW = 4, 0.8
LEAST_ERROR, MOST_ERROR = 1e-3, 0.9  # as shares of a row's energy
MEDIAN_SQUARE = 0.455  # of a standard normal variable


@cache
def cfo_grid(slots: int) -> tuple[Real, Complex]:
    """The CFOs that are tried, (steps,), and how far each has turned in each slot, (slots, steps)."""
    cfos = np.fft.fftfreq(CFO_STEPS_PER_SLOT * slots)
    return cfos, np.exp(2j * np.pi * np.outer(np.arange(slots), cfos)).astype(np.complex64)


@cache
def _turns_by_lag(reach: int) -> tuple[Real, Real]:
    """How far each CFO turns at lags from -reach to reach, as (lags, cosine or sine, steps); and a flat prior."""
    angles = 2 * np.pi * np.outer(np.arange(-reach, reach + 1), cfo_grid(reach + 1)[0])
    return np.stack([np.cos(angles), np.sin(angles)], 1).astype(f32), np.ones(angles.shape[1], f32)


@dataclass(frozen=True, eq=False)
class Drift:
    """The defaults are cautious: they hold until there are tracks to learn from.

    correlation: rho. error_share: of a row's energy. cfo_prior: (steps,) on `cfo_grid`, or one number if flat.
    """

    correlation: float = 0.95
    error_share: float = 0.2
    phase_var: float = 1.0
    gain_var: float = 0.03
    cfo_prior: Real | float = 1.0

    def cfo(self, phasors: Complex) -> Real:
        """Each track's likeliest CFO in subcarrier spacings. phasors: (tracks, slots), zero at a gap."""
        cfos, turns = cfo_grid(phasors.shape[1])
        lengths = abs(phasors @ turns.conj()) / f32(self.phase_var)
        chances = np.exp(np.maximum(lengths - lengths.max(1, keepdims=True), -40)) * self.cfo_prior
        return np.angle(chances @ np.exp(2j * np.pi * cfos)) / (2 * np.pi)

    def nearby_cfos(self, slots: int) -> tuple[Real, Real]:
        """The CFOs that nearby slots can tell apart: their turns, (lags, cosine or sine, steps), and their prior."""
        turns, flat = _turns_by_lag(min(slots - 1, PHASE_REACH))
        return turns, flat if isinstance(self.cfo_prior, float) else self._coarse_prior

    @cached_property
    def _coarse_prior(self) -> Real:
        fine = np.size(self.cfo_prior)
        steps = min(fine, CFO_STEPS_PER_SLOT * (PHASE_REACH + 1))
        return np.bincount((np.arange(fine) * steps + fine // 2) // fine % steps, self.cfo_prior).astype(f32)

    def learnt(self, beams: Complex, phasors: Complex, clean: Flags) -> "Drift":
        """beams: (tracks, slots, beams), each track's rows with their phases taken out.

        phasors: (tracks, slots), those phases. clean: (tracks, slots), the rows to trust.
        """
        long = clean.sum(1) >= max(clean.shape[1] / 2, 2)
        if not long.any():
            return self
        parts, phasors, clean = beams[long].view(f32), phasors[long], clean[long]
        norms = np.sqrt(np.vecdot(parts, parts)) + f32(TINY)
        amplitudes = norms / ((norms * clean).sum(1) / clean.sum(1))[:, None]
        drift = replace(self, gain_var=max(_robust_var(amplitudes[clean] - 1), LEAST_GAIN_VAR))
        parts /= norms[:, :, None]
        return drift._with_fading(parts, clean)._with_phases(phasors * clean)

    def _with_fading(self, units: Real, clean: Flags) -> "Drift":
        """Fit (1 - error_share) rho^lag to the median correlation at the nearest lag and at a far one."""
        lags = range(1, min(clean.shape[1], LONGEST_LAG + 1))
        pairs = {lag: np.vecdot(units[:, lag:], units[:, :-lag])[clean[:, lag:] & clean[:, :-lag]] for lag in lags}
        medians = [(lag, max(median(each), TINY)) for lag, each in pairs.items() if len(each)]
        if not medians:
            return self
        (first, near), *further = medians
        last, far = next((each for each in further if each[1] < FADED_BELOW * near), medians[-1])
        correlation = min(far / near, 1.0) ** (1 / max(last - first, 1))
        correlation = max(correlation, LEAST_CORRELATION)
        return replace(
            self, correlation=correlation, error_share=min(max(1 - near / correlation**first, LEAST_ERROR), MOST_ERROR)
        )

    def _with_phases(self, phasors: Complex) -> "Drift":
        """The jitter about each track's best CFO, and a bell curve through the middle half of those CFOs."""
        (cfos, turns), counts = cfo_grid(phasors.shape[1]), (phasors != 0).sum(1)
        sums = phasors @ turns.conj()
        best = abs(sums).argmax(1)
        errors = np.angle(phasors * (turns.T[best] * sums[np.arange(len(sums)), best, None]).conj())
        errors *= np.sqrt(counts / np.maximum(counts - 2, 1))[:, None]
        phase_var = max(_robust_var(errors[phasors != 0]), LEAST_PHASE_VAR)

        offsets = (cfos - np.angle(np.exp(2j * np.pi * cfos[best]).sum()) / (2 * np.pi) + 0.5) % 1 - 0.5
        offsets -= median(offsets[best])
        bell = np.exp(-(offsets**2) / (2 * _robust_var(offsets[best]) + cfos[1] ** 2))
        # Few tracks say little about the next one.
        prior = bell / bell.sum() + 1 / (len(best) * len(cfos))
        return replace(self, phase_var=phase_var, cfo_prior=prior.astype(f32))


def _robust_var(errors: Real) -> float:
    return median(errors**2) / MEDIAN_SQUARE
