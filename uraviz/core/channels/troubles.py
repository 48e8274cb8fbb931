"""What a real street adds to a channel: motion, delays, interference and rough hardware.

In slot s and sample n, counted from the slot's middle, a user adds

    A[n, codeword] sum_p g_p a_p exp(j 2 pi (doppler_p T + cfo) s) exp(-j 2 pi (delay_p + timing) spacing n)
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from uraviz.core.array import PlanarArray
from uraviz.core.channels.fading import LIGHT_M_S, ChannelRequest, Paths, Propagation, compass
from uraviz.core.pausing import by_rows
from uraviz.core.power import power, root_mean_square
from uraviz.core.types import Complex, Index, Real, Rng

INTERFERERS_WITHIN = np.radians([(-60, -15), (60, 0)])  # of azimuth and elevation


@dataclass(frozen=True, kw_only=True, eq=False)
class Troubles:
    """What a simulated frame suffered. A field is None if that trouble was off.

    velocity: (users, 2), m/s east and north. doppler: (users,), the most that a path can turn, in cycles a slot.
    timing_s: (users,), late is positive. ramps: (users,), the cycles over a slot by which that turns a codeword.
    delay_spread_s: (users,), of the echoes. interferers: (interferers, 2), azimuth and elevation in radians.
    interference_var: of them all, per sample and antenna. phase_errors: (antennas,), radians, also in the channels.
    converter_var: the error that the converters add to a sample. clipped: the share of values beyond their range.
    """

    velocity: Real | None = None
    doppler: Real | None = None
    timing_s: Real | None = None
    ramps: Real | None = None
    delay_spread_s: Real | None = None
    interferers: Real | None = None
    interference_var: float | None = None
    phase_errors: Real | None = None
    converter_var: float | None = None
    clipped: float | None = None


def complete_paths(request: ChannelRequest, propagation: Propagation) -> Paths:
    """The model's paths, with all that it does not know drawn at random. If it has none, each beam is one.

    Directions are uniform, which gives the Doppler spectrum of Jakes. Delays are exponential.
    """
    array, paths = request.array, propagation.paths
    if paths is None:
        beams = array.to_antennas(np.eye(array.antennas, dtype=np.complex64))
        paths = Paths(array.to_beams(propagation.fading), beams[None], array.antennas)
    leaving = compass(2 * np.pi * request.stream("leaving").random(paths.gains.shape[1:]))
    delay_s = request.stream("delays").exponential(request.delay_spread_s, (request.users, paths.taps))
    return replace(
        paths,
        delay_s=delay_s if paths.delay_s is None else paths.delay_s,
        leaving=leaving if paths.leaving is None else np.where(np.isnan(paths.leaving), leaving, paths.leaving),
    )


def moving(paths: Paths, velocity: Real, carrier_hz: float, slot_s: float) -> Paths:
    """Turn each ray at its own Doppler shift. velocity: (users, 2), m/s."""
    assert paths.leaving is not None
    cycles = np.vecdot(paths.leaving, velocity[:, None]) * carrier_hz / LIGHT_M_S * slot_s

    def turned(gains: Complex, slots: Index) -> Complex:
        return gains * np.exp(2j * np.pi * slots[:, None, None] * cycles).astype(np.complex64)

    return replace(paths, gains=by_rows(turned, paths.gains, np.arange(len(paths.gains)), steps_each=40 * cycles.size))


def echo_delays(paths: Paths) -> tuple[Real, Real]:
    """Each tap's delay after its user's strongest, (users, taps), and each user's RMS delay spread."""
    assert paths.delay_s is not None
    powers = power(paths.gains[0]).reshape(*paths.delay_s.shape, -1).sum(2, dtype=float)
    shares = powers / np.maximum(powers.sum(1, keepdims=True), 1e-300)
    delays = paths.delay_s - np.take_along_axis(paths.delay_s, powers.argmax(1)[:, None], 1)
    return delays, np.sqrt(np.vecdot(shares, (delays - np.vecdot(shares, delays)[:, None]) ** 2))


def turns_of(ramps: Real, samples: int) -> Complex:
    """What a delay multiplies a codeword by, with its ramp in cycles over the slot. Returns (..., samples).

    >>> np.angle(turns_of(np.array(0.75), 3), deg=True).round().tolist()
    [90.0, 0.0, -90.0]
    """
    angles = np.asarray(ramps, np.float32)[..., None] * (np.float32(-2 * np.pi) * sample_places(samples))
    return np.cos(angles) + 1j * np.sin(angles)


def sample_places(samples: int) -> Real:
    """From the middle, in slots."""
    return ((np.arange(samples) - (samples - 1) / 2) / samples).astype(np.float32)


def leaked(words: Complex, cfo: Real) -> Complex:
    """Subcarriers, (..., samples), as a carrier that is off by `cfo` spacings, (...), spreads them."""
    return fft.fft(fft.ifft(words) * turns_of(-cfo, words.shape[-1]))


def draw_interferers(rng: Rng, count: int) -> Real:
    """Azimuth and elevation: (count, 2)."""
    return rng.uniform(INTERFERERS_WITHIN[0], INTERFERERS_WITHIN[1], (count, 2))


def interference(array: PlanarArray, interferers: Real, signals: Complex, variance: float) -> Complex:
    """Plane waves that share this variance. signals: (interferers, ...), of unit power. Returns (..., antennas)."""
    responses = array.response(*interferers.T) * np.float32(np.sqrt(variance / len(interferers)))
    return np.moveaxis(signals, 0, -1) @ responses


def converted(samples: Complex, bits: int, overdrive: float) -> tuple[Complex, float]:
    """Clip and round I and Q. Returns the samples and the share of values that were out of range.

    The range is about the one that suits Gaussian samples best (Max, 1960), divided by `overdrive`.
    """
    parts = np.ascontiguousarray(samples).view(np.float32)
    reach = (1.3 + 0.335 * bits) * root_mean_square(parts) / overdrive
    step, most = reach / 2 ** (bits - 1), 2 ** (bits - 1)
    rounded = (np.clip(np.floor(parts / step), -most, most - 1) + 0.5) * step
    return rounded.astype(np.float32).view(np.complex64), float(np.mean(abs(parts) > reach))
