"""Correcting timing and frequency offsets by the shape of the BPSK constellation."""

from dataclasses import replace

import numpy as np

from uraviz.core.jit import bare_kernel, kernel
from uraviz.core.ofdm.equaliser import offset_phases
from uraviz.core.ofdm.graph import coarse_cfo, path_phases, path_weights
from uraviz.core.ofdm.users import Users, single_taps
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.pausing import pieces
from uraviz.core.power import power
from uraviz.core.types import Complex, Flags, Index, Real

# Neighbouring CFOs of the fine search end the frame this many radians apart, which costs under 0.01 dB.
FINE_TURN = 0.1
# Bounds the memory of a search, whatever the range of the offsets.
HYPOTHESES_AT_ONCE = 2**21


def best_of_list(waveform: Waveform, values: Complex, users: Users, clean: Flags, symbols: Complex, size: int) -> Index:
    """Of each path's `size` lightest hypotheses, the one with the largest sum |Re z|. For orthogonal pilots.

    values: the nodes, (slots, codewords, 1, antennas). clean: (users, slots). symbols: (users, code length).
    Returns (users, 2): a timing and a CFO hypothesis.
    """
    cfo, every = coarse_cfo(waveform), np.arange(len(users))[:, None]
    weights = path_weights(waveform, values, users.paths, cfo).reshape(len(users), -1)
    timing, turning = np.divmod(np.argsort(weights, axis=1)[:, :size], len(cfo))
    # Another hypothesis would have averaged the nodes differently, which turns the whole channel estimate.
    own = values[np.arange(waveform.slots), users.paths, 0] * clean[:, :, None]
    along = np.vecdot(users.taps.sum(1)[:, None], own)
    common = np.vecdot(path_phases(waveform, users.paths, cfo)[every, timing, turning], along[:, None])
    raw = symbols * offset_phases(waveform, users)
    rotations = np.ascontiguousarray(waveform.grid.rotation(cfo)[:, waveform.slots :])
    ramps, common = waveform.grid.ramps, np.exp(1j * np.angle(common)).astype(np.complex64)
    winner, (symbol, carrier) = np.empty(timing.shape), np.divmod(users.places, len(ramps))
    for part in pieces(len(users), 4 * timing.shape[1] * raw.shape[1]):
        hypotheses = timing[part], turning[part], common[part]
        _real_spread(raw[part], symbol[part], carrier[part], ramps, rotations, *hypotheses, winner[part])
    return np.stack([timing, turning], axis=2)[every[:, 0], winner.argmax(1)]


