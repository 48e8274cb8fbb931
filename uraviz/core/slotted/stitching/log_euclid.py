"""A channel's spatial covariance as a point of the log-Euclidean manifold.

The geodesic distance there is |Log R - Log G|_F, and the geometric centre of a class is the exponential of the mean
logarithm (Tian et al., eqs. 15 and 35). So a flattened Log R is a feature to which plain distances and means apply.
"""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from uraviz.core.array import PlanarArray
from uraviz.core.pausing import by_rows
from uraviz.core.power import unit_rows
from uraviz.core.types import Complex, Real

LARGEST_WINDOW = 32  # antennas; the cost grows with its cube
LOADING = (
    0.005  # added to the eigenvalues, whose mean is 1: weaker directions are noise. Tuned on 50 users, 32 antennas
)


def window_of(array: PlanarArray) -> PlanarArray:
    """The largest subarray that has about as many positions in the array as it has antennas.

    >>> window_of(PlanarArray(1, 32)), window_of(PlanarArray(4, 8))
    (PlanarArray(rows=1, cols=16), PlanarArray(rows=2, cols=5))
    """

    def merit(window: PlanarArray) -> tuple[int, int]:
        positions = (array.rows - window.rows + 1) * (array.cols - window.cols + 1)
        return min(window.antennas, positions), positions

    sides = (range(1, min(side // 2 + 1, LARGEST_WINDOW) + 1) for side in (array.rows, array.cols))
    windows = [PlanarArray(*shape) for shape in product(*sides)]
    return max((each for each in windows if each.antennas <= LARGEST_WINDOW), key=merit)


def smoothed_covariances(channels: Complex, array: PlanarArray, window: PlanarArray) -> Real:
    """The forward-backward mean of w w^H over every position w of the window, in a basis where it is real.

    One channel alone gives a covariance of rank one, whose logarithm says nothing. A shift of the window turns each
    path by a phase of its own, and so stands in for a fresh draw of the fading.

    channels: (rows, antennas). Returns (rows, window antennas, window antennas).
    """
    grid = channels.reshape(len(channels), array.cols, array.rows)
    views = sliding_window_view(grid, (window.cols, window.rows), axis=(1, 2))
    snapshots = views.reshape(len(channels), views.shape[1] * views.shape[2], window.antennas)
    # With J the reversal, (I - iJ) / sqrt(2) is unitary and takes the backward mean to the conjugate of the forward.
    turned = snapshots - 1j * snapshots[..., ::-1]
    parts = np.concatenate([turned.real, turned.imag], axis=1)
    return parts.swapaxes(1, 2) @ parts / parts.shape[1]


def log_covariances(channels: Complex, array: PlanarArray) -> Real:
    """Log(R + LOADING I) of each channel scaled to unit power, flattened so that distances are geodesic.

    channels: (rows, antennas). Returns (rows, dimensions).
    """
    window = window_of(array)
    steps = window.antennas * (20 * array.antennas + 200 * window.antennas)
    return by_rows(lambda rows: _log_covariances(rows, array, window), channels, steps_each=steps)


def _log_covariances(channels: Complex, array: PlanarArray, window: PlanarArray) -> Real:
    scaled = unit_rows(channels.astype(complex)) * np.sqrt(array.antennas)
    values, vectors = np.linalg.eigh(smoothed_covariances(scaled, array, window))
    logarithms = (vectors * np.log(values + LOADING)[:, None]) @ vectors.swapaxes(1, 2)
    down, across = np.triu_indices(window.antennas)
    return logarithms[:, down, across] * np.where(down == across, 1, np.sqrt(2))
