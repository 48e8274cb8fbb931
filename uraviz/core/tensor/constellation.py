"""From code bits to a user's two factors, and back without knowing their scale or sign."""

from dataclasses import dataclass

import numpy as np

from uraviz.toolkit import Bits, Index, Real, bits_to_indices, indices_to_bits, unit_rows

LEVEL = 0.336
"""An entry's size beside the peak's 1: sqrt(tanh(q^2 / 4)) at the upper quartile q of the normal, as in cube-split."""
NAME_BITS = 62


def capacity(length: int) -> int:
    """The most bits that a factor of this length carries.

    >>> capacity(64), capacity(50)
    (69, 54)
    """
    return length.bit_length() - 1 + length - 1


@dataclass(frozen=True)
class CubeSplit:
    """Real unit vectors. The first bits place a peak, and each other bit is the sign of one entry.

    >>> factor = CubeSplit(length=4, bits=5)
    >>> vectors = factor.modulate(np.array([[0, 1, 1, 0, 1]]))
    >>> (vectors / vectors.max()).astype(float).round(3).tolist(), factor.demap(-7 * vectors).tolist()
    ([[-0.336, 1.0, 0.336, -0.336]], [[0, 1, 1, 0, 1]])
    """

    length: int
    bits: int

    @property
    def place_bits(self) -> int:
        return min(self.length.bit_length() - 1, self.bits)

    def modulate(self, bits: Bits) -> Real:
        """bits: (users, bits). Returns (users, length). Entries that no bit needs stay 0."""
        peaks = bits_to_indices(bits[:, : self.place_bits], self.place_bits)
        vectors = np.zeros((len(bits), self.length), np.float32)
        np.put_along_axis(vectors, peaks, 1, axis=1)
        np.put_along_axis(vectors, self._signed(peaks), np.where(bits[:, self.place_bits :], -LEVEL, LEVEL), axis=1)
        return unit_rows(vectors)

    def demap(self, vectors: Real) -> Bits:
        """vectors: (components, length). Returns (components, bits)."""
        peaks = abs(vectors[:, : 2**self.place_bits]).argmax(1)[:, None]
        signs = np.take_along_axis(vectors, self._signed(peaks), 1) * np.take_along_axis(vectors, peaks, 1)
        return np.hstack([indices_to_bits(peaks, self.place_bits), signs < 0]).astype(np.uint8)

    def _signed(self, peaks: Index) -> Index:
        """The entries that carry a sign: the first ones, passing over the peak."""
        places = np.arange(self.bits - self.place_bits)
        return places + (places >= peaks)


@dataclass(frozen=True)
class Constellation:
    """The two factors, which share a word's bits in proportion to what each can carry."""

    first: CubeSplit
    second: CubeSplit

    @classmethod
    def of(cls, shape: tuple[int, int], bits: int) -> "Constellation":
        """
        >>> Constellation.of((64, 50), 110)
        Constellation(first=CubeSplit(length=64, bits=62), second=CubeSplit(length=50, bits=48))
        """
        share = round(bits * capacity(shape[0]) / sum(map(capacity, shape)))
        share = min(max(share, 1), bits - 1)
        return cls(CubeSplit(shape[0], share), CubeSplit(shape[1], bits - share))

    def modulate(self, words: Bits) -> tuple[Real, Real]:
        """words: (users, bits). Returns (users, first length) and (users, second length)."""
        head, tail = np.hsplit(words, [self.first.bits])
        return self.first.modulate(head), self.second.modulate(tail)

    def demap(self, first: Real, second: Real) -> Bits:
        return np.hstack([self.first.demap(first), self.second.demap(second)])

    def codewords(self, words: Bits) -> Index:
        """Each factor's bits as a number: (users, 2). Longer ones are folded to fit 64-bit integers."""
        padded = (
            np.pad(part, ((0, 0), (-part.shape[1] % NAME_BITS, 0))) for part in np.hsplit(words, [self.first.bits])
        )
        return np.column_stack([np.bitwise_xor.reduce(bits_to_indices(part, NAME_BITS), axis=1) for part in padded])
