"""Cyclic redundancy checks on arrays of bits, most significant bit first."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from uraviz.core.types import Bits, Flags

# Without the leading term. Each is primitive, so it catches any two errors in 2^width - 1 bits.
POLYNOMIALS = (
    *(0x0, 0x1, 0x3, 0x3, 0x3, 0x5, 0x3, 0x9, 0x1D, 0x11, 0x9, 0x5, 0x53),
    *(0x1B, 0x443, 0x3, 0x100B, 0x9, 0x81, 0x27, 0x9, 0x5, 0x3, 0x21, 0x87),
)
WIDEST_CRC = len(POLYNOMIALS) - 1


@dataclass(frozen=True)
class Crc:
    """The remainder of m(x) x^width divided by x^width + `polynomial`, from a zero register.

    The check is linear, so the all-zero word passes it. With a width of 0 every word does.

    >>> crc = Crc.of(3)
    >>> crc.append(np.array([1, 1, 0, 1])).tolist()
    [1, 1, 0, 1, 0, 0, 1]
    >>> crc.passes(np.array([[1, 1, 0, 1, 0, 0, 1], [1, 0, 0, 1, 0, 0, 1]])).tolist()
    [True, False]
    """

    width: int
    polynomial: int

    @classmethod
    def of(cls, width: int) -> "Crc":
        """The check of this many bits, with a primitive polynomial."""
        if not 0 <= width <= WIDEST_CRC:
            raise ValueError(f"A CRC has 0 to {WIDEST_CRC} bits, not {width}.")
        return cls(width, POLYNOMIALS[width])

    def checksum(self, data: Bits) -> Bits:
        """data: (..., bits). Returns (..., width)."""
        sums = data.astype(np.float32) @ _remainders(self, data.shape[-1])
        return (sums.astype(np.int64) & 1).astype(np.uint8)

    def append(self, data: Bits) -> Bits:
        """data: (..., bits). Returns (..., bits + width)."""
        return np.concatenate([data.astype(np.uint8), self.checksum(data)], axis=-1)

    def passes(self, words: Bits) -> Flags:
        """Whether each word ends in the checksum of the rest. words: (..., bits + width). Returns (...)."""
        bits = words.shape[-1] - self.width
        return (self.checksum(words[..., :bits]) == words[..., bits:]).all(-1)


@lru_cache(maxsize=64)
def _remainders(crc: Crc, bits: int) -> np.ndarray:
    """The checksum of each single data bit: (bits, width), as floats so that BLAS does the sums."""
    remainders, register = np.zeros(bits, np.int64), crc.polynomial
    for place in reversed(range(bits)):
        remainders[place] = register
        register <<= 1
        if register >> crc.width:
            register ^= 1 << crc.width | crc.polynomial
    return (remainders[:, None] >> np.arange(crc.width - 1, -1, -1) & 1).astype(np.float32)
