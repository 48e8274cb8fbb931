"""The non-zero part of a spike-and-slab prior, seen through Gaussian noise: r = x + N(0, mu).

Xie et al. print the Laplace case as (18), (19), (27) and (28), which overflow. Here they are written
with the Mills ratio R(t) = Q(t) / pdf(t). With u = |r| / sqrt(mu), a = rate sqrt(mu), P = R(a - u),
D = R(a + u) and d = (P - D) / (P + D):

    slab / spike = a (P + D) / 2          |E x| = sqrt(mu) (u - a d)
    Var x = mu (1 + a^2 (1 - d^2) - 2 a / (P + D))          E|x| = sqrt(mu) (u d - a + 2 / (P + D))
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from scipy.special import erfcx

from uraviz.core.jit import inline, kernel
from uraviz.core.types import Real

# Likelihood ratios stop growing at e^18, so that a product of two still fits single precision.
LARGEST_EXPONENT = f32(18)
# A slab this much narrower than the noise is as good as a spike; beyond it the variance cancels out.
LARGEST_RATE = f32(30)
ROOT_TWO_PI = f32(np.sqrt(2 * np.pi))


def _fit_mills_ratio(degree: int = 8) -> tuple[np.float32, ...]:
    """R(t) / q as a polynomial in q = 1 / (1 + t / 4), highest power first; good to about 1e-6."""
    q = (1 + np.cos(np.pi * (np.arange(64) + 0.5) / 64)) / 2
    ratio = np.sqrt(np.pi / 2) * erfcx(4 * (1 / q - 1) / np.sqrt(2))
    return tuple(f32(term) for term in np.polyfit(q, ratio / q, degree))


MILLS_TERMS = _fit_mills_ratio()


class SlabMoments(NamedTuple):
    """Each (beams, 2 * rows), real parts first. `size` is what EM needs: E|x| or E x^2."""

    ratio: Real
    mean: Real
    variance: Real
    size: Real


def laplace_moments(observed: Real, noise_var: Real, rate: float) -> SlabMoments:
    """For the slab rate/2 exp(-rate |x|). observed: (beams, entries). noise_var: (beams,)."""
    moments = _allocate(observed, noise_var)
    _laplace(observed, np.sqrt(noise_var, dtype=f32), f32(rate), *moments)
    return moments


def gaussian_moments(observed: Real, noise_var: Real, slab_var: float) -> SlabMoments:
    """For the slab N(0, slab_var). observed: (beams, entries). noise_var: (beams,)."""
    moments = _allocate(observed, noise_var)
    _gaussian(observed, noise_var.astype(f32), f32(slab_var), *moments)
    return moments


def _allocate(observed: Real, noise_var: Real) -> SlabMoments:
    if observed.dtype != f32 or observed.ndim != 2 or noise_var.shape != observed.shape[:1]:
        raise ValueError("Expected float32 observations (beams, entries) and one variance for each beam.")
    return SlabMoments(*np.empty((4, *observed.shape), f32))


@inline
def _exp(x: np.float32) -> np.float32:
    """exp on [0, LARGEST_EXPONENT] as (Taylor series at x / 32)^32: unlike libm's, it vectorises."""
    y = min(x, LARGEST_EXPONENT) * f32(1 / 32)
    series = f32(1)
    for term in range(8, 0, -1):
        series = f32(1) + series * y * f32(1 / term)
    for _ in range(5):
        series *= series
    return series


@inline
def _mills_ratio(t: np.float32) -> np.float32:
    """R(t) for t >= 0."""
    q = f32(1) / (f32(1) + f32(0.25) * t)
    c = MILLS_TERMS
    high = (((c[0] * q + c[1]) * q + c[2]) * q + c[3]) * q + c[4]
    return q * ((((high * q + c[5]) * q + c[6]) * q + c[7]) * q + c[8])


@kernel
def _laplace(observed: Real, spread: Real, rate: float, ratio: Real, mean: Real, variance: Real, size: Real) -> None:
    for beam in range(observed.shape[0]):
        sigma = spread[beam]
        a = min(rate * sigma, LARGEST_RATE)
        for entry in range(observed.shape[1]):
            r = observed[beam, entry]
            u = abs(r) / sigma
            near, far = _mills_ratio(abs(a - u)), _mills_ratio(a + u)
            reflected = ROOT_TWO_PI * _exp(f32(0.5) * (a - u) * (a - u)) - near
            near = near if a >= u else reflected
            inverse = f32(1) / (near + far)
            balance = (near - far) * inverse
            shrunk = sigma * (u - a * balance)
            ratio[beam, entry] = f32(0.5) * a * (near + far)
            mean[beam, entry] = shrunk if r >= 0 else -shrunk
            relative = f32(1) + f32(2) * a * inverse * (f32(2) * a * near * far * inverse - f32(1))
            variance[beam, entry] = sigma * sigma * max(relative, f32(0))
            size[beam, entry] = sigma * (u * balance - a + f32(2) * inverse)


@kernel
def _gaussian(
    observed: Real, noise_var: Real, slab_var: float, ratio: Real, mean: Real, variance: Real, size: Real
) -> None:
    for beam in range(observed.shape[0]):
        mu = noise_var[beam]
        gain, at_zero = slab_var / (slab_var + mu), np.sqrt(mu / (slab_var + mu))
        for entry in range(observed.shape[1]):
            r = observed[beam, entry]
            ratio[beam, entry] = at_zero * _exp(f32(0.5) * gain / mu * r * r)
            mean[beam, entry] = gain * r
            variance[beam, entry] = gain * mu
            size[beam, entry] = gain * (mu + gain * r * r)
