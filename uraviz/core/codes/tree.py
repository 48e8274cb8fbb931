"""The outer tree code of coded compressed sensing (Amalladinne, Chamberland and Narayanan)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.lazy import cached_property
from uraviz.core.types import Bits, Index, Rng


@dataclass(frozen=True, eq=False)
class TreeCode:
    """Each slot's index is its data bits, then parity bits that check all earlier data bits.

    parity: parity bits by slot. checks: (data bits, all parity bits) over GF(2).
    With no parity at all, a message is simply cut into indices.

    >>> code = TreeCode.draw(np.random.default_rng(0), width=4, parity=(0, 2, 4))
    >>> message = np.array([[1, 0, 1, 1, 0, 1]], np.uint8)
    >>> code.data_bits(code.encode(message)).tolist()
    [[1, 0, 1, 1, 0, 1]]
    """

    width: int
    parity: tuple[int, ...]
    checks: Bits

    @classmethod
    def draw(cls, rng: Rng, width: int, parity: Sequence[int]) -> "TreeCode":
        """Checks drawn Bernoulli(1/2)."""
        data = width - np.asarray(parity)
        slots = np.arange(len(parity))
        earlier = np.repeat(slots, data)[:, None] < np.repeat(slots, parity)
        return cls(width, tuple(parity), (rng.integers(2, size=earlier.shape) * earlier).astype(np.uint8))

    @classmethod
    def uncoded(cls, width: int, slots: int) -> "TreeCode":
        return cls(width, (0,) * slots, np.zeros((width * slots, 0), np.uint8))

    @property
    def bits(self) -> int:
        """Data bits in a message."""
        return len(self.checks)

    @cached_property
    def is_data(self) -> Bits:
        """Which of the slots * width sent bits carry data."""
        return (np.arange(self.width) < self.width - np.array(self.parity)[:, None]).ravel()

    def encode(self, messages: Bits) -> Index:
        """messages: (users, bits). Returns (users, slots)."""
        sent = np.empty((len(messages), len(self.is_data)), np.uint8)
        sent[:, self.is_data], sent[:, ~self.is_data] = messages, _multiply(messages, self.checks)
        return bits_to_indices(sent, self.width)

    def data_bits(self, paths: Index) -> Bits:
        """paths: (paths, first slots). Returns the data bits of those slots."""
        return indices_to_bits(paths, self.width)[:, self.is_data[: paths.shape[1] * self.width]]

    def due_parity(self, paths: Index) -> Index:
        """The parity, as a number, that the next codeword of each path must end with."""
        slot, data = paths.shape[1], self.data_bits(paths)
        first, count = sum(self.parity[:slot]), self.parity[slot]
        if count == 0:
            return np.zeros(len(paths), np.int64)
        checks = self.checks[: data.shape[1], first : first + count]
        return bits_to_indices(_multiply(data, checks), count)[:, 0]

    def extend(self, paths: Index, codewords: Index, cap: int) -> tuple[Index, Index, int]:
        """Match paths (paths, slots so far) with the next slot's codewords whose parity fits.

        Returns the parent path and the place in `codewords` of the first `cap` children, in the
        order of their parents, and how many children there are without the cap.
        """
        endings = codewords & ((1 << self.parity[paths.shape[1]]) - 1)
        by_ending, due = np.argsort(endings, kind="stable"), self.due_parity(paths)
        first = np.searchsorted(endings[by_ending], due, "left")
        counts = np.searchsorted(endings[by_ending], due, "right") - first
        ends, total = np.cumsum(counts), int(counts.sum())
        children = np.arange(min(total, cap))
        parents = np.searchsorted(ends, children, "right")
        return parents, by_ending[first[parents] + children - (ends - counts)[parents]], total


def expected_wrong_paths(width: int, parity: Sequence[int], users: int, listed: float | None = None) -> list[float]:
    """Mean number of wrong prefixes alive after each slot, with users on one prefix counted once.

    W_t = ((W_(t-1) + u(c_(t-1))) 2^(J - p_t) - u(c_t)) listed / 2^J, where c_t counts the data bits
    through slot t and u(b) is the mean number of distinct values among the users' b-bit words.
    `listed` is the length of a slot's list; by default u(J), that of a perfect detector.
    """

    def distinct(bits: int) -> float:
        size = 2.0 ** min(bits, 60)
        return 1.0 if bits == 0 else float(-size * np.expm1(users * np.log1p(-1 / size)))

    listed = distinct(width) if listed is None else listed
    bits = width - parity[0]
    wrong = [max(listed - distinct(width), 0.0) / 2 ** parity[0]]
    for checked in parity[1:]:
        candidates = (wrong[-1] + distinct(bits)) * 2.0 ** (width - checked)
        bits += width - checked
        wrong.append(min((candidates - distinct(bits)) * listed / 2**width, 1e100))
    return wrong


def _multiply(bits: Bits, checks: Bits) -> Bits:
    """A product over GF(2), in floating point because BLAS has no integers."""
    return ((bits.astype(np.float32) @ checks.astype(np.float32)).astype(np.int64) & 1).astype(np.uint8)
