"""From messages to QPSK symbols and back: CRC, polar code, frozen bits and interleaver."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.codes.crc import Crc
from uraviz.core.codes.polar import PolarCode
from uraviz.core.codes.polar_list import list_decode
from uraviz.core.fasura.codebook import QPSK_AMPLITUDE
from uraviz.core.fasura.signatures import Signatures
from uraviz.core.parallel import in_parallel
from uraviz.core.types import Bits, Complex, Flags, Index

# Paths decoded by one task: a few milliseconds of work, and a bounded list in memory.
PATHS_A_TASK = 2048


@dataclass(frozen=True, eq=False)
class Guesses:
    """words: (users, guesses, word bits), the likeliest paths that pass the CRC, then the likeliest others.

    passed: (users, guesses).
    """

    words: Bits
    passed: Flags


@dataclass(frozen=True, eq=False)
class DataCode:
    """A message is an index and data. A word is the data and its CRC."""

    index_bits: int
    crc: Crc
    polar: PolarCode

    def split(self, messages: Bits) -> tuple[Index, Bits]:
        """messages: (users, bits). Returns indices, (users,), and words, (users, word bits)."""
        head, data = np.split(messages, [self.index_bits], axis=1)
        return bits_to_indices(head, self.index_bits)[:, 0], self.crc.append(data)

    def join(self, indices: Index, words: Bits) -> Bits:
        """The inverse of `split`."""
        data = words[:, : words.shape[1] - self.crc.width]
        return np.hstack([indices_to_bits(indices[:, None], self.index_bits), data])

    def modulate(self, signatures: Signatures, words: Bits) -> Complex:
        """words: (users, word bits). Returns (symbols, users), of unit modulus."""
        bits = np.take_along_axis(self.polar.encode(words) ^ signatures.cosets, signatures.orders, axis=1)
        real, imaginary = np.split(QPSK_AMPLITUDE * (1 - 2 * bits.T.astype(np.float32)), 2)
        return np.ascontiguousarray(real + 1j * imaginary)

    def decode(self, signatures: Signatures, soft: Complex, list_size: int, guesses: int = 1) -> Guesses:
        """List-decode every user. soft: (symbols, users), whose I and Q are proportional to the LLRs."""
        llrs = np.empty(signatures.orders.shape, np.float32)
        np.put_along_axis(llrs, signatures.orders, np.vstack([soft.real, soft.imag]).T, axis=1)
        llrs[signatures.cosets == 1] *= -1
        llrs /= np.maximum(abs(llrs).max(1, keepdims=True), np.finfo(np.float32).tiny)

        def decode_some(some: np.ndarray) -> tuple[Bits, Flags]:
            words = list_decode(self.polar, some, list_size)[0]
            passed = self.crc.passes(words)
            picked = np.arange(len(some))[:, None], np.argsort(~passed, axis=1, kind="stable")[:, :guesses]
            return words[picked], passed[picked]

        users = max(PATHS_A_TASK // list_size, 1)
        words, passed = zip(*in_parallel(decode_some, np.split(llrs, range(users, len(llrs), users))))
        return Guesses(np.concatenate(words), np.concatenate(passed))
