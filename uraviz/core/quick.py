"""Quick versions of everyday functions, for the inner loops where the usual ones cost more than the work.

`exp` and `log` are for kernels: unlike the C library's, they let a loop vectorise. Both are good to about 1e-6.
"""

import numpy as np
from numpy import float32 as f32
from numpy import int32 as i32

from uraviz.core.jit import helper
from uraviz.core.types import Flags, Index, Real

LN2, LOG2E = f32(np.log(2)), f32(np.log2(np.e))
ONE, ROOT_HALF = f32(1).view(i32), f32(np.sqrt(0.5)).view(i32)  # their bits
MANTISSA_BITS = 23


@helper
def exp(x: np.float32) -> np.float32:
    """For |x| < 87: a power of two, made from its bits, times a Taylor series of the rest."""
    whole = np.floor(x * LOG2E + f32(0.5))
    y = x - whole * LN2
    tail = f32(1 / 6) + y * (f32(1 / 24) + y * (f32(1 / 120) + y * f32(1 / 720)))
    return (f32(1) + y * (f32(1) + y * (f32(0.5) + y * tail))) * i32((i32(whole) << MANTISSA_BITS) + ONE).view(f32)


@helper
def log(x: np.float32) -> np.float32:
    """For a normal x > 0: its exponent, and the series of 2 artanh for the mantissa."""
    bits = f32(x).view(i32)
    whole = i32(i32(bits - ROOT_HALF) >> MANTISSA_BITS)
    mantissa = i32(bits - (whole << MANTISSA_BITS)).view(f32)
    y = (mantissa - f32(1)) / (mantissa + f32(1))
    square = y * y
    return f32(whole) * LN2 + y * (f32(2) + square * (f32(2 / 3) + square * (f32(2 / 5) + square * f32(2 / 7))))


def median(values: Real) -> float:
    """Of a vector that is not empty.

    >>> median(np.array([4.0, 1.0, 2.0, 9.0]))
    3.0
    """
    ordered = np.sort(values)
    return (float(ordered[len(ordered) // 2]) + float(ordered[(len(ordered) - 1) // 2])) / 2


def among(values: Index, others: Index) -> Flags:
    """`np.isin` for short vectors."""
    return (values[:, None] == others).any(1)
