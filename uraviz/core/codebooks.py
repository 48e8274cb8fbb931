"""Codebooks whose codewords have unit energy, on average or exactly."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.lazy import cached_property
from uraviz.core.pausing import by_rows
from uraviz.core.power import TINY, root_mean_square, unit_rows
from uraviz.core.streams import complex_normal
from uraviz.core.types import Complex, Index, Real, Rng


def gaussian_codebook(rng: Rng, samples: int, codewords: int) -> Complex:
    """Entries CN(0, 1/samples) (Xie et al.). Returns (samples, codewords)."""
    codebook = complex_normal(rng, samples, codewords)
    codebook.view(np.float32)[:] *= 1 / np.float32(np.sqrt(samples))
    return codebook


def spherical_codebook(rng: Rng, samples: int, codewords: int) -> Complex:
    """Codewords uniform on the unit sphere (Fengler et al.). Returns (samples, codewords)."""
    return unit_rows(complex_normal(rng, samples, codewords).T).T


def dft_codebook(dft_rows: Index, codewords: int) -> Complex:
    """a_j[m] = exp(-2 pi i r_m j / codewords) / sqrt(samples) (Tian et al.). Returns (samples, codewords)."""
    roots = np.exp(-2j * np.pi * np.arange(codewords) / codewords) / np.sqrt(len(dft_rows))
    roots, columns = roots.astype(np.complex64), np.arange(codewords)
    return by_rows(lambda rows: roots[np.outer(rows, columns) % codewords], dft_rows, steps_each=15 * codewords)


@dataclass(frozen=True, eq=False)
class UnitCodebook:
    """A codebook as detectors use it: one codeword a row, scaled to unit norm.

    words: (codewords, samples). norms: (codewords,), to scale estimates back.
    """

    words: Complex
    norms: Real

    @classmethod
    def of(cls, codebook: Complex) -> "UnitCodebook":
        words = by_rows(lambda rows: rows.astype(np.complex64, order="C"), codebook.T, steps_each=10 * len(codebook))
        parts = words.view(np.float32)
        norms = np.maximum(np.sqrt(np.vecdot(parts, parts)), np.float32(TINY))
        parts /= norms[:, None]
        return cls(words, norms)

    @cached_property
    def conjugates(self) -> Complex:
        return self.words.conj()

    @cached_property
    def parts(self) -> Real:
        """The real and the imaginary part of each word: (codewords, 2, samples)."""
        return by_rows(_parts, self.words, steps_each=5 * self.words.shape[1])

    @cached_property
    def typical_norm(self) -> float:
        return root_mean_square(self.norms)


def _parts(words: Complex) -> Real:
    return np.stack([words.real, words.imag], axis=1, dtype=np.float32)
