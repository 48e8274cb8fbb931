"""What the indices of some users select, and the linear maps that follow from it."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.types import Bits, Complex, Flags, Index, Real


@dataclass(frozen=True, eq=False)
class Signatures:
    """indices (j): (users,). pilots: (pilots, users). spreading: (symbols, chips, users).

    cosets: (users, code bits), what the frozen bits add to the codeword.
    orders: (users, code bits), the code bit sent in each place; the first half drive I, the rest Q.
    """

    indices: Index
    pilots: Complex
    spreading: Complex
    cosets: Bits
    orders: Index

    def only(self, users: Index | Flags) -> "Signatures":
        pilots, spreading = (np.ascontiguousarray(each[..., users]) for each in (self.pilots, self.spreading))
        return Signatures(self.indices[users], pilots, spreading, self.cosets[users], self.orders[users])

    def split(self, samples: Complex) -> tuple[Complex, Complex]:
        """samples: (channel uses, antennas). Returns (pilots, antennas) and (symbols, chips, antennas)."""
        pilots = len(self.pilots)
        return samples[:pilots], samples[pilots:].reshape(*self.spreading.shape[:2], samples.shape[1])

    def waveforms(self, symbols: Complex) -> Complex:
        """The pilots, then the spread symbols (X). symbols: (symbols, users). Returns (channel uses, users)."""
        times, chips, users = self.spreading.shape
        return np.vstack([self.pilots, (self.spreading * symbols[:, None]).reshape(times * chips, users)])


def superpose(spreading: Complex, channels: Complex, symbols: Complex) -> Complex:
    """The sum over users of symbol times signature, channel ⊗ spreading.

    spreading: (symbols, chips, users). channels: (users, antennas). symbols: (symbols, users).
    Returns (symbols, chips, antennas).
    """
    times, chips, users = spreading.shape
    spread = (spreading * symbols[:, None]).reshape(times * chips, users)
    return (spread @ channels).reshape(times, chips, channels.shape[1])


def despread(spreading: Complex, channels: Complex, data: Complex) -> Complex:
    """The matched filter: the adjoint of `superpose`. Returns (symbols, users)."""
    combined = (data.reshape(-1, data.shape[2]).conj() @ channels.T).reshape(spreading.shape)
    combined *= spreading
    return combined.sum(1).conj()


def rotation(cfo: Real, times: Real) -> Complex:
    """exp(j 2π cfo t). cfo: (users,), in subcarrier spacings. times: (times,), OFDM symbols. Returns (times, users)."""
    return np.exp(2j * np.pi * np.outer(times, cfo)).astype(np.complex64)


def propagate(waveforms: Complex, channels: Complex, subcarriers: int) -> Complex:
    """X H, with a new H in every OFDM symbol.

    waveforms: (channel uses, users). channels: (OFDM symbols, users, antennas). Returns (channel uses, antennas).
    """
    blocks = np.split(waveforms, range(subcarriers, len(waveforms), subcarriers))
    return np.vstack([block @ channel for block, channel in zip(blocks, channels)])
