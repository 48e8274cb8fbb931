"""Cancelling users from the frame, and fitting their channels to every symbol that is known."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from uraviz.core.ofdm.nodes import energy_threshold
from uraviz.core.ofdm.sparse_data import add_normal_equations, data_columns, match_data, subtract_data
from uraviz.core.ofdm.users import Users
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY, power
from uraviz.core.types import Complex, Real

# A decoded user's CFO is already good, so only this many radians at the end of the frame are searched round it.
RETUNING_TURNS = np.linspace(-0.6, 0.6, 49)
# A tap must pass the activity test by this factor, since the residual holds more than noise.
TAP_MARGIN = 1.15


class Taps:
    """The users' taps as the columns of a linear model: frame = sum over taps of column x gains.

    A column is a user's known symbols, turned by its CFO and the tap's delay. Its preamble is dense and its data
    sparse. owner, delay: (taps,). preamble: (taps, preamble elements). data, places: (taps, code length).
    """

    def __init__(self, waveform: Waveform, users: Users) -> None:
        grid, slots = waveform.grid, waveform.slots
        self.owner, self.delay = np.divmod(np.flatnonzero(users.taps.any(2)), users.taps.shape[1])
        rotation, ramps = grid.rotation(users.cfo), grid.ramps.T[self.delay]
        pilots = (waveform.pilots[users.paths] * rotation[:, :slots, None])[self.owner]
        pilots *= ramps[:, None]
        self.preamble = pilots.reshape(len(pilots), slots * grid.subcarriers)
        self.places = users.places[self.owner]
        self.data = data_columns(*_known(waveform, users), self.owner, self.places, ramps)

    def cancel(self, frame: Complex, gains: Complex) -> Complex:
        """The frame less these taps. gains: (taps, antennas)."""
        residual = frame.reshape(-1, frame.shape[2]).copy()
        split = self.preamble.shape[1]
        residual[:split] -= self.preamble.T @ gains
        subtract_data(residual[split:], self.data, self.places, np.ascontiguousarray(gains))
        return residual.reshape(frame.shape)


def cancel(waveform: Waveform, frame: Complex, users: Users) -> Complex:
    """The frame less all that is known of these users: the preamble, and once they are decoded the data."""
    taps = Taps(waveform, users)
    return taps.cancel(frame, users.taps[taps.owner, taps.delay])


def element_weights(waveform: Waveform, users: Users, noise_var: float) -> Real:
    """The noise's share of what cannot be cancelled from each data element: (data elements,)."""
    pending = ~users.decoded
    powers = np.repeat(users.profile.sum(1)[pending], users.places.shape[1]) * waveform.symbol_energy
    interference = np.bincount(users.places[pending].ravel(), powers, waveform.data_elements)
    return (noise_var / (noise_var + interference)).astype(np.float32)


def fit_jointly(waveform: Waveform, frame: Complex, users: Users, noise_var: float) -> tuple[Users, Complex]:
    """One linear MMSE estimate of all taps of all users. Returns the users and the residual."""
    taps, weights = Taps(waveform, users), element_weights(waveform, users, noise_var)
    count, split = taps.preamble.shape
    if count == 0:
        return users, frame
    samples, conjugates = frame.reshape(-1, frame.shape[2]), taps.preamble.conj()
    gram, matches = conjugates @ taps.preamble.T, conjugates @ samples[:split]
    checkpoint()
    add_normal_equations(gram, matches, taps.data, taps.places, weights, samples[split:])
    # The second term outweighs single-precision rounding, when two columns are the same.
    ridge = max(noise_var / max(users.mean_power(), TINY), 1e-5 * float(gram.diagonal().real.max()))
    factor = linalg.cholesky(gram.astype(np.complex128) + ridge * np.eye(count), lower=True, check_finite=False)
    checkpoint()
    inverse = linalg.lapack.ztrtri(factor, lower=True)[0]
    gains = (inverse.conj().T @ (inverse @ matches)).astype(np.complex64)
    fitted = np.zeros_like(users.taps)
    fitted[taps.owner, taps.delay] = gains
    error = noise_var * np.bincount(taps.owner, power(inverse).sum(0), len(users))
    return replace(users, taps=fitted, error=error), taps.cancel(frame, gains)


