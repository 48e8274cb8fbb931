"""AMP for multiple measurement vectors: a row of X is zero, or CN(0, beta I) over all M antennas.

With r = x + A^H z, tau the variance of z and g = beta / (beta + tau):

    logit phi = logit(activity) + g |r|^2 / tau - M ln(1 + beta / tau),     x = phi g r,     z = Y - A x + z B,

where B, the Jacobian of the denoiser summed over codewords and divided by the samples, is the Onsager term.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import power
from uraviz.core.types import Complex, Index, Real

QUIETEST = 1e-9  # the least tau, against beta = 1, that single precision can work with
NEGLIGIBLE = 1e-6  # a row less likely than this is left out of the products
TOLERANCE = 1e-4  # on the squared relative change of the residual
DIVERGED_ABOVE = 100  # tau over the received power


@dataclass(frozen=True, eq=False)
class AmpState:
    """rows: (rows,), the codewords that may be active. observed (r): (rows, rank), in the coordinates of `basis`.

    odds: (rows,), logit phi. shrink: g. basis: (rank, antennas). error_var: tau.
    """

    rows: Index
    observed: Complex
    odds: Real
    shrink: float
    basis: Complex
    error_var: float
    residual: float
    settled: bool
    diverged: bool


def mmv_amp(codebook: UnitCodebook, received: Complex, activity: float, damping: float) -> Iterator[AmpState]:
    """Yield each iteration until it settles or diverges. received: (samples, antennas), scaled so that beta is 1."""
    samples, antennas = received.shape
    # Every iterate stays in the row space of Y, which is the smaller when there are more antennas than samples.
    basis, triangle = np.linalg.qr(received.T)
    z = y = np.ascontiguousarray(triangle.T)
    energy = max(float(power(y).sum()), QUIETEST)
    rows, x, onsager = np.zeros(0, np.int64), y[:0], np.zeros_like(y)
    while True:
        tau = max(float(power(z).sum()) / (samples * antennas), QUIETEST)
        observed = codebook.conjugates @ z
        observed[rows] += x
        shrink, parts = 1 / (1 + tau), observed.view(np.float32)
        odds = logit(activity) + shrink / tau * np.vecdot(parts, parts).astype(float) - antennas * np.log1p(1 / tau)

        earlier, rows = rows, np.union1d(rows[power(x).sum(1) > NEGLIGIBLE], np.flatnonzero(odds > logit(NEGLIGIBLE)))
        observed, likely = observed[rows], expit(odds[rows]).astype(np.float32)
        kept, x = x[np.isin(earlier, rows)], (damping * shrink * likely)[:, None] * observed
        x[np.isin(rows, earlier)] += (1 - damping) * kept
        doubt = observed.conj().T @ ((likely * (1 - likely))[:, None] * observed)
        fresh = shrink / samples * (float(likely.sum()) * z + shrink / tau * (z @ doubt))
        onsager += damping * (fresh - onsager)

        misfit = y - codebook.words[rows].T @ x
        before, z = z, misfit + onsager
        settled = float(power(z - before).sum()) <= TOLERANCE * float(power(before).sum())
        diverged = not float(power(z.astype(complex)).sum()) < DIVERGED_ABOVE * energy
        residual = float(power(misfit).sum()) / energy
        yield AmpState(rows, observed, odds[rows], shrink, basis.T, tau, residual, settled, diverged)
        if settled or diverged:
            return
