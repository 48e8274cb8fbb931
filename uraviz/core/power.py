"""Power and decibels."""

from typing import Any

import numpy as np

from uraviz.core.types import Complex, Real

TINY = 1e-30
"""Keeps divisions and logarithms finite, in single precision too."""


def power(values: Complex) -> Real:
    """|x|^2 of every entry."""
    return values.real**2 + values.imag**2


def unit_rows(rows: Complex) -> Complex:
    """Scale the last axis to unit norm. A zero row stays zero."""
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), TINY)


def to_db(ratio: Any) -> Any:
    """10 log10 of a power ratio, finite at zero."""
    return 10 * np.log10(np.maximum(ratio, TINY))


def from_db(decibels: Any) -> Any:
    """The power ratio of a value in dB."""
    return 10 ** (decibels / 10)


def main_beams(patterns: Real, share: float = 0.9) -> float:
    """How many beams hold this share of a median row's power. patterns: (rows, beams).

    >>> main_beams(np.array([[1.0, 16.0, 0.0, 3.0]]))
    2.0
    """
    held = np.cumsum(-np.sort(-patterns, axis=1), axis=1)
    return float(np.median((held < share * held[:, -1:]).sum(1) + 1))


def root_mean_square(values: Complex) -> float:
    """A scale to divide by: found in double precision, and 1 if there is nothing but zeros."""
    exact = values.astype(np.result_type(values, np.float64)).ravel("K")
    return float(np.sqrt(np.vdot(exact, exact).real / max(values.size, 1))) or 1.0
