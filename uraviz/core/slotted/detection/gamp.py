"""GAMP with a spike-and-slab prior learnt by EM (Xie et al., Algorithm 1), one variance for each beam.

Real and imaginary parts lie side by side, and codewords along the last axis: X is (beams, 2 * rows).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import kernel
from uraviz.core.power import TINY, power
from uraviz.core.slotted.detection.slabs import gaussian_moments, laplace_moments
from uraviz.core.slotted.detection.supports import MarkovSupport, Support
from uraviz.core.types import Complex, Index, Real

ASSUMED_SNR = 100  # where the paper starts its noise estimate
TOLERANCE = 1e-5  # the paper's stopping rule, on the squared relative change
DIVERGED_ABOVE = 1e4  # residual energy over received energy
QUIETEST = 1e-9  # no beam's variance falls further below the mean than this
SCAN_AT = (0, 2, 4, 8, 16, 32, 64, 128)  # iterations at which the working set is chosen anew
STAYS_ABOVE = 0.05  # a row with this share of a user's power is never dropped from the working set


@dataclass(frozen=True)
class GampOptions:
    """working_rows: how many codewords are kept between scans of the whole codebook.

    as_printed: learn the noise by (38) and the rate by (41). Otherwise each beam's variance is
    that of its residual, and EM counts the posterior activity.
    """

    iterations: int
    damping: float
    working_rows: int
    laplace: bool = True
    as_printed: bool = False


@dataclass(frozen=True, eq=False)
class GampState:
    """rows: (rows,), codewords. estimate: (beams, 2 * rows). support: (beams, rows). error_var: (beams,).

    Variances are those of complex entries. slab is the Laplace rate or the Gaussian variance.
    The arrays are reused: copy what you keep.
    """

    rows: Index
    estimate: Real
    row_power: Real
    support: Real
    error_var: Real
    noise_var: float
    slab: float
    residual: float
    change: float
    diverged: bool


def gamp(codebook: UnitCodebook, received: Complex, support: Support, options: GampOptions) -> Iterator[GampState]:
    """Estimate X in Y = A X + W. received: (samples, beams), scaled so that a user has unit power."""
    samples, beams = received.shape
    y = np.hstack([received.real.T, received.imag.T]).astype(f32)
    energy = max(float((y * y).mean()), TINY)
    floor, damping = f32(QUIETEST * energy + TINY), f32(options.damping)
    rows, x, row_power, mixing = _nothing_yet(beams, samples)
    spread, onsager = (y * y).mean(1), np.zeros_like(y)
    noise, slab = energy / (ASSUMED_SNR + 1), 1.0

    for iteration in range(options.iterations):
        misfit = y - x @ mixing
        z = misfit + spread[:, None] * onsager
        variance = np.maximum(spread + f32(noise) if options.as_printed else (z * z).mean(1), floor)
        onsager = z / variance[:, None]
        if options.as_printed:
            noise = float(((f32(noise) * onsager) ** 2).mean() + (spread * noise / variance).mean())
        elif iteration:  # at first all of the signal still counts as uncertainty
            noise = float(np.maximum(variance - spread, floor).mean())

        if iteration in SCAN_AT and len(rows) < len(codebook.words):
            chosen, places = _choose_rows(codebook, z, variance, rows, x, row_power, options.working_rows)
            rows, x, mixing = chosen, _carry_over(x, places), _real_form(codebook.words[chosen])
            support.carry_over(places)

        observed = z @ mixing.T
        observed += x
        moments = (laplace_moments if options.laplace else gaussian_moments)(observed, variance, slab)
        active = support.posterior(moments.ratio[:, : len(rows)] * moments.ratio[:, len(rows) :])
        row_power, uncertainty = np.zeros(len(rows), f32), np.empty(beams, f32)
        size, step = _update(active, moments.mean, moments.variance, moments.size, damping, x, row_power, uncertainty)
        spread = spread + damping * (uncertainty / (2 * samples) - spread)

        if options.as_printed and isinstance(support, MarkovSupport):
            count = support.printed_count(moments.ratio)
        else:
            count = 2 * float(active.sum())
        if count > 0 and size > 0:
            slab = count / size if options.laplace else size / count

        residual = float((misfit * misfit).mean()) / energy
        change = step / max(float(row_power.sum()) * beams, TINY)
        diverged = not (residual < DIVERGED_ABOVE and np.isfinite(change + noise))
        yield GampState(rows, x, row_power, active, 2 * variance, 2 * noise, slab, residual, change, diverged)
        if diverged or change < TOLERANCE:
            return


def _nothing_yet(beams: int, samples: int) -> tuple[Index, Real, Real, Real]:
    return np.zeros(0, np.int64), np.zeros((beams, 0), f32), np.zeros(0, f32), np.zeros((0, 2 * samples), f32)


def _real_form(words: Complex) -> Real:
    """The matrix that takes [Re x, Im x] to [Re Ax, Im Ax]. words: (rows, samples)."""
    return np.block([[words.real, words.imag], [-words.imag, words.real]])


def _as_complex(pairs: Real) -> Complex:
    """(beams, 2 n) to (n, beams)."""
    half = pairs.shape[1] // 2
    return (pairs[:, :half] + np.complex64(1j) * pairs[:, half:]).T


def _choose_rows(
    codebook: UnitCodebook, z: Real, variance: Real, rows: Index, x: Real, row_power: Real, count: int
) -> tuple[Index, Index]:
    """The codewords whose matched filter stands out most, and where each is in `rows` (-1 if nowhere)."""
    total = len(codebook.words)
    places = np.full(total, -1)
    places[rows] = np.arange(len(rows))
    if count >= total:
        return np.arange(total), places
    whiten = 1 / np.sqrt(variance)[:, None]
    matched = codebook.conjugates @ _as_complex(z * whiten)
    matched[rows] += _as_complex(x * whiten)
    score = power(matched).sum(1)
    score[rows[row_power > STAYS_ABOVE]] = np.inf
    chosen = np.sort(np.argpartition(-score, count)[:count])
    return chosen, places[chosen]


def _carry_over(x: Real, places: Index) -> Real:
    moved, known = np.zeros((len(x), 2, len(places)), f32), places >= 0
    moved[:, :, known] = x.reshape(len(x), 2, -1)[:, :, places[known]] if known.any() else 0
    return moved.reshape(len(x), -1)


@kernel
def _update(
    active: Real, mean: Real, variance: Real, size: Real, damping: float, x: Real, row_power: Real, uncertainty: Real
) -> tuple[float, float]:
    """Move x towards the posterior mean; fill in each row's power and each beam's summed variance.

    Returns the summed EM statistic and the squared length of the undamped step.
    """
    beams, rows = active.shape
    total_size = total_step = np.float64(0)
    for beam in range(beams):
        beam_variance = beam_size = beam_step = f32(0)
        for start in (0, rows):
            part = slice(start, start + rows)
            means, variances, sizes, estimate = mean[beam, part], variance[beam, part], size[beam, part], x[beam, part]
            for row in range(rows):
                p = active[beam, row]
                step = p * means[row] - estimate[row]
                beam_variance += p * (variances[row] + (f32(1) - p) * means[row] * means[row])
                beam_size += p * sizes[row]
                beam_step += step * step
                estimate[row] += damping * step
                row_power[row] += estimate[row] * estimate[row] / f32(beams)
        uncertainty[beam] = beam_variance
        total_size += beam_size
        total_step += beam_step
    return total_size, total_step
