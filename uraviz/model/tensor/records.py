"""The records of the tensor link. A word's two factors take the place of slots, and their bits that of codewords."""

from dataclasses import dataclass

import numpy as np

from uraviz import Capture, FrameFormat
from uraviz.core.tensor.bch import Bch, bch_for
from uraviz.core.tensor.constellation import Constellation
from uraviz.core.tensor.decomposition import Components
from uraviz.toolkit import Bits, Complex, Flags, Real, cached_property, checkpoint


@dataclass(frozen=True, kw_only=True)
class TensorFormat(FrameFormat):
    """`symbols` OFDM symbols of `subcarriers` channel uses: the lengths of the first and the second factor."""

    symbols: int
    subcarriers: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.symbols, self.subcarriers

    @property
    def code(self) -> Bch:
        return bch_for(self.bits)

    @cached_property
    def constellation(self) -> Constellation:
        return Constellation.of(self.shape, self.code.length)

    def propagate(self, words: Bits, channels: Complex) -> Complex:
        """The samples without noise: (channel uses, antennas). channels: (symbols or 1, users, antennas)."""
        first, second = self.constellation.modulate(words)
        samples = np.empty((*self.shape, channels.shape[2]), np.complex64)
        for symbol, factors in enumerate(first.T):
            checkpoint()
            samples[symbol] = second.T @ (factors[:, None] * channels[symbol % len(channels)])
        return samples.reshape(self.channel_uses, -1)


@dataclass(frozen=True, kw_only=True, eq=False)
class TensorCapture(Capture):
    """samples (Y): (symbols x subcarriers, antennas), symbol by symbol."""

    scheme = "tensor"
    format: TensorFormat


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """One round's decomposition of what earlier rounds left. The components are normalised, the strongest first.

    words: (components, word bits), corrected where `valid`, and else as demapped.
    """

    components: Components
    words: Bits
    valid: Flags
    iterations: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Listed:
    """The words that are cancelled and listed. channels: (words, 2 x antennas), fitted together, over the noise.

    level: the power that they leave on a sample. threshold: the power that a word needed to stay.
    """

    words: Bits
    channels: Real
    level: float
    threshold: float

    @property
    def power(self) -> Real:
        return 2 * (self.channels**2).mean(1)

    def holds(self, words: Bits) -> Flags:
        listed = {word.tobytes() for word in self.words}
        return np.array([word.tobytes() in listed for word in words], bool)


@dataclass(frozen=True, kw_only=True, eq=False)
class TensorState:
    """The `state` of the receiver's steps and of its decoding. Powers are in units of `noise_var`.

    fits: one for each round so far. lists: what was listed before the first round and after each that has ended.
    """

    fits: tuple[Fit, ...]
    lists: tuple[Listed, ...]
    noise_var: float

    @property
    def listed(self) -> Listed:
        return self.lists[-1]

    def estimates(self) -> tuple[Bits, Complex]:
        """The listed words, then those of the latest fit's other components; and their channels, as received."""
        fit, listed = self.fits[-1], self.listed
        ended = len(self.lists) > len(self.fits)
        others = ~listed.holds(fit.words) & ((fit.components.power > listed.threshold) | (not ended))
        channels = np.vstack([listed.channels, fit.components.channels[others]]) * np.sqrt(self.noise_var)
        return np.vstack([listed.words, fit.words[others]]), channels.astype(np.float32).view(np.complex64)
