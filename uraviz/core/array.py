"""The base station's antenna array and its angular domain."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from uraviz.core.pausing import by_rows
from uraviz.core.types import Complex, Real

MATRIX_UP_TO = 128  # antennas: so far a product with the DFT matrix is quicker than many short FFTs


@dataclass(frozen=True)
class PlanarArray:
    """A grid at half-wavelength spacing. Antenna (and beam) m = col * rows + row."""

    rows: int
    cols: int

    @property
    def antennas(self) -> int:
        return self.rows * self.cols

    def response(self, azimuth: Real, elevation: Real) -> Complex:
        """exp(-j pi (row sin(el) + col cos(el) sin(az))), angles in radians. Returns (..., antennas)."""
        angles = np.broadcast_arrays(azimuth, elevation)
        steps = 40 * (self.rows + self.cols) + 2 * self.antennas
        responses = by_rows(self._responses, *(each.ravel() for each in angles), steps_each=steps)
        return responses.reshape(*angles[0].shape, self.antennas)

    def to_beams(self, signal: Complex) -> Complex:
        """Unitary 2-D DFT of the last axis, shifted so that clusters do not wrap round the edge.

        >>> array = PlanarArray(rows=1, cols=4)
        >>> abs(array.to_beams(array.response(np.radians(30), np.radians(0)))).round(3).tolist()
        [0.0, 0.0, 0.0, 2.0]
        """
        small = self.antennas <= MATRIX_UP_TO and signal.dtype == np.complex64
        transform = (lambda rows: rows @ _beam_matrix(self)) if small else self._transformed
        return by_rows(transform, signal.reshape(-1, self.antennas), steps_each=30 * self.antennas).reshape(
            signal.shape
        )

    def to_antennas(self, beams: Complex) -> Complex:
        """The inverse of `to_beams`."""
        return fft.fft2(fft.ifftshift(self._grid(beams), axes=(-2, -1)), norm="ortho").reshape(beams.shape)

    def as_map(self, beams: Real) -> Real:
        """beams: (..., antennas). Returns (..., elevation, azimuth)."""
        return self._grid(beams).swapaxes(-1, -2)

    @property
    def azimuth_sines(self) -> Real:
        """cos(el) sin(az) at which each column of beams points."""
        return 2 * fft.fftshift(fft.fftfreq(self.cols))

    @property
    def elevation_sines(self) -> Real:
        """sin(el) at which each row of beams points."""
        return 2 * fft.fftshift(fft.fftfreq(self.rows))

    def _responses(self, azimuth: Real, elevation: Real) -> Complex:
        across = _phase_ramp(np.cos(elevation) * np.sin(azimuth), self.cols)
        upward = _phase_ramp(np.sin(elevation), self.rows)
        return (across[:, :, None] * upward[:, None, :]).reshape(len(across), self.antennas)

    def _transformed(self, signal: Complex) -> Complex:
        return fft.fftshift(fft.ifft2(self._grid(signal), norm="ortho"), axes=(-2, -1)).reshape(signal.shape)

    def _grid(self, values: Complex) -> Complex:
        return values.reshape(*values.shape[:-1], self.cols, self.rows)


@lru_cache(16)
def _beam_matrix(array: PlanarArray) -> Complex:
    return array._transformed(np.eye(array.antennas)).astype(np.complex64)


def _phase_ramp(sine: Real, elements: int) -> Complex:
    return np.exp(-1j * np.pi * np.asarray(sine)[..., None] * np.arange(elements)).astype(np.complex64)
