"""GAMP with a spike-and-slab prior learnt by EM (Xie et al., Algorithm 1), one variance for each beam.

Complex matrices are held as three real planes, so that a product takes three multiplications and not four:

    (a + ib)(c + id) = ac - bd + i [(a + b)(c + d) - ac - bd]
    (a + ib)(c - id) = ac + bd + i [(b - a)(c + d) + ac - bd]

Codewords lie along the last axis: X is (3, beams, rows).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import bare_kernel
from uraviz.core.power import TINY
from uraviz.core.slotted.detection.slabs import slab_moments
from uraviz.core.slotted.detection.supports import MarkovSupport, Support
from uraviz.core.slotted.detection.working_set import carried_over, rescan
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


class GampState(NamedTuple):
    """rows: (rows,), codewords. estimate: (3, beams, rows), real and imaginary parts first. support: (beams, rows).

    part_var: (beams,), the error variance of each part. slab is the Laplace rate or the Gaussian variance.
    The arrays are reused: copy what you keep.
    """

    rows: Index
    estimate: Real
    row_power: Real
    support: Real
    part_var: Real
    noise_var: float
    slab: float
    residual: float
    change: float
    diverged: bool


def gamp(codebook: UnitCodebook, received: Complex, support: Support, options: GampOptions) -> Iterator[GampState]:
    """Estimate X in Y = A X + W. received: (samples, beams), scaled so that a user has unit power."""
    (samples, beams), total = received.shape, len(codebook.words)
    y = np.array([received.real.T, received.imag.T], f32, order="C")
    spread = np.vecdot(y, y).sum(0) / f32(2 * samples)
    energy = max(float(spread.sum()) / beams, TINY)
    floor, noise, slab = QUIETEST * energy + TINY, energy / (ASSUMED_SNR + 1), 1.0
    rows, x, row_power = np.zeros(0, np.int64), np.zeros((3, beams, 0), f32), np.zeros(0, f32)
    z, onsager, variance = np.empty((3, beams, samples), f32), np.zeros_like(y), np.empty(beams, f32)
    words = np.zeros((3, 0, samples), f32)

    for iteration in range(options.iterations):
        left, learnt = _residual(y, x @ words, spread, noise, floor, options.as_printed, z, onsager, variance)
        if iteration or options.as_printed:  # at first all of the signal still counts as uncertainty
            noise = learnt

        if iteration in SCAN_AT and len(rows) < total:
            staying = rows[row_power > STAYS_ABOVE]
            rows, places = rescan(codebook, _joined(z), variance**-0.5, rows, _joined(x), staying, options.working_rows)
            x, words, row_power = carried_over(x, places), _planes(codebook, rows), np.empty(len(rows), f32)
            support.carry_over(places)

        observed = z @ words.swapaxes(1, 2)
        _observe(observed, x)
        moments = slab_moments(observed[:2], variance, slab, options.laplace)
        active = support.posterior(moments.evidence)
        count, size, step, held = _update(
            active, moments.mean, moments.variance, moments.size, options.damping, samples, x, row_power, spread
        )
        if options.as_printed and isinstance(support, MarkovSupport):
            count = support.printed_count(moments.ratio)
        if count > 0 and size > 0:
            slab = count / size if options.laplace else size / count

        residual, change = left / energy, step / max(held, TINY)
        diverged = not (residual < DIVERGED_ABOVE and math.isfinite(change + noise))
        del observed, moments  # every slot waits here at once
        yield GampState(rows, x, row_power, active, variance, 2 * noise, slab, residual, change, diverged)
        if diverged or change < TOLERANCE:
            return


def _planes(codebook: UnitCodebook, rows: Index) -> Real:
    planes = np.empty((3, len(rows), codebook.words.shape[1]), f32)
    planes[:2] = codebook.parts.take(rows, 0).swapaxes(0, 1)
    np.add(planes[0], planes[1], out=planes[2])
    return planes


def _joined(planes: Real) -> Complex:
    joined = np.empty(planes.shape[1:], np.complex64)
    joined.real, joined.imag = planes[0], planes[1]
    return joined


@bare_kernel
def _residual(
    y: Real,
    products: Real,
    spread: Real,
    noise: float,
    floor: float,
    as_printed: bool,
    z: Real,
    onsager: Real,
    variance: Real,
) -> tuple[float, float]:
    """Update z, the Onsager term and each beam's variance. Returns the power of Y - A X and the new noise variance."""
    beams, samples = y.shape[1:]
    left = learnt = 0.0
    for beam in range(beams):
        own, misfit, energy = spread[beam], f32(0), f32(0)
        for sample in range(samples):
            first, second = products[0, beam, sample], products[1, beam, sample]
            real = y[0, beam, sample] - (first - second)
            imag = y[1, beam, sample] - (products[2, beam, sample] - first - second)
            misfit += real * real + imag * imag
            real, imag = real + own * onsager[0, beam, sample], imag + own * onsager[1, beam, sample]
            energy += real * real + imag * imag
            z[0, beam, sample], z[1, beam, sample], z[2, beam, sample] = real, imag, imag - real
        seen = energy / (2 * samples)
        var = own + noise if as_printed else seen
        variance[beam] = var = var if var > floor else floor
        for part in range(2):
            for sample in range(samples):
                onsager[part, beam, sample] = z[part, beam, sample] * f32(1 / var)
        left += misfit / (2 * samples)
        learnt += (noise * seen / var + own) * noise / var if as_printed else var - own if var - own > floor else floor
    return left / beams, learnt / beams


@bare_kernel
def _observe(products: Real, x: Real) -> None:
    """Turn the first two planes into the parts of X + A^H z."""
    for beam in range(x.shape[1]):
        for row in range(x.shape[2]):
            first, second = products[0, beam, row], products[1, beam, row]
            products[0, beam, row] = x[0, beam, row] + first + second
            products[1, beam, row] = x[1, beam, row] + products[2, beam, row] + first - second


@bare_kernel
def _update(
    active: Real,
    mean: Real,
    variance: Real,
    size: Real,
    damping: float,
    samples: int,
    x: Real,
    row_power: Real,
    spread: Real,
) -> tuple[float, float, float, float]:
    """Move x and each beam's `spread` towards those of the posterior, and fill in each row's power.

    Returns the number of active parts, the summed EM statistic, and the squared lengths of the undamped step and of x.
    """
    (beams, rows), share = active.shape, f32(damping)
    count = total_size = total_step = held = np.float64(0)
    for row in range(rows):
        row_power[row] = 0
    for beam in range(beams):
        beam_count = beam_variance = beam_size = beam_step = f32(0)
        for row in range(rows):
            p, real, imag = active[beam, row], mean[0, beam, row], mean[1, beam, row]
            beam_count, beam_size = beam_count + p, beam_size + p * size[beam, row]
            beam_variance += p * (variance[beam, row] + (f32(1) - p) * (real * real + imag * imag))
            real, imag = p * real - x[0, beam, row], p * imag - x[1, beam, row]
            beam_step += real * real + imag * imag
            real, imag = x[0, beam, row] + share * real, x[1, beam, row] + share * imag
            x[0, beam, row], x[1, beam, row], x[2, beam, row] = real, imag, real + imag
            row_power[row] += (real * real + imag * imag) / f32(beams)
        spread[beam] += damping * (beam_variance / (2 * samples) - spread[beam])
        count, total_size, total_step = count + 2 * beam_count, total_size + beam_size, total_step + beam_step
    for row in range(rows):
        held += row_power[row] * beams
    return count, total_size, total_step, held
