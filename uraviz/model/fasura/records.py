"""The records of the FASURA link. It has one slot, whose codeword is the index j."""

from dataclasses import dataclass, fields

import numpy as np

from uraviz.core.codes.crc import Crc
from uraviz.core.codes.polar import PolarCode
from uraviz.core.fasura.codebook import Codebook
from uraviz.core.fasura.coding import DataCode
from uraviz.core.lazy import cached_property
from uraviz.core.types import Bits, Complex, Flags, Index, Real
from uraviz.model.records import Capture, FrameFormat


@dataclass(frozen=True, kw_only=True)
class FasuraFormat(FrameFormat):
    """`pilots` samples, then `code_length` / 2 QPSK symbols of `chips` samples each.

    subcarriers: channel uses in one OFDM symbol. cfo_max: the tolerance of the users' oscillators.
    """

    index_bits: int
    crc_bits: int
    code_length: int
    pilots: int
    chips: int
    subcarriers: int
    cfo_max: float

    @property
    def codewords(self) -> int:
        return 2**self.index_bits

    @property
    def symbols(self) -> int:
        return self.code_length // 2

    @property
    def word_bits(self) -> int:
        """What the polar code carries: the data and its CRC."""
        return self.bits - self.index_bits + self.crc_bits

    @cached_property
    def code(self) -> DataCode:
        return DataCode(self.index_bits, Crc.of(self.crc_bits), PolarCode.of(self.code_length, self.word_bits))


@dataclass(frozen=True, kw_only=True, eq=False)
class FasuraCapture(Capture):
    """samples (Y): (channel uses, antennas). The other arrays are those of `Codebook`."""

    scheme = "fasura"
    format: FasuraFormat
    pilot_rows: Index
    pilot_signs: Real
    spreading_pool: Complex
    hash_high: Index
    hash_low: Index

    @cached_property
    def codebook(self) -> Codebook:
        tables = self.pilot_rows, self.pilot_signs, self.spreading_pool, self.hash_high, self.hash_low
        return Codebook(self.format.code.polar, *tables)


@dataclass(frozen=True, eq=False)
class Accepted:
    """Users whose message is listed. words: (users, word bits). The others: (users,).

    confidence: 0 to 1. cfo, in subcarrier spacings, and power, over the reference user's: as cancellation takes them.
    """

    indices: Index
    words: Bits
    confidence: Real
    cfo: Real
    power: Real

    @classmethod
    def nobody(cls, format: FasuraFormat) -> "Accepted":
        return cls(np.zeros(0, np.int64), np.zeros((0, format.word_bits), np.uint8), *np.zeros((3, 0)))

    def __len__(self) -> int:
        return len(self.indices)

    def __add__(self, others: "Accepted") -> "Accepted":
        """These, then those of the others that are new."""
        both = Accepted(*map(np.concatenate, zip(self._columns(), others._columns())))
        firsts = np.unique(np.column_stack([both.indices, both.words]), axis=0, return_index=True)[1]
        return both.only(np.sort(firsts))

    def only(self, users: Index | Flags | slice) -> "Accepted":
        return Accepted(*(column[users] for column in self._columns()))

    def _columns(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self)]


@dataclass(frozen=True, kw_only=True, eq=False)
class RoundEstimate:
    """One estimate of a round's candidates, and the words that it gave.

    indices: (candidates,). channels: (candidates, antennas). symbols: (symbols, candidates), by LMMSE.
    reestimated: whether the data part helped to estimate the channels.
    """

    indices: Index
    channels: Complex
    symbols: Complex
    reestimated: bool
    list_size: int
    accepted: Accepted


@dataclass(frozen=True, kw_only=True, eq=False)
class Round:
    """scores: (indices,), the detector's, on what earlier rounds left. attempts: the first and the latest.

    fresh: the number of messages that it added to the list, once it has ended.
    """

    scores: Real
    attempts: tuple[RoundEstimate, ...]
    fresh: int = 0

    @property
    def candidates(self) -> Index:
        return self.attempts[0].indices


@dataclass(frozen=True, kw_only=True, eq=False)
class FasuraState:
    """The `state` of a FASURA receiver's steps and of its decoding.

    accepted: in order of rounds. channels: (accepted, antennas), fitted jointly to the whole frame.
    """

    rounds: tuple[Round, ...]
    accepted: Accepted
    channels: Complex

    @property
    def round_accepted(self) -> Index:
        """The round, counted from 1, in which each listed message was accepted."""
        return np.repeat(np.arange(1, len(self.rounds) + 1), [each.fresh for each in self.rounds])

    def estimates(self) -> tuple[Index, Complex]:
        """The listed users, then the latest round's other candidates: indices (rows,), channels (rows, antennas)."""
        attempt = self.rounds[-1].attempts[-1]
        waiting = ~np.isin(attempt.indices, self.accepted.indices)
        indices = np.concatenate([self.accepted.indices, attempt.indices[waiting]])
        return indices, np.vstack([self.channels, attempt.channels[waiting]])