def retune(waveform: Waveform, residual: Complex, users: Users, weights: Real, noise_var: float, level: float) -> Users:
    """Pick each user's delays afresh, and a decoded user's CFO too, by matched filter with the others cancelled.

    The taps that come back are the filter's outputs; fit them jointly next.
    """
    grid, every = waveform.grid, np.arange(len(users))
    matches, energies = _match_delays(waveform, residual, users, weights)
    searched = waveform.cfo_max > 0 and users.decoded.any()
    shifts = RETUNING_TURNS / (grid.symbol_turn * grid.symbols) if searched else np.zeros(1)
    back = grid.rotation(-shifts)[:, : matches.shape[2]]
    # Summing over antennas first leaves a small quadratic form in the CFO's phases.
    checkpoint()
    covariance = matches @ matches.conj().transpose(0, 1, 3, 2)
    spectrum = np.vecdot(back, back @ covariance).real if len(shifts) > 1 else covariance.sum((2, 3)).real[..., None]
    fit = spectrum.max(1) if waveform.orthogonal else (spectrum * users.taps.any(2, keepdims=True)).sum(1)
    best = np.where(users.decoded, fit.argmax(1), len(shifts) // 2)
    statistic = spectrum[every, :, best] / (energies * noise_var)[:, None]
    threshold = np.inf if waveform.orthogonal else TAP_MARGIN * energy_threshold(residual.shape[2], level)
    kept = statistic > threshold
    kept[every, statistic.argmax(1)] = True
    taps = (back[best][:, None, None] @ matches)[:, :, 0] * (kept / energies[:, None])[:, :, None]
    return replace(users, cfo=users.cfo + shifts[best], taps=taps.astype(np.complex64))


def _known(waveform: Waveform, users: Users) -> tuple[Real, Complex]:
    """The data symbols as sent, zero if unknown, and the CFO's phase on each data OFDM symbol."""
    rotation = np.ascontiguousarray(waveform.grid.rotation(users.cfo)[:, waveform.slots :])
    return users.symbols * np.float32(waveform.symbol_energy**0.5), rotation


def _match_delays(waveform: Waveform, residual: Complex, users: Users, weights: Real) -> tuple[Complex, Real]:
    """Residual plus own signal against the known symbols, (users, delays, symbols, antennas), and their energy."""
    grid, slots, antennas = waveform.grid, waveform.slots, residual.shape[2]
    symbols, rotation = _known(waveform, users)
    known = grid.symbols if users.decoded.any() else slots
    pilots = waveform.pilots[users.paths] * grid.rotation(users.cfo)[:, :slots, None]
    matches, back = np.zeros((len(users), grid.delays, known, antennas), np.complex64), grid.ramps.conj()
    for slot in range(slots):
        checkpoint()
        shifted = (back[:, :, None] * residual[slot][:, None]).reshape(grid.subcarriers, -1)
        matches[:, :, slot] = (pilots[:, slot].conj() @ shifted).reshape(len(users), -1, antennas)
    match_data(matches, residual[slots:], symbols, rotation, users.places, weights, back)

    data = np.zeros((len(users), (known - slots) * grid.subcarriers), np.float32)
    if known > slots:
        np.put_along_axis(data, users.places, symbols**2 * weights[users.places], axis=1)
    energies = np.hstack([power(pilots), data.reshape(len(users), known - slots, grid.subcarriers)])
    if waveform.orthogonal:
        # The one tap may have to move, so its response at every other delay counts.
        ramps = grid.ramps.T[users.profile.argmax(1)]
        spread = ((energies * ramps[:, None]) @ back).transpose(0, 2, 1)
        matches += spread[..., None] * users.taps.sum(1)[:, None, None]
    else:
        # Each tap is put back at its own delay only: a strong tap's sidelobes would pass for further taps.
        matches += energies.sum(2)[:, None, :, None] * users.taps[:, :, None]
    return matches, energies.sum((1, 2))
