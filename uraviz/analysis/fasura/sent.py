"""What was sent on a FASURA link, and how near a receiver's estimates come to it."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.fasura.signatures import Signatures, propagate, rotation
from uraviz.core.lazy import cached_property
from uraviz.core.pausing import pieces
from uraviz.core.power import TINY, power
from uraviz.core.types import Bits, Complex, Flags, Index, Real
from uraviz.model.fasura.records import Accepted, FasuraCapture, FasuraState, RoundEstimate
from uraviz.model.records import Truth


@dataclass(frozen=True, eq=False)
class Sent:
    """The transmitter's work, redone from the true messages."""

    capture: FasuraCapture
    truth: Truth

    @property
    def indices(self) -> Index:
        return self.truth.codewords[:, 0]

    @cached_property
    def shared(self) -> Flags:
        """Whether another user drew the same index."""
        return np.bincount(self.indices)[self.indices] > 1

    @cached_property
    def words(self) -> Bits:
        return self.capture.format.code.split(self.truth.messages)[1]

    @cached_property
    def signatures(self) -> Signatures:
        return self.capture.codebook.signatures(self.indices)

    @cached_property
    def symbols(self) -> Complex:
        """Returns (symbols, users)."""
        return self.capture.format.code.modulate(self.signatures, self.words)

    def signal(self, users: Index | Flags, channels: Complex) -> Complex:
        """What these users add to the samples. channels: (OFDM symbols, all users, antennas)."""
        waveforms = self.signatures.only(users).waveforms(self.symbols[:, users])
        return propagate(waveforms, channels[:, users], self.capture.format.subcarriers)

    def places_in(self, accepted: Accepted) -> Index:
        """Where each user's message stands among the accepted, or -1."""
        pairs = zip(accepted.indices.tolist(), map(bytes, accepted.words))
        places = {pair: place for place, pair in enumerate(pairs)}
        return np.array([places.get(pair, -1) for pair in zip(self.indices.tolist(), map(bytes, self.words))])

    def estimates_in(self, attempt: RoundEstimate) -> tuple[Index, Complex]:
        """The users who were among an attempt's candidates, and their symbol estimates, (symbols, those users)."""
        users, columns = np.nonzero(self.indices[:, None] == attempt.indices)
        return users, attempt.symbols[:, columns]


def symbol_sinr(estimates: Complex, symbols: Complex) -> Real:
    """The power of the part that follows the true symbols, over that of the rest. Both: (symbols, ...).

    >>> float(symbol_sinr(np.array([3, -1]), np.array([1, -1])))
    4.0
    """
    gains = np.maximum((estimates * symbols.conj()).real.mean(0), 0)
    return gains**2 / np.maximum(power(estimates - gains * symbols).mean(0, dtype=float), TINY)


def channel_measures(truth: Truth, state: FasuraState) -> dict[str, float]:
    """The NMSE over the frame of the channel on every index, with missed and false ones; the share missed."""
    sent, (indices, channels) = truth.codewords[:, 0], state.estimates()
    measures = {"missed_codewords": float(np.mean(~np.isin(sent, indices)))}
    if truth.channels is not None:
        cfo = np.pad(state.accepted.cfo, (0, len(indices) - len(state.accepted)))
        turns, true = rotation(cfo, np.arange(len(truth.channels))), truth.channels
        every = np.concatenate([sent, indices])
        order = np.argsort(every)
        firsts = np.unique(every[order], return_index=True)[1]
        error = energy = 0.0
        for part in pieces(len(true), steps_each=30 * len(every) * true.shape[2]):
            both = np.concatenate([true[part], -turns[part, :, None] * channels], axis=1)
            error += power(np.add.reduceat(both[:, order], firsts, axis=1)).sum(dtype=float)
            energy += power(true[part]).sum(dtype=float)
        measures["nmse"] = float(error / max(energy, TINY))
    return measures
