"""Linear MMSE estimates of channels and of symbols."""

import numpy as np

from uraviz.core.fasura.signatures import despread, superpose
from uraviz.core.parallel import in_parallel
from uraviz.core.pausing import by_rows, checkpoint
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Real

# The least ridge, as a share of the diagonal, that single precision keeps positive.
RIDGE_FLOOR = 1e-5
# Conjugate gradients stop when the residual is 50 dB down, far below any estimate's own error.
TOLERANCE = 1e-5
MOST_ITERATIONS = 60
# Symbol times solved by one task, so that its spreading vectors stay in the cache.
SYMBOLS_A_TASK = 32


def estimate_channels(known: Complex, samples: Complex, noise_over_power: Real | float) -> Complex:
    """H = (Xᴴ X + σ²/P I)⁻¹ Xᴴ Y. known (X): (rows, users). samples (Y): (rows, antennas).

    noise_over_power (σ²/P): one for all, or (users,). Returns (users, antennas).
    """
    adjoint = known.conj().T
    gram = by_rows(lambda rows: rows @ known, adjoint, steps_each=known.size / 16)
    checkpoint()
    gram[np.diag_indices_from(gram)] += np.maximum(noise_over_power, RIDGE_FLOOR * len(known))
    return np.linalg.solve(gram, adjoint @ samples)


def estimate_symbols(spreading: Complex, channels: Complex, data: Complex, noise_var: Real | float) -> Complex:
    """b_t = (Aᴴ A + σ² I)⁻¹ Aᴴ y_t, where the columns of A are channel ⊗ spreading vector.

    spreading: (symbols, chips, users). channels: (users, antennas). data: (symbols, chips, antennas).
    Returns (symbols, users). Conjugate gradients solve it, so that no Gram matrix is ever formed.
    """
    blocks = [slice(first, first + SYMBOLS_A_TASK) for first in range(0, len(data), SYMBOLS_A_TASK)]
    return np.vstack(in_parallel(lambda block: _solve(spreading[block], channels, data[block], noise_var), blocks))


def _solve(spreading: Complex, channels: Complex, data: Complex, noise_var: Real | float) -> Complex:
    """Conjugate gradients for several symbol times at once, preconditioned by the diagonal."""
    energy = spreading.shape[1] * power(channels).sum(1)
    ridge = np.maximum(noise_var, RIDGE_FLOOR * energy + TINY).astype(np.float32)
    residual = despread(spreading, channels, data)
    estimate, direction = np.zeros_like(residual), residual / (energy + ridge)
    size = np.vecdot(residual, direction).real
    enough = TOLERANCE * size
    for _ in range(MOST_ITERATIONS):
        checkpoint()
        image = despread(spreading, channels, superpose(spreading, channels, direction)) + ridge * direction
        curvature = np.maximum(np.vecdot(direction, image).real, TINY)
        step = (np.where(size > enough, size, 0) / curvature)[:, None]
        estimate += step * direction
        residual -= step * image
        scaled = residual / (energy + ridge)
        size, before = np.vecdot(residual, scaled).real, size
        if (size <= enough).all():
            break
        direction = scaled + (size / np.maximum(before, TINY))[:, None] * direction
    return estimate
