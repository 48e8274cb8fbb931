"""What passes between the OFDM link, its receivers and the analysis."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.codes.crc import Crc
from uraviz.core.codes.ldpc import Ldpc
from uraviz.core.codes.tree import TreeCode
from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.graph import Graph
from uraviz.core.ofdm.grid import Grid
from uraviz.core.ofdm.nodes import Nodes
from uraviz.core.ofdm.users import Users
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.types import Complex, Flags, Index, Real
from uraviz.model.records import Capture, FrameFormat, Truth


@dataclass(frozen=True, kw_only=True)
class OfdmFormat(FrameFormat):
    """The link's settings that a base station knows, under the same names. `orthogonal` is the identity codebook."""

    symbols: int
    subcarriers: int
    subcarrier_step: int
    fft_size: int
    cyclic_prefix: int
    codeword_bits: int
    orthogonal: bool
    parity: tuple[int, ...]
    code_length: int
    crc_bits: int
    preamble_share: float
    timing_max: int
    delay_spread: int
    cfo_max: float

    @property
    def slots(self) -> int:
        return len(self.parity)

    @property
    def codewords(self) -> int:
        return 2**self.codeword_bits

    @property
    def key_bits(self) -> int:
        """Bp, the message bits that the preamble carries."""
        return self.slots * self.codeword_bits - sum(self.parity)

    @property
    def coded_bits(self) -> int:
        """What the LDPC code carries: the other message bits and the checksum."""
        return self.bits - self.key_bits + self.crc_bits

    @property
    def grid(self) -> Grid:
        delays = self.timing_max + self.delay_spread + 1
        return Grid(self.fft_size, self.cyclic_prefix, self.subcarriers, self.subcarrier_step, self.symbols, delays)

    def waveform(self, codebook: Complex, code: TreeCode) -> Waveform:
        crc, ldpc = Crc.of(self.crc_bits), Ldpc.of(self.coded_bits, self.code_length)
        return Waveform(self.grid, codebook, self.orthogonal, code, crc, ldpc, self.preamble_share, self.cfo_max)


@dataclass(frozen=True, kw_only=True, eq=False)
class OfdmCapture(Capture):
    """samples: (symbols, subcarriers, antennas), after the FFT. codebook: (subcarriers, codewords)."""

    scheme = "ofdm"
    format: OfdmFormat
    codebook: Complex
    code: TreeCode

    @cached_property
    def waveform(self) -> Waveform:
        return self.format.waveform(self.codebook, self.code)


@dataclass(frozen=True, kw_only=True, eq=False)
class OfdmTruth(Truth):
    """delays: (users, taps), timing offset plus tap delay in samples. gains: (users, taps, antennas).

    `channels` is the response on the first subcarrier in each preamble slot.
    """

    cfo: Real
    noise_var: float
    delays: Index
    gains: Complex


@dataclass(frozen=True, eq=False)
class ScaledFrame:
    """A capture as a receiver works on it: divided by `gain`, which gives the samples a mean power of 1."""

    waveform: Waveform
    samples: Complex
    gain: float
    noise_var: float

    @property
    def antennas(self) -> int:
        return self.samples.shape[2]


@dataclass(frozen=True, eq=False)
class Round:
    """One attempt at the data of some users. All arrays have those users on their first axis.

    rough, before: the estimates and the equalised symbols before the offsets were corrected; users, after: after.
    """

    rough: Users
    before: Complex
    users: Users
    after: Complex
    sinr: Real

    @property
    def decoded(self) -> Flags:
        return self.users.decoded


@dataclass(frozen=True, eq=False)
class Pass:
    """Detection, the graph and the rounds of decoding, as far as they have got. `peeled` counts users off the graph."""

    nodes: Nodes
    graph: Graph | None = None
    peeled: int = 0
    rounds: tuple[Round, ...] = ()


@dataclass(frozen=True, eq=False)
class OfdmState:
    """users: all that are decoded, then those of this pass that are not. Channels are in the units of `frame`."""

    frame: ScaledFrame
    passes: tuple[Pass, ...]
    users: Users

    @property
    def tracks(self) -> Index:
        """The users' paths, and those peeled off the graph but not yet tried."""
        latest = self.passes[-1]
        if latest.graph is None or latest.rounds:
            return self.users.paths
        return np.vstack([self.users.paths, latest.graph.users.paths[: latest.peeled]])
