"""One slot's rows, estimated afresh once the channels that other slots predict have been subtracted."""

import numpy as np
from numpy import float32 as f32

from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import TINY
from uraviz.core.slotted.ridge import ridge_inverse
from uraviz.core.slotted.stitching.tracks import Rows
from uraviz.core.types import Complex, Index

LARGEST_SCAN = 2**23  # tracks times codewords at a time, which bounds the memory
WIDEST_RATIO = 1e9  # between a row's variance and the noise, either way; keeps the solve well posed


class Cancellation:
    """The LMMSE fit of Y = B X + W, where row j of X is CN(mean_j, var_j I) beforehand.

    received: (samples, beams). expected: the rows' means and variances. noise_var: a guess, which the fit improves.
    residual: (samples, beams), what the fit leaves.
    """

    def __init__(self, codebook: UnitCodebook, received: Complex, expected: Rows, noise_var: float) -> None:
        self.codebook = codebook
        norms = codebook.norms[expected.codewords].astype(float)
        self.words = words = codebook.words[expected.codewords]
        ridge = (noise_var / (expected.error_var * norms**2 + TINY)).clip(1 / WIDEST_RATIO, WIDEST_RATIO)
        exact = words.astype(complex)
        self.inverse = ridge_inverse(exact, ridge)

        surprise = received - words.T @ (expected.beams * norms[:, None].astype(f32))
        correction = self.inverse @ (exact.conj() @ surprise)
        self.residual = surprise - words.T @ correction.astype(np.complex64)
        posterior = self.inverse.diagonal().real
        learnt = np.minimum(np.maximum(1 - ridge * posterior, 1 / WIDEST_RATIO), 1)
        freedom = max(len(received) - learnt.sum(), 1e-3)
        self.noise_var = max(float(np.vdot(self.residual, self.residual).real / received.shape[1] / freedom), TINY)
        # Dividing out the prior leaves what this slot alone says of each row.
        beams = expected.beams + (correction / (learnt * norms)[:, None]).astype(np.complex64)
        self.held = Rows(expected.codewords, beams, (self.noise_var * posterior / learnt / norms**2).astype(f32))

    def further(self, extra: Index) -> Rows:
        """The rows of codewords that were not expected, each estimated as if it alone were added."""
        extra = np.array(sorted(set(extra.tolist()) - set(self.held.codewords.tolist())), np.int64)
        conjugates, norms = self.codebook.words[extra].conj(), self.codebook.norms[extra]
        overlap = (conjugates @ self.words.T).astype(complex)
        free = np.maximum(1 - np.vecdot(overlap, overlap @ self.inverse).real, 1e-4).astype(f32)
        beams = conjugates @ self.residual / (free * norms)[:, None]
        return Rows(extra, beams, f32(self.noise_var) / (free * norms**2))

    def likeliest(self, channels: Complex, count: int) -> Index:
        """The codewords that the residual holds most of, seen through each channel. channels: (tracks, beams)."""
        filtered, found = channels @ self.residual.conj().T, []
        block = max(LARGEST_SCAN // len(self.codebook.words), 1)
        for start in range(0, len(filtered), block):
            heard = abs(filtered[start : start + block] @ self.codebook.words.T)
            for _ in range(count):
                found.append(best := heard.argmax(1))
                heard[np.arange(len(heard)), best] = -1
        return np.concatenate(found)
