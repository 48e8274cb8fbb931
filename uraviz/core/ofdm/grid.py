"""The time-frequency grid, and what delays and carrier offsets do to it."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from uraviz.core.lazy import cached_property
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Complex, Index, Real

# Bounds the memory of `propagate`, whatever the number of users.
ELEMENTS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Grid:
    """`symbols` OFDM symbols on `subcarriers` (S) carriers, `step` apart, of an FFT of `fft_size` (Nc).

    `delays` (Ld) counts the values that timing offset plus tap delay can take, from 0 samples up.
    """

    fft_size: int
    cyclic_prefix: int
    subcarriers: int
    step: int
    symbols: int
    delays: int

    @cached_property
    def ramps(self) -> Complex:
        """F[s, d] = exp(-j 2 pi n_s d / Nc), the response to a delay of d samples: (subcarriers, delays)."""
        turns = np.outer(self.step * np.arange(self.subcarriers), np.arange(self.delays)) / self.fft_size
        return np.exp(-2j * np.pi * turns).astype(np.complex64)

    @property
    def symbol_turn(self) -> float:
        """The radians that a CFO of one subcarrier spacing adds from one symbol to the next."""
        return 2 * np.pi * (1 + self.cyclic_prefix / self.fft_size)

    def rotation(self, cfo: Real | float) -> Complex:
        """r(eps, t) = exp(j 2 pi eps t (Nc + Ncp) / Nc). Returns (..., symbols)."""
        return np.exp(1j * self.symbol_turn * np.multiply.outer(cfo, np.arange(self.symbols))).astype(np.complex64)

    def cfo_grid(self, cfo_max: float, turn: float) -> Real:
        """CFOs over +-cfo_max, so close that neighbours end the frame at most `turn` radians apart.

        >>> len(Grid(2048, 144, 128, 1, 25, 9).cfo_grid(0.0133, turn=0.5))
        11
        """
        each_side = int(np.ceil(cfo_max * self.symbol_turn * self.symbols / turn))
        return np.arange(-each_side, each_side + 1) * (cfo_max / max(each_side, 1))

    def leakage(self, cfo: Real, distance: Index | int = 0) -> Complex:
        """What a carrier gets in symbol 0 from the one `distance` above it. Distance 0 is its own gain.

        That is exp(j 2 pi eps Ncp / Nc) Dir(eps + distance), with the Dirichlet kernel
        Dir(x) = exp(j pi x (Nc - 1) / Nc) sin(pi x) / (Nc sin(pi x / Nc)).
        """
        size, x = self.fft_size, cfo + distance
        phase = np.pi * (x * (size - 1) + 2 * cfo * self.cyclic_prefix) / size
        return np.exp(1j * phase) * np.sinc(x) / np.sinc(x / size)

    def leaked_share(self, cfo_max: float) -> float:
        """The share of a user's power that lands on other used carriers, (pi eps / step)^2 / 3, for a uniform CFO."""
        return (np.pi * cfo_max / self.step) ** 2 / 9


def propagate(grid: Grid, sent: Complex, delays: Index, gains: Complex, cfo: Real) -> Complex:
    """The noiseless output of the receiver's FFT, with inter-carrier interference.

    Y[t, s] = sum over users, taps l and carriers s' of r(eps, t) leakage(eps, n_s' - n_s) x[t, s'] F[s', d_l] h[l].
    That is exactly a delay, a carrier offset and an FFT in the time domain, if no delay exceeds the cyclic prefix.

    sent: (users, symbols, subcarriers). delays: (users, taps), in samples. gains: (users, taps, antennas).
    cfo: (users,). Returns (symbols, subcarriers, antennas).
    """
    elements, antennas = grid.symbols * grid.subcarriers, gains.shape[2]
    received = np.zeros((elements, antennas), np.complex64)
    at_once = max(ELEMENTS_AT_ONCE // (elements * delays.shape[1]), 1)
    for first in range(0, len(sent), at_once):
        checkpoint()
        some = slice(first, first + at_once)
        rotated = sent[some] * grid.rotation(cfo[some])[:, :, None]
        by_tap = rotated[:, None] * grid.ramps.T[delays[some]][:, :, None]
        by_tap = _leak(grid, by_tap, cfo[some]) if cfo[some].any() else by_tap
        received += by_tap.reshape(-1, elements).T @ gains[some].reshape(-1, antennas)
    return received.reshape(grid.symbols, grid.subcarriers, antennas)


def _leak(grid: Grid, signals: Complex, cfo: Real) -> Complex:
    """Convolve (users, taps, symbols, subcarriers) along the carriers with each user's leakage."""
    carriers = grid.subcarriers
    lags = fft.fftfreq(2 * carriers, 1 / (2 * carriers)).clip(1 - carriers).round()
    kernel = grid.leakage(cfo[:, None], -grid.step * lags).astype(np.complex64)
    spectrum = fft.fft(signals, 2 * carriers)
    spectrum *= fft.fft(kernel)[:, None, None]
    return fft.ifft(spectrum, overwrite_x=True)[..., :carriers]
