"""An irregular repeat-accumulate LDPC code, and its layered sum-product decoder."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from uraviz.core.jit import bare_kernel, helper
from uraviz.core.lazy import cached_property
from uraviz.core.pausing import checkpoint, pieces
from uraviz.core.types import Bits, Flags, Index, Real

# Three information bits in four meet 4 checks and the rest meet 8. At 94 bits and rate 1/3 that loses
# a third as many words at 1.5 dB as the regular code of column weight 3.
LOW_DEGREE, HIGH_DEGREE = 4, 8
FEWEST_CHECKS = 2 * HIGH_DEGREE
ITERATIONS = 40
# The decoder multiplies likelihood ratios in single precision; these keep every product finite.
LARGEST_LLR = 16.0
LARGEST_TANH = np.float32(0.9995)


@dataclass(frozen=True, eq=False)
class Ldpc:
    """A systematic code: information bits, then parity on a staircase. checks: (checks, length).

    >>> code = Ldpc.of(bits=20, length=60)
    >>> word = code.encode(np.ones((1, 20), np.uint8))
    >>> noisy = 3.0 - 6.0 * word
    >>> noisy[0, :3] *= -1
    >>> bits, valid = code.decode(noisy)
    >>> int(bits.sum()), valid.tolist()
    (20, [True])
    """

    checks: Flags

    @staticmethod
    @lru_cache(maxsize=16)
    def of(bits: int, length: int) -> "Ldpc":
        """The one code of this size, by progressive edge growth. It needs length >= bits + FEWEST_CHECKS."""
        count = length - bits
        checks = np.zeros((count, length), bool)
        checks[:, bits:] = np.eye(count, dtype=bool) | np.eye(count, k=-1, dtype=bool)
        # The last stair would meet one check only. With three, the sum of all checks gives its bit.
        checks[[0, count // 2], -1] = True
        _grow_edges(checks, [LOW_DEGREE] * (bits - bits // 4) + [HIGH_DEGREE] * (bits // 4))
        return Ldpc(checks)

    @property
    def length(self) -> int:
        return self.checks.shape[1]

    @property
    def bits(self) -> int:
        return self.length - len(self.checks)

    def encode(self, information: Bits) -> Bits:
        """information: (words, bits). Returns (words, length)."""
        sums = (information.astype(np.float32) @ self._information_checks).astype(np.int64)
        last = sums.sum(1, keepdims=True)
        parity = np.cumsum(sums + last * self.checks[:, -1], axis=1)[:, :-1]
        return np.hstack([information, parity & 1, last & 1]).astype(np.uint8)

    def decode(self, llrs: Real) -> tuple[Bits, Flags]:
        """llrs: (words, length), log P(0) / P(1). Returns the information bits, and whether all checks hold."""
        ratios = np.exp(np.clip(llrs, -LARGEST_LLR, LARGEST_LLR), dtype=np.float32, order="C")
        valid = _sum_product(ratios, *self._edges)
        return (ratios[:, : self.bits] < 1).astype(np.uint8), valid

    @cached_property
    def _information_checks(self) -> Real:
        return self.checks[:, : self.bits].T.astype(np.float32)

    @cached_property
    def _edges(self) -> tuple[Index, Index]:
        """Where each check's edges start, and the bit of each edge."""
        # Even checks first: neighbours on the staircase would wait for each other's divisions.
        checks = np.vstack([self.checks[::2], self.checks[1::2]])
        return np.r_[0, np.cumsum(checks.sum(1))].astype(np.uint32), np.nonzero(checks)[1].astype(np.uint32)


def _grow_edges(checks: Flags, degrees: list[int]) -> None:
    """Join each information bit, edge by edge, to the emptiest of the checks that are farthest from it."""
    rng = np.random.default_rng(1)
    linked = checks.astype(np.float32) @ checks.T.astype(np.float32) > 0
    load = checks.sum(1)
    for bit, degree in enumerate(degrees):
        for _ in range(degree):
            checkpoint()
            check = np.argmin(np.where(_near(linked, checks[:, bit]), np.inf, load + rng.random(len(load))))
            checks[check, bit] = True
            linked[check] |= checks[:, bit]
            linked[:, check] |= checks[:, bit]
            load[check] += 1


def _near(linked: Flags, start: Flags) -> Flags:
    """The largest neighbourhood of the `start` checks that still leaves one out."""
    near = frontier = start
    while frontier.any():
        frontier = linked[frontier].any(0) & ~near
        if (near | frontier).all():
            break
        near = near | frontier
    return near


def _sum_product(ratios: Real, starts: Index, bit_of: Index) -> Flags:
    """Turn likelihood ratios into posterior ratios in place. tanh(L / 2) = (R - 1) / (R + 1) needs no exponential."""
    valid = np.zeros(len(ratios), np.bool_)
    messages, tanhs = np.empty(len(bit_of), np.float32), np.empty(len(bit_of), np.float32)
    for part in pieces(len(ratios), 4 * ITERATIONS * len(bit_of)):
        _pass_messages(ratios[part], starts, bit_of, messages, tanhs, valid[part])
    return valid


@bare_kernel
def _pass_messages(ratios: Real, starts: Index, bit_of: Index, messages: Real, tanhs: Real, valid: Flags) -> None:
    one = np.float32(1)
    for word in range(len(ratios)):
        posterior = ratios[word]
        for edge in range(len(messages)):
            messages[edge] = one
        for _ in range(ITERATIONS):
            for check in range(len(starts) - 1):
                product = one
                for edge in range(starts[check], starts[check + 1]):
                    ratio = posterior[bit_of[edge]] / messages[edge]
                    posterior[bit_of[edge]] = ratio
                    tanhs[edge] = (ratio - one) / (ratio + one) if ratio != one else np.float32(1e-8)
                    product *= tanhs[edge]
                for edge in range(starts[check], starts[check + 1]):
                    others = product / tanhs[edge]
                    others = others if others < LARGEST_TANH else LARGEST_TANH
                    others = others if others > -LARGEST_TANH else -LARGEST_TANH
                    messages[edge] = (one + others) / (one - others)
                    posterior[bit_of[edge]] *= messages[edge]
            if _satisfied(posterior, starts, bit_of):
                valid[word] = True
                break


@helper
def _satisfied(posterior: Real, starts: Index, bit_of: Index) -> bool:
    """A bit with no evidence either way fails, or silence would pass for the all-zero word."""
    for check in range(len(starts) - 1):
        odd = False
        for edge in range(starts[check], starts[check + 1]):
            if posterior[bit_of[edge]] == 1:
                return False
            odd ^= posterior[bit_of[edge]] < 1
        if odd:
            return False
    return True
