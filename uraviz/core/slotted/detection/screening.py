"""The quadratic form a^H B a of every codeword a, which is all that screening a codebook needs."""

from typing import Protocol

import numpy as np
from scipy import fft

from uraviz.core.pausing import checkpoint
from uraviz.core.types import Complex, Index, Real

CHUNK = 512  # codewords multiplied at a time, so that the product stays in the cache


class Screen(Protocol):
    def forms(self, matrix: Complex) -> Real:
        """matrix (B): (samples, samples), Hermitian. Returns (codewords,), for codewords of unit norm."""


class DenseScreen:
    """For any codebook, by one product in single precision. words: (codewords, samples)."""

    def __init__(self, words: Complex) -> None:
        self.words = words

    def forms(self, matrix: Complex) -> Real:
        transposed, forms = matrix.T.astype(np.complex64), np.empty(len(self.words))
        for start in range(0, len(forms), CHUNK):
            checkpoint()
            words = self.words[start : start + CHUNK]
            forms[start : start + CHUNK] = np.vecdot(words.view(np.float32), (words @ transposed).view(np.float32))
        return forms


class FourierScreen:
    """For rows r of a DFT matrix the forms are the inverse FFT of B summed by lag r_m - r_n.

    >>> FourierScreen(np.array([0, 1]), codewords=4).forms(np.ones((2, 2), complex)).round(6).tolist()
    [2.0, 1.0, 0.0, 1.0]
    """

    def __init__(self, dft_rows: Index, codewords: int) -> None:
        lags = ((dft_rows[:, None] - dft_rows) % codewords).ravel()
        # B is Hermitian, so the lags beyond half way repeat the others.
        self.entries = np.flatnonzero(lags <= codewords // 2)
        self.lags, self.codewords = lags[self.entries], codewords

    def forms(self, matrix: Complex) -> Real:
        entries, bins = matrix.take(self.entries), self.codewords // 2 + 1
        sums = np.bincount(self.lags, entries.real, bins) + 1j * np.bincount(self.lags, entries.imag, bins)
        return fft.irfft(sums, self.codewords, norm="forward") / len(matrix)
