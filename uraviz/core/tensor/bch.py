"""Shortened binary BCH codes that correct two errors, decoded by looking up the syndrome."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from uraviz.toolkit import Bits, Flags, Index

# The generator polynomial of each full length.
GENERATORS = {15: 0o721, 31: 0o3551, 63: 0o12471, 127: 0o41567, 255: 0o267543, 511: 0o1112711}
MOST_BITS = 493
CORRECTS = 2


@dataclass(frozen=True, eq=False)
class Bch:
    """A word is the message, then the parity.

    syndromes: (length,), that of an error in each place. errors: (2^parity, 2), the places that give a
    syndrome, with `length` for "no error" and -1 where two errors cannot give it.

    >>> code = bch_for(96)
    >>> word = code.encode(np.ones((1, 96), np.uint8))
    >>> damaged = word ^ np.isin(np.arange(code.length), [3, 100])
    >>> code.length, bool((code.correct(damaged)[0] == word).all())
    (110, True)
    """

    bits: int
    syndromes: Index
    errors: Index

    @property
    def length(self) -> int:
        return len(self.syndromes)

    @property
    def chance(self) -> float:
        """The share of random words that lie within two errors of a code word."""
        return float((self.errors[:, 0] >= 0).mean())

    def encode(self, messages: Bits) -> Bits:
        """messages: (users, bits). Returns (users, length)."""
        parity = self._syndrome(messages)[:, None] >> np.arange(self.length - self.bits)[::-1] & 1
        return np.hstack([messages, parity]).astype(np.uint8)

    def correct(self, words: Bits) -> tuple[Bits, Flags]:
        """The code word within two errors of each word, and whether there is one. If not, the word is kept."""
        places = self.errors[self._syndrome(words)]
        flips = (places[:, :, None] == np.arange(self.length)).any(1)
        return (words ^ flips).astype(np.uint8), places[:, 0] >= 0

    def _syndrome(self, words: Bits) -> Index:
        return np.bitwise_xor.reduce(words * self.syndromes[: words.shape[1]], axis=1)


@cache
def bch_for(bits: int) -> Bch:
    """The shortest code that carries this many bits."""
    generator = next(each for length, each in GENERATORS.items() if bits + each.bit_length() - 1 <= length)
    parity = generator.bit_length() - 1
    remainders = [1]
    while len(remainders) < bits + parity:
        doubled = remainders[-1] << 1
        remainders.append(doubled ^ generator if doubled >> parity else doubled)
    syndromes = np.array(remainders[::-1])
    with_none = np.append(syndromes, 0)
    pairs = np.vstack([np.column_stack(np.triu_indices(len(with_none), 1)), [len(syndromes)] * 2])
    errors = np.full((2**parity, 2), -1, np.int16)
    errors[with_none[pairs[:, 0]] ^ with_none[pairs[:, 1]]] = pairs
    return Bch(bits, syndromes, errors)
