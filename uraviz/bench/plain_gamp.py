"""Retuned EM-MRF-GAMP in plain NumPy, on the whole codebook: what the kernels are timed against."""

import numpy as np
from scipy.special import erfcx

from uraviz.core.types import Complex, Real


def plain_mrf_gamp(
    codebook: Complex, received: Complex, array_rows: int, iterations: int, damping: float, alpha: float, beta: float
) -> Complex:
    """codebook: (samples, codewords), unit columns. received: (samples, beams). Returns (codewords, beams)."""
    (samples, codewords), beams = codebook.shape, received.shape[1]
    codebook, received = codebook.astype(complex), received.astype(complex)
    estimate, onsager = np.zeros((codewords, beams), complex), np.zeros_like(received)
    messages = np.ones((4, beams // array_rows, array_rows, codewords))
    spread, rate = (abs(received) ** 2).mean(0) / 2, 1.0
    for _ in range(iterations):
        residual = received - codebook @ estimate + spread * onsager
        variance = (abs(residual) ** 2).mean(0) / 2
        onsager = residual / variance
        observed = estimate + codebook.conj().T @ residual
        ratio, mean, square, size = _laplace_slab(np.stack([observed.real, observed.imag]), variance, rate)
        evidence = ratio.prod(0)
        odds = (
            evidence * _field_odds(evidence.T.reshape(messages.shape[1:]), messages, alpha, beta).reshape(beams, -1).T
        )
        active = odds / (1 + odds)
        estimate += damping * (active * (mean[0] + 1j * mean[1]) - estimate)
        spread += damping * ((active * square - (active * mean) ** 2).sum((0, 1)) / (2 * samples) - spread)
        rate = 2 * active.sum() / (active * size).sum()
    return estimate


def _laplace_slab(observed: Real, variance: Real, rate: float) -> tuple[Real, Real, Real, Real]:
    """The likelihood ratio, E x, E x^2 and E |x|, by the Mills ratio."""
    sigma = np.sqrt(variance)
    u, a = observed / sigma, rate * sigma
    up, down = (np.sqrt(np.pi / 2) * erfcx(np.maximum(t, -6) / np.sqrt(2)) for t in (a - u, a + u))
    total = up + down
    mean = sigma * (u - a * (up - down) / total)
    square = variance * (1 + (up * (u - a) ** 2 + down * (u + a) ** 2 - 2 * a) / total)
    return a * total / 2, mean, square, sigma * (up * (u - a) - down * (u + a) + 2) / total


def _field_odds(evidence: Real, messages: Real, alpha: float, beta: float) -> Real:
    """One sweep there and back. evidence: (columns, rows, codewords). messages: from left, below, right, above."""
    columns, rows = evidence.shape[:2]
    field, coupling = np.exp(-2 * alpha), np.exp(2 * beta)
    order = list(np.ndindex(columns, rows))
    for beams, step, sides in ((order, 1, (0, 1)), (order[::-1], -1, (2, 3))):
        for column, row in beams:
            for side, target in zip(sides, ((column + step, row), (column, row + step))):
                if target[0] in range(columns) and target[1] in range(rows):
                    heard = messages[:, column, row]
                    odds = field * evidence[column, row] * heard.prod(0) / heard[(side + 2) % 4]
                    messages[side][target] = (odds * coupling + 1) / (odds + coupling)
    return field * messages.prod(0)
