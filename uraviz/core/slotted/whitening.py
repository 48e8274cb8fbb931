"""Linear maps of the beams that play down the directions in which some set of vectors is strong."""

from dataclasses import dataclass, replace

import numpy as np
from numpy import float32 as f32

from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, power
from uraviz.core.quick import median
from uraviz.core.types import Complex, Flags, Real

EDGE_MARGIN = 1.05  # the largest eigenvalue of a finite sample scatters about the edge
QUIETEST_BEAM = 0.01  # of the mean power: a silent beam is not amplified without bound


@dataclass(frozen=True, eq=False)
class Whitening:
    """Scale each beam by `weights`, (beams,), then the orthonormal `directions`, (beams, rank), by `factors`."""

    weights: Real
    directions: Complex
    factors: Real

    @classmethod
    def scaling(cls, beams: int, weight: float) -> "Whitening":
        return cls(np.full(beams, weight, f32), np.zeros((beams, 0), np.complex64), np.zeros(0, f32))

    @classmethod
    def of_noise(cls, noise: Complex) -> "Whitening":
        """Give noise like this, (..., beams), unit power in every direction that stands out from chance."""
        noise = noise.reshape(-1, noise.shape[-1])
        strengths = power(noise).mean(0)
        weights = 1 / np.sqrt(strengths + f32(QUIETEST_BEAM) * strengths.mean() + f32(TINY))
        return replace(cls.of_outliers(noise * weights, QUIETEST_BEAM), weights=weights)

    @classmethod
    def of_outliers(cls, vectors: Complex, least_share: float = 1e-6) -> "Whitening":
        """Bring each direction in which these vectors, (count, beams), exceed chance down to the level of the rest."""
        values, directions = principal_directions(vectors)
        aspect = vectors.shape[1] / len(vectors)
        level, strong = _outliers(values, aspect)
        factors = np.sqrt(np.maximum(level * (1 + aspect) / values[strong], least_share)).astype(f32)
        return cls(np.ones(vectors.shape[1], f32), directions[:, strong], factors)

    def apply(self, vectors: Complex) -> Complex:
        return self._stretch(vectors * self.weights, self.factors)

    def undo(self, vectors: Complex) -> Complex:
        return self._stretch(vectors, 1 / self.factors) * (1 / self.weights)

    def _stretch(self, vectors: Complex, factors: Real) -> Complex:
        if not len(factors):
            return vectors
        flat = vectors.reshape(-1, vectors.shape[-1])
        return (flat + (flat @ self.directions * (factors - 1)) @ self.directions.conj().T).reshape(vectors.shape)


def has_outliers(vectors: Complex) -> bool:
    """Whether `Whitening.of_outliers` would do anything, which is quicker to find out."""
    return bool(_outliers(principal_values(vectors), vectors.shape[1] / len(vectors))[1].any())


def _outliers(values: Real, aspect: float) -> tuple[float, Flags]:
    """The level of the white part, and the eigenvalues that exceed it by more than chance."""
    # White vectors spread their eigenvalues by the Marchenko-Pastur law, which has about this median and this edge.
    level = median(values) / max(aspect, 1) / (1 - min(aspect, 1 / aspect) / 3)
    return level, values > EDGE_MARGIN * level * (1 + np.sqrt(aspect)) ** 2 + TINY


def principal_directions(vectors: Complex) -> tuple[Real, Complex]:
    """The eigenvalues, (rank,), and eigenvectors, (beams, rank), of the mean of v^H v. vectors: (count, beams)."""
    checkpoint()
    count, beams = vectors.shape
    if count < beams:
        _, singular, rows = np.linalg.svd(vectors, full_matrices=False)
        return singular**2 / max(count, 1), rows.conj().T
    values, directions = np.linalg.eigh(vectors.conj().T @ vectors)
    return np.maximum(values, 0) / count, directions


def principal_values(vectors: Complex) -> Real:
    """The eigenvalues of `principal_directions`, rising, in a third of the time."""
    checkpoint()
    count, beams = vectors.shape
    if count < beams:
        return np.linalg.svd(vectors, compute_uv=False)[::-1] ** 2 / max(count, 1)
    return np.maximum(np.linalg.eigvalsh(vectors.conj().T @ vectors), 0) / count