def search_finely(
    waveform: Waveform, residual: Complex, users: Users, symbols: Complex, sinr: Real, noise_var: float
) -> tuple[Users, Complex]:
    """The offsets and common phase f that maximise 2 Re(a exp(-jf)) + Re(q exp(-2jf)), with the symbols turned to suit.

    a matches the preamble with the channel estimate, and q = sum z^2 SINR^2 / (1 + 2 SINR): squaring takes the
    unknown BPSK signs off. `residual` is the frame less these users' preambles.
    """
    cfo = waveform.grid.cfo_grid(waveform.cfo_max, FINE_TURN)
    at_once = max(HYPOTHESES_AT_ONCE // (len(cfo) * waveform.grid.delays), 1)
    raw = symbols * offset_phases(waveform, users)
    pilots = _preamble_matches(waveform, residual, users) / np.float32(noise_var)
    squares = _squared_symbols(waveform, users, raw**2 * (sinr**2 / (1 + 2 * sinr)))
    back = waveform.grid.rotation(-cfo)
    early, late = back[:, : waveform.slots], back[:, waveform.slots :] ** 2
    parts = [slice(first, first + at_once) for first in range(0, len(users), at_once)]
    peaks = [_peaks(early @ pilots[part], late @ squares[part]) for part in parts]
    turning, timing, phase = (np.concatenate(each) for each in zip(*peaks))
    common = np.exp(1j * phase).astype(np.complex64)[:, None]
    taps = users.taps * common[:, None]
    taps = single_taps(waveform.grid, timing, taps.sum(1)) if waveform.orthogonal else taps
    users = replace(users, cfo=cfo[turning], taps=taps)
    return users, raw * (common * offset_phases(waveform, users)).conj()


def _preamble_matches(waveform: Waveform, residual: Complex, users: Users) -> Complex:
    """Each user's preamble against its channel, the others cancelled: (users, slots, timing hypotheses)."""
    grid, slots = waveform.grid, waveform.slots
    rotation = grid.rotation(users.cfo)[:, :slots]
    if waveform.orthogonal:
        channel, ramps = users.taps.sum(1), grid.ramps[users.paths]
        present = rotation * np.take_along_axis(ramps, users.profile.argmax(1)[:, None, None], axis=2)[:, :, 0]
        matches = np.vecdot(channel[:, None], residual[np.arange(slots), users.paths]) * waveform.slot_energy**0.5
        matches += present * power(channel).sum(1)[:, None] * waveform.slot_energy
        return matches[:, :, None] * ramps.conj()
    responses, pilots = users.responses(grid), waveform.pilots[users.paths]
    by_carrier = responses.conj().transpose(1, 0, 2) @ residual[:slots].transpose(1, 2, 0)
    own = np.vecdot(power(pilots), np.vecdot(responses, responses).real[:, None])
    return (np.vecdot(pilots, by_carrier.transpose(1, 2, 0)) + rotation * own)[:, :, None]


def _squared_symbols(waveform: Waveform, users: Users, squares: Complex) -> Complex:
    """Summed over each OFDM symbol under each timing hypothesis: (users, data symbols, timing hypotheses)."""
    grid = waveform.grid
    spread = np.zeros((len(users), waveform.data_elements), np.complex64)
    np.put_along_axis(spread, users.places, squares, axis=1)
    back = grid.ramps.conj() ** 2 if waveform.orthogonal else np.ones((grid.subcarriers, 1), np.complex64)
    return (spread.reshape(-1, grid.subcarriers) @ back).reshape(len(users), -1, back.shape[1])


@bare_kernel
def _real_spread(
    raw: Complex,
    symbol: Index,
    carrier: Index,
    ramps: Complex,
    rotations: Complex,
    timing: Index,
    turning: Index,
    common: Complex,
    spread: Real,
) -> None:
    for user in range(len(raw)):
        for entry in range(timing.shape[1]):
            delay, rotation, total = timing[user, entry], rotations[turning[user, entry]], np.float32(0)
            for bit in range(raw.shape[1]):
                phase = ramps[carrier[user, bit], delay] * rotation[symbol[user, bit]] * common[user, entry]
                total += abs(raw[user, bit].real * phase.real + raw[user, bit].imag * phase.imag)
            spread[user, entry] = total


@kernel
def _peaks(pilots: Complex, squares: Complex) -> tuple[Index, Index, Real]:
    """pilots, squares: a and q, (users, CFOs, timing hypotheses). Returns each user's best of both, and its phase."""
    turning, timing, phases = np.zeros(len(pilots), np.int64), np.zeros(len(pilots), np.int64), np.zeros(len(pilots))
    for user in range(len(pilots)):
        most = -1e300
        for cfo in range(pilots.shape[1]):
            for delay in range(pilots.shape[2]):
                a, q = np.complex128(pilots[user, cfo, delay]), np.complex128(squares[user, cfo, delay])
                size_a, size_q = np.sqrt(a.real**2 + a.imag**2), np.sqrt(q.real**2 + q.imag**2)
                if 2 * size_a + size_q <= most:
                    continue
                # Between the two terms' own best phases, weighted by their curvatures.
                apart = np.angle(q * np.conj(a) ** 2)
                shift = apart * size_q / (2 * size_q + size_a + 1e-300)
                fit = 2 * size_a * np.cos(shift) + size_q * np.cos(apart - 2 * shift)
                if fit > most:
                    most, turning[user], timing[user], phases[user] = fit, cfo, delay, np.angle(a) + shift
    return turning, timing, phases
