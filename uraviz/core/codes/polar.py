"""Polar codes: construction and encoding. `polar_list` decodes them."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.types import Bits, Flags

# The base of the polarisation weight, as in He et al., "Beta-expansion", Globecom 2017.
WEIGHT_BASE = 2**0.25


@dataclass(frozen=True, eq=False)
class PolarCode:
    """x = u G, with G a Kronecker power of [[1, 0], [1, 1]]. free: (length,), the places of u that carry data.

    >>> code = PolarCode.of(length=8, bits=4)
    >>> np.flatnonzero(code.free).tolist()
    [3, 5, 6, 7]
    >>> code.encode(np.array([[1, 0, 0, 1]])).tolist()
    [[0, 0, 0, 0, 1, 1, 1, 1]]
    """

    free: Flags

    @classmethod
    def of(cls, length: int, bits: int) -> "PolarCode":
        """The code on the places of greatest weight: the sum of 2^(b/4) over the set bits b of a place."""
        if length < 2 or length & (length - 1) or not 1 <= bits <= length:
            raise ValueError(f"No polar code of length {length} carries {bits} bits.")
        levels = np.arange(length.bit_length() - 1)
        weights = (np.arange(length)[:, None] >> levels & 1) @ WEIGHT_BASE**levels
        free = np.zeros(length, bool)
        free[np.argsort(weights, kind="stable")[-bits:]] = True
        return cls(free)

    @property
    def length(self) -> int:
        return len(self.free)

    @property
    def bits(self) -> int:
        return int(self.free.sum())

    def encode(self, words: Bits) -> Bits:
        """With frozen bits of zero. words: (words, bits). Returns (words, length)."""
        inputs = np.zeros((len(words), self.length), np.uint8)
        inputs[:, self.free] = words
        return _transform(inputs)

    def coset(self, values: Bits) -> Bits:
        """What frozen bits of these values add to a codeword. values: (words, length); free places are ignored."""
        return _transform(np.where(self.free, 0, values).astype(np.uint8))


def _transform(inputs: Bits) -> Bits:
    length, words = inputs.shape[1], len(inputs)
    bits = inputs.T.copy()
    for level in range(length.bit_length() - 1):
        pairs = bits.reshape(length >> (level + 1), 2, words << level)
        pairs[:, 0] ^= pairs[:, 1]
    return np.ascontiguousarray(bits.T)
