"""The pilot, spreading vectors, frozen bits and interleaver of every index j, derived on demand.

Tables of them all would take gigabytes. Two structures replace the tables, and make it cheap to
score every index at once, while any two indices still get independent sequences:

- Each I and Q sample of a pilot is the entry j of a random row of a Hadamard matrix, with a random sign.
- Each spreading vector is one of a pool of Gaussian vectors, chosen by a tabulation hash of j and the time.
  The same hash gives the frozen bits and the interleaver.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import hadamard

from uraviz.core.codes.polar import PolarCode
from uraviz.core.fasura.signatures import Signatures
from uraviz.core.pausing import checkpoint
from uraviz.core.power import unit_rows
from uraviz.core.streams import complex_normal
from uraviz.core.types import Complex, Index, Real, Rng

# Two users share a vector once in this many symbols, which adds 0.2% to their interference at 9 chips.
POOL_SIZE = 4096
# Pilot rows whose products with all others are held at once.
GRAM_ROWS = 256
QPSK_AMPLITUDE = np.float32(np.sqrt(0.5))


@dataclass(frozen=True, eq=False)
class Codebook:
    """rows, signs: (2 pilots,), those of I and then of Q. pool: (POOL_SIZE, chips), each of energy `chips`.

    high, low: (code bits, values), the hash tables of the upper and of the lower bits of j.
    """

    code: PolarCode
    rows: Index
    signs: Real
    pool: Complex
    high: Index
    low: Index

    @classmethod
    def draw(cls, rng: Rng, code: PolarCode, index_bits: int, pilots: int, chips: int) -> "Codebook":
        low_bits = index_bits // 2
        return cls(
            code,
            rows=rng.integers(2**index_bits, size=2 * pilots),
            signs=rng.choice(np.array([-1, 1], np.float32), 2 * pilots),
            pool=unit_rows(complex_normal(rng, POOL_SIZE, chips)) * np.float32(np.sqrt(chips)),
            high=rng.integers(2**31, size=(code.length, 2 ** (index_bits - low_bits)), dtype=np.int32),
            low=rng.integers(2**31, size=(code.length, 2**low_bits), dtype=np.int32),
        )

    @property
    def size(self) -> int:
        """The number of indices, 2^J."""
        return self.high.shape[1] * self.low.shape[1]

    def signatures(self, indices: Index) -> Signatures:
        """All that these indices select. indices: (users,)."""
        odd = np.bitwise_count(self.rows[:, None] & indices) & 1
        real, imaginary = np.split(QPSK_AMPLITUDE * self.signs[:, None] * (1 - 2 * odd.astype(np.float32)), 2)
        upper, lower = np.divmod(indices, self.low.shape[1])
        # A hash's lowest bits pick the spreading vector, the next is a frozen bit, and the rest are sorted.
        rest, vectors = np.divmod(self.high[:, upper] ^ self.low[:, lower], POOL_SIZE)
        keys, frozen = np.divmod(rest.T, 2)
        spreading = np.ascontiguousarray(self.pool[vectors[: self.code.length // 2]].swapaxes(1, 2))
        orders = np.argsort(keys, axis=1, kind="stable")
        return Signatures(indices, real + 1j * imaginary, spreading, self.code.coset(frozen), orders)

    def energy(self, samples: Complex) -> Real:
        """FASURA's score of every index: ‖p_jᴴ Y_p‖² + Σ_t ‖s_jtᴴ Y_t‖².

        samples: (channel uses, antennas). Returns (indices,).
        """
        pilots = len(self.rows) // 2
        return self.pilot_energy(samples[:pilots]) + self._spreading_energy(samples[pilots:])

    def pilot_energy(self, samples: Complex) -> Real:
        """‖p_jᴴ Y_p‖² of every index. samples: (pilots, antennas). Returns (indices,).

        Hadamard rows a and b multiply to row a XOR b. So the products of all pairs of samples are
        summed by that row, and one Hadamard transform serves all antennas.
        """
        turned = (np.vstack([samples, -1j * samples]) * self.signs[:, None]).view(np.float32)
        by_row = np.zeros(self.size)
        for first in range(0, len(turned), GRAM_ROWS):
            checkpoint()
            block = slice(first, first + GRAM_ROWS)
            pairs, products = self.rows[block, None] ^ self.rows, turned[block] @ turned.T
            by_row += np.bincount(pairs.ravel(), products.ravel(), self.size)
        left, right = (hadamard(table.shape[1], float) for table in (self.high, self.low))
        return np.maximum(left @ by_row.reshape(len(left), -1) @ right, 0).ravel() / 2

    def _spreading_energy(self, samples: Complex) -> Real:
        data = samples.reshape(self.code.length // 2, self.pool.shape[1], -1)
        covariances = (data @ data.conj().swapaxes(1, 2)).reshape(len(data), -1)
        outers = (self.pool[:, :, None] * self.pool[:, None].conj()).reshape(POOL_SIZE, -1)
        pool_energy = covariances.view(np.float32) @ outers.view(np.float32).T
        total = np.zeros((self.high.shape[1], self.low.shape[1]), np.float32)
        for energy, high, low in zip(pool_energy, self.high % POOL_SIZE, self.low % POOL_SIZE):
            checkpoint()
            total += energy.take(high[:, None] ^ low, mode="wrap")
        return np.maximum(total, 0).ravel()
