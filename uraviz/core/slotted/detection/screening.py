"""The quadratic form a^H B a of every codeword a, which is all that screening a codebook needs."""

from typing import Protocol

import numpy as np
from scipy import fft

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.jit import bare_kernel
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Complex, Index, Real

CHUNK = 512  # codewords multiplied at a time, so that the product stays in the cache


class Screen(Protocol):
    def forms(self, matrix: Complex) -> Real:
        """matrix (B): (samples, samples), Hermitian. Returns (codewords,), for codewords of unit norm."""


class DenseScreen:
    """For any codebook, in single precision and with half the multiplications of a complex product.

    With a = u + iv and M = Re B + Im B, which holds all of a Hermitian B, the form is u'M (u - v) + v'M (u + v).
    """

    def __init__(self, codebook: UnitCodebook) -> None:
        self.parts = codebook.parts

    def forms(self, matrix: Complex) -> Real:
        folded, forms = (matrix.real + matrix.imag).astype(np.float32, copy=False), np.empty(len(self.parts))
        for start in range(0, len(forms), CHUNK):
            checkpoint()
            parts = self.parts[start : start + CHUNK]
            _close_forms(parts, parts.reshape(-1, len(folded)) @ folded, forms[start : start + CHUNK])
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


@bare_kernel
def _close_forms(parts: Real, products: Real, forms: Real) -> None:
    """products: (2 * codewords, samples), u'M and v'M in turn."""
    for word in range(len(forms)):
        total = np.float32(0)
        for sample in range(parts.shape[2]):
            u, v = parts[word, 0, sample], parts[word, 1, sample]
            total += products[2 * word, sample] * (u - v) + products[2 * word + 1, sample] * (u + v)
        forms[word] = total
