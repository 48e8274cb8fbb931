"""One slot's channels by LMMSE, for any set of words. Two users may send the same word."""

import numpy as np

from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY
from uraviz.core.slotted.ridge import ridge_inverse
from uraviz.core.types import Complex, Real

WIDEST_RATIO = 1e8  # between a row's variance and the noise, either way; keeps the solve well posed


class SlotFit:
    """Y = words^T X + W, where W has unit variance and row j of X is CN(mean_j, var_j I) beforehand.

    words: (rows, samples). received: (samples, beams). beams, error_var: what this slot and the other rows' priors
    say of each row, its own prior aside. estimate: with its prior. freedom: the samples' worth of noise in `residual`.
    """

    def __init__(self, words: Complex, received: Complex, mean: Complex, var: Real) -> None:
        checkpoint()
        self.words, exact = words, words.astype(complex)
        ridge = 1 / np.clip(var, 1 / WIDEST_RATIO, WIDEST_RATIO)
        self._inverse = ridge_inverse(exact, ridge)
        surprise = received - words.T @ mean
        correction = (self._inverse @ (exact.conj() @ surprise)).astype(np.complex64)
        self.estimate, self.residual = mean + correction, surprise - words.T @ correction
        posterior = self._inverse.diagonal().real
        learnt = np.clip(1 - ridge * posterior, 1 / WIDEST_RATIO, 1)
        self.beams = mean + correction / learnt[:, None].astype(np.float32)
        self.error_var, self.freedom = posterior / learnt, max(len(received) - learnt.sum(), 1e-3)

    def further(self, words: Complex) -> tuple[Complex, Real]:
        """The channel of each of these words, as if it alone were added, and its error variance.

        For a word that is fitted already, that is its row less the prior mean of those who hold it.
        """
        overlap, energy = words.astype(complex).conj() @ self.words.T, np.vecdot(words, words).real
        free = np.maximum(energy - np.vecdot(overlap, overlap @ self._inverse).real, energy / WIDEST_RATIO) + TINY
        return words.conj() @ self.residual / free[:, None].astype(np.float32), 1 / free
