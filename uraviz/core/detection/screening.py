"""The energy |F^H a|^2 of every codeword a behind a bank of filters F, which is all that screening needs."""

from typing import Protocol

import numpy as np
from scipy import fft

from uraviz.core.types import Complex, Index, Real

CHUNK = 1024  # codewords filtered at a time, so that the product stays in the cache


class Screen(Protocol):
    def energies(self, filters: Complex) -> Real:
        """filters: (samples, any). Returns (codewords,), for codewords of unit norm."""


class DenseScreen:
    """For any codebook, by one product in single precision. conjugates: (codewords, samples)."""

    def __init__(self, conjugates: Complex) -> None:
        self.conjugates = conjugates

    def energies(self, filters: Complex) -> Real:
        filters, energies = filters.astype(np.complex64), np.empty(len(self.conjugates))
        for start in range(0, len(energies), CHUNK):
            parts = (self.conjugates[start : start + CHUNK] @ filters).view(np.float32)
            energies[start : start + CHUNK] = np.vecdot(parts, parts)
        return energies


class FourierScreen:
    """For rows r of a DFT matrix: with B = F F^H, a_j^H B a_j is the inverse FFT of B summed by lag r_m - r_n.

    >>> FourierScreen(np.array([0, 1]), codewords=4).energies(np.ones((2, 1), complex)).round(6).tolist()
    [2.0, 1.0, 0.0, 1.0]
    """

    def __init__(self, dft_rows: Index, codewords: int) -> None:
        lags = ((dft_rows[:, None] - dft_rows) % codewords).ravel()
        # B is Hermitian, so the lags beyond half way repeat the others.
        self.entries = np.flatnonzero(lags <= codewords // 2)
        self.lags, self.codewords = lags[self.entries], codewords

    def energies(self, filters: Complex) -> Real:
        entries, bins = (filters @ filters.conj().T).take(self.entries), self.codewords // 2 + 1
        sums = np.bincount(self.lags, entries.real, bins) + 1j * np.bincount(self.lags, entries.imag, bins)
        return np.maximum(fft.irfft(sums, self.codewords, norm="forward") / len(filters), 0)
