"""What a receiver believes about the users that it has found."""

from dataclasses import dataclass, fields

import numpy as np

from uraviz.core.ofdm.grid import Grid
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.power import TINY, power
from uraviz.core.types import Bits, Complex, Flags, Index, Real


@dataclass(frozen=True, eq=False)
class Users:
    """Receivers ignore inter-carrier interference: user k adds r(cfo, t) x[t, s] sum_d F[s, d] taps[d].

    paths: (users, slots). places: (users, code length). cfo: (users,). taps: (users, delays, antennas),
    zero where there is no tap. error: (users,), the variance of the response's error at one antenna.
    messages: (users, bits) and symbols: (users, code length) are zero until a user is decoded.
    """

    paths: Index
    places: Index
    cfo: Real
    taps: Complex
    error: Real
    messages: Bits
    symbols: Real

    @classmethod
    def found(cls, waveform: Waveform, paths: Index, cfo: Real, taps: Complex, error: Real) -> "Users":
        """Users whose data is yet to be decoded."""
        places = waveform.places(paths)
        messages = np.zeros((len(paths), waveform.bits), np.uint8)
        taps = np.ascontiguousarray(taps, np.complex64)
        return cls(paths, places, cfo, taps, error, messages, np.zeros(places.shape, np.float32))

    @classmethod
    def none(cls, waveform: Waveform, antennas: int) -> "Users":
        paths, taps = np.zeros((0, waveform.slots), np.int64), np.zeros((0, waveform.grid.delays, antennas))
        return cls.found(waveform, paths, np.zeros(0), taps, np.zeros(0))

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, which: Index | Flags | slice) -> "Users":
        return Users(*(getattr(self, each.name)[which] for each in fields(self)))

    def __add__(self, others: "Users") -> "Users":
        return Users(*(np.concatenate([getattr(self, each.name), getattr(others, each.name)]) for each in fields(self)))

    def updated(self, places: Index, others: "Users") -> "Users":
        """These users, with those at `places` replaced."""
        order = np.arange(len(self))
        order[places] = len(self) + np.arange(len(others))
        return (self + others)[order]

    @property
    def decoded(self) -> Flags:
        return self.symbols[:, 0] != 0

    @property
    def profile(self) -> Real:
        """The power of each tap, per antenna: (users, delays)."""
        return np.vecdot(self.taps, self.taps).real / self.taps.shape[2]

    @property
    def timing(self) -> Real:
        """The mean delay in samples, weighted by power. On a flat channel that is the timing offset."""
        profile = self.profile.astype(np.float64)
        return (profile @ np.arange(profile.shape[1]) / np.maximum(profile.sum(1), TINY)).round(9)

    def responses(self, grid: Grid) -> Complex:
        """H[s] = sum_d F[s, d] taps[d], the channel in symbol 0: (users, subcarriers, antennas)."""
        return grid.ramps @ self.taps

    def mean_power(self) -> float:
        """That of one tap at one antenna."""
        return float(power(self.taps).sum() / max(np.count_nonzero(self.taps), 1))


def single_taps(grid: Grid, delays: Index, gains: Complex) -> Complex:
    """Flat channels. delays: (users,). gains: (users, antennas). Returns (users, delays, antennas)."""
    taps = np.zeros((len(delays), grid.delays, gains.shape[1]), np.complex64)
    taps[np.arange(len(delays)), delays] = gains
    return taps
