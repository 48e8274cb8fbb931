"""From message bits to the time-frequency grid: a tree-coded preamble, then interleaved LDPC-coded data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.codes.crc import Crc
from uraviz.core.codes.ldpc import Ldpc
from uraviz.core.codes.tree import TreeCode
from uraviz.core.jit import bare_kernel
from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.grid import Grid
from uraviz.core.pausing import by_rows
from uraviz.core.types import Bits, Complex, Flags, Index, Real, Rng

KEYS_ON_OFFER = 2**14


@dataclass(frozen=True, eq=False)
class Waveform:
    """All that transmitters and receiver share. A frame has a mean power of 1 per resource element.

    A message's first bits are its key. The tree code turns the key into a path, one codeword in each
    preamble slot, and the key also picks the places of the BPSK symbols that carry the other bits.
    codebook: (subcarriers, codewords). If `orthogonal` it is the identity, and the channel is flat.
    """

    grid: Grid
    codebook: Complex
    orthogonal: bool
    tree: TreeCode
    crc: Crc
    ldpc: Ldpc
    preamble_share: float
    cfo_max: float

    @property
    def slots(self) -> int:
        return len(self.tree.parity)

    @property
    def bits(self) -> int:
        return self.tree.bits + self.ldpc.bits - self.crc.width

    @property
    def data_elements(self) -> int:
        return (self.grid.symbols - self.slots) * self.grid.subcarriers

    @property
    def slot_energy(self) -> float:
        """Ep, the energy of one preamble codeword."""
        return self.preamble_share * self.grid.symbols * self.grid.subcarriers / self.slots

    @property
    def symbol_energy(self) -> float:
        """Ed, the energy of one data symbol."""
        return (1 - self.preamble_share) * self.grid.symbols * self.grid.subcarriers / self.ldpc.length

    @cached_property
    def pilots(self) -> Complex:
        """The codewords as they are sent: (codewords, subcarriers)."""
        return np.ascontiguousarray(self.codebook.T * self.slot_energy**0.5, np.complex64)

    def paths(self, messages: Bits) -> Index:
        """messages: (users, bits), or just their keys. Returns (users, slots)."""
        return self.tree.encode(messages[:, : self.tree.bits])

    def keys(self, paths: Index) -> Index:
        """paths: (users, slots). Returns each key as a number."""
        return bits_to_indices(self.tree.data_bits(paths), self.tree.bits)[:, 0]

    def paths_of(self, keys: Index) -> Index:
        """The inverse of `keys`."""
        return self.paths(indices_to_bits(keys[:, None], self.tree.bits))

    def places(self, paths: Index) -> Index:
        """Zero padding and interleaving: the data element of each code bit, counted along the carriers first.

        Returns (users, code length).
        """
        return _draw_places(self.keys(paths).astype(np.uint64), self.data_elements, self.ldpc.length)

    def symbols(self, messages: Bits) -> Real:
        """The data symbols, +1 for a 0 bit. The checksum covers the key too. Returns (users, code length)."""
        return 1 - 2 * self.ldpc.encode(self.crc.append(messages)[:, self.tree.bits :]).astype(np.float32)

    def frames(self, messages: Bits) -> Complex:
        """What each user sends: (users, symbols, subcarriers)."""
        return by_rows(self._frames, messages, steps_each=10 * self.grid.symbols * self.grid.subcarriers)

    def _frames(self, messages: Bits) -> Complex:
        users, paths = len(messages), self.paths(messages)
        data = np.zeros((users, self.data_elements), np.complex64)
        np.put_along_axis(data, self.places(paths), self.symbol_energy**0.5 * self.symbols(messages), axis=1)
        shape = (users, self.grid.symbols - self.slots, self.grid.subcarriers)
        return np.concatenate([self.pilots[paths], data.reshape(shape)], axis=1)

    def decode(self, paths: Index, llrs: Real) -> tuple[Bits, Flags]:
        """llrs: (users, code length). Returns the messages, and which pass both LDPC checks and checksum."""
        information, valid = self.ldpc.decode(llrs)
        words = np.hstack([self.tree.data_bits(paths), information])
        return words[:, : self.bits], valid & self.crc.passes(words)


def draw_tree_code(rng: Rng, width: int, parity: Sequence[int]) -> TreeCode:
    """A random tree code whose checks have full rank in each slot. Any other leaves codewords unused."""
    code = TreeCode.draw(rng, width, parity)
    earlier = first = 0
    for count in parity:
        block = code.checks[:earlier, first : first + count]
        while _rank(block) < min(block.shape):
            block[:] = rng.integers(2, size=block.shape)
        earlier, first = earlier + width - count, first + count
    return code


def keys_without_collisions(rng: Rng, code: TreeCode, users: int) -> Bits:
    """Give each user in turn a random key whose codewords are the least used so far. Returns (users, key bits)."""
    numbers = rng.choice(2**code.bits, min(2**code.bits, KEYS_ON_OFFER), replace=False)
    offered = indices_to_bits(numbers[:, None], code.bits)
    paths, clashes, chosen = code.encode(offered), np.zeros(len(offered), np.int64), []
    for _ in range(users):
        chosen.append(clashes.argmin())
        clashes += (paths == paths[chosen[-1]]).sum(1)
    return offered[chosen]


def _rank(matrix: Bits) -> int:
    """Over GF(2)."""
    basis: list[int] = []
    for row in (matrix.astype(np.int64) @ (1 << np.arange(matrix.shape[1]))).tolist():
        for vector in basis:
            row = min(row, row ^ vector)
        basis += [row] if row else []
    return len(basis)


def _draw_places(keys: Index, elements: int, length: int) -> Index:
    """A partial Fisher-Yates shuffle for each key, driven by SplitMix64, so that no library can change it."""
    places, pool = np.empty((len(keys), length), np.int64), np.empty(elements, np.int32)
    _shuffle(keys, pool, places)
    return places


@bare_kernel
def _shuffle(keys: Index, pool: Index, places: Index) -> None:
    elements, length = len(pool), places.shape[1]
    for user in range(len(keys)):
        for element in range(elements):
            pool[element] = element
        state = keys[user]
        for bit in range(length):
            state += np.uint64(0x9E3779B97F4A7C15)
            mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            pick = bit + np.int64(((mixed >> np.uint64(32)) * np.uint64(elements - bit)) >> np.uint64(32))
            places[user, bit], pool[pick] = pool[pick], pool[bit]
