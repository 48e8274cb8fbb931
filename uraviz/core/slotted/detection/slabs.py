"""The non-zero part of a spike-and-slab prior, seen through Gaussian noise: r = x + N(0, mu).

Xie et al. print the Laplace case as (18), (19), (27) and (28), which overflow. Here they are written
with the Mills ratio R(t) = Q(t) / pdf(t). With u = |r| / sqrt(mu), a = rate sqrt(mu), P = R(a - u),
D = R(a + u) and d = (P - D) / (P + D):

    slab / spike = a (P + D) / 2          |E x| = sqrt(mu) (u - a d)
    Var x = mu (1 + a^2 (1 - d^2) - 2 a / (P + D))          E|x| = sqrt(mu) (u d - a + 2 / (P + D))
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from scipy.special import erfcx

from uraviz.core import quick
from uraviz.core.jit import bare_kernel, helper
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
    """ratio, mean: (2, beams, rows), of the real and the imaginary parts. The others are (beams, rows).

    evidence is the product of the two ratios. variance and size are sums; size is what EM needs: E|x| or E x^2.
    """

    ratio: Real
    mean: Real
    evidence: Real
    variance: Real
    size: Real


def slab_moments(observed: Real, noise_var: Real, slab: float, laplace: bool) -> SlabMoments:
    """For the slab slab/2 exp(-slab |x|), or else N(0, slab). observed: (2, beams, rows). noise_var: (beams,)."""
    parts, beams, rows = observed.shape
    if observed.dtype != f32 or parts != 2 or noise_var.shape != (beams,):
        raise ValueError("Expected float32 observations (2, beams, rows) and one variance for each beam.")
    out = np.empty((7, beams, rows), f32)
    _moments(observed, noise_var, slab, laplace, out)
    return SlabMoments(out[:2], out[2:4], out[4], out[5], out[6])


@helper
def _exp(x: np.float32) -> np.float32:
    return quick.exp(x if x < LARGEST_EXPONENT else LARGEST_EXPONENT)


@helper
def _mills_ratio(q: np.float32) -> np.float32:
    """R(t) for t >= 0, from q = 1 / (1 + t / 4). Even and odd powers go apart, which halves the wait for each other."""
    c, square = MILLS_TERMS, q * q
    even = (((c[0] * square + c[2]) * square + c[4]) * square + c[6]) * square + c[8]
    return q * even + square * (((c[1] * square + c[3]) * square + c[5]) * square + c[7])


@helper
def _laplace(r: np.float32, sigma: np.float32, a: np.float32) -> tuple[np.float32, ...]:
    """The ratio, mean, variance and size of one part."""
    u = abs(r) / sigma
    near, far = _mills_ratio(f32(4) / (f32(4) + abs(a - u))), _mills_ratio(f32(4) / (f32(4) + a + u))
    reflected = ROOT_TWO_PI * _exp(f32(0.5) * (a - u) * (a - u)) - near
    near = near if a >= u else reflected
    inverse = f32(1) / (near + far)
    balance = (near - far) * inverse
    shrunk = sigma * (u - a * balance)
    relative = f32(1) + f32(2) * a * inverse * (f32(2) * a * near * far * inverse - f32(1))
    variance, size = sigma * sigma * (relative if relative > 0 else f32(0)), u * balance - a + f32(2) * inverse
    return f32(0.5) * a * (near + far), shrunk if r >= 0 else -shrunk, variance, sigma * size


@helper
def _gaussian(r: np.float32, mu: np.float32, slab_var: np.float32) -> tuple[np.float32, ...]:
    gain, at_zero = slab_var / (slab_var + mu), math.sqrt(mu / (slab_var + mu))
    return at_zero * _exp(f32(0.5) * gain / mu * r * r), gain * r, gain * mu, gain * (mu + gain * r * r)


@helper
def _store(real: tuple[np.float32, ...], imag: tuple[np.float32, ...], beam: int, row: int, out: Real) -> None:
    out[0, beam, row], out[1, beam, row], out[2, beam, row], out[3, beam, row] = real[0], imag[0], real[1], imag[1]
    out[4, beam, row], out[5, beam, row], out[6, beam, row] = real[0] * imag[0], real[2] + imag[2], real[3] + imag[3]


@bare_kernel
def _moments(observed: Real, noise_var: Real, slab: float, laplace: bool, out: Real) -> None:
    for beam in range(observed.shape[1]):
        real, imag, mu, width = observed[0, beam], observed[1, beam], noise_var[beam], f32(slab)
        sigma = f32(math.sqrt(mu))
        a = width * sigma if width * sigma < LARGEST_RATE else LARGEST_RATE
        for row in range(len(real) if laplace else 0):
            _store(_laplace(real[row], sigma, a), _laplace(imag[row], sigma, a), beam, row, out)
        for row in range(0 if laplace else len(real)):
            _store(_gaussian(real[row], mu, width), _gaussian(imag[row], mu, width), beam, row, out)
