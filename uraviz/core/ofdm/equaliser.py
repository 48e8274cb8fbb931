"""Linear MMSE separation of the users that share a resource element."""

import numpy as np

from uraviz.core.jit import kernel
from uraviz.core.ofdm.users import Users
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Complex, Flags, Index, Real


def equalise(
    waveform: Waveform, residual: Complex, users: Users, noise_var: float, first: int | None = None
) -> tuple[Complex, Real]:
    """Unbiased estimates z of the data symbols, and their SINR. The LLR of a bit is 4 SINR Re z.

    With G holding the channels of the users on an element and s2 the noise plus their estimation errors,
    V = (G^H G / s2 + I)^-1, mu = 1 - diag V, z = V G^H y / (s2 mu) and SINR = mu / (1 - mu).
    residual: (symbols, subcarriers, antennas). Returns two (users, code length), or only their `first` rows.
    """
    grid, energy = waveform.grid, waveform.symbol_energy
    places, elements = users.places.ravel(), waveform.data_elements
    noise = noise_var + energy * np.bincount(places, np.repeat(users.error, users.places.shape[1]), elements)
    wanted = np.zeros(elements, bool)
    wanted[users.places[:first]] = True
    data = np.ascontiguousarray(residual[waveform.slots :]).reshape(elements, -1)
    # A phase on one user's channel only turns that user's symbols, so offsets are taken off afterwards.
    channels = users.taps.sum(1, keepdims=True) if waveform.orthogonal else users.responses(grid)
    checkpoint()
    symbols, sinr = _separate(data, channels * np.float32(energy**0.5), users.places, noise, wanted)
    checkpoint()
    return symbols[:first] * offset_phases(waveform, users[:first]).conj(), sinr[:first]


def offset_phases(waveform: Waveform, users: Users) -> Complex:
    """What the CFO, and on orthogonal pilots the timing offset, do to each data symbol: (users, code length)."""
    grid = waveform.grid
    symbol, carrier = np.divmod(users.places, grid.subcarriers)
    phases = np.take_along_axis(grid.rotation(users.cfo), waveform.slots + symbol, axis=1)
    if waveform.orthogonal:
        phases *= np.take_along_axis(grid.ramps.T[users.profile.argmax(1)], carrier, axis=1)
    return phases


@kernel
def _separate(data: Complex, channels: Complex, places: Index, noise: Real, wanted: Flags) -> tuple[Complex, Real]:
    """channels: (users, subcarriers or 1, antennas)."""
    symbols, sinr = np.zeros(places.shape, np.complex64), np.zeros(places.shape, np.float32)
    counts = np.zeros(len(data), np.int64)
    present = np.empty((len(data), max(len(places), 1), 2), np.int16)
    for user in range(len(places)):
        for bit in range(places.shape[1]):
            element = places[user, bit]
            present[element, counts[element], 0], present[element, counts[element], 1] = user, bit
            counts[element] += 1
    most, antennas = counts.max() + 1, data.shape[1]
    real, imag = np.empty((most, antennas), np.float32), np.empty((most, antennas), np.float32)
    system, solution, variances = np.empty((most, most), np.complex128), np.empty(most, np.complex128), np.empty(most)
    for element in range(len(data)):
        count, carrier = counts[element], element % channels.shape[1]
        if count == 0 or not wanted[element]:
            continue
        for a in range(count + 1):
            vector = channels[present[element, a, 0], carrier] if a < count else data[element]
            for antenna in range(antennas):
                real[a, antenna], imag[a, antenna] = vector[antenna].real, vector[antenna].imag
        _normal_equations(real, imag, count, 1 / noise[element], system)
        _solve(system, count, solution, variances)
        for a in range(count):
            user, bit = present[element, a, 0], present[element, a, 1]
            gain = max(1 - variances[a], 1e-9)
            symbols[user, bit], sinr[user, bit] = solution[a] * (1 / gain), gain / max(variances[a], 1e-9)
    return symbols, sinr


@kernel
def _normal_equations(real: Real, imag: Real, count: int, precision: float, system: Complex) -> None:
    """The lower triangle of G^H G / s2 + I, and below it the row y^H G / s2."""
    for a in range(count + 1):
        for b in range(min(a + 1, count)):
            along = across = np.float32(0)
            for antenna in range(real.shape[1]):
                along += real[a, antenna] * real[b, antenna] + imag[a, antenna] * imag[b, antenna]
                across += real[a, antenna] * imag[b, antenna] - imag[a, antenna] * real[b, antenna]
            system[a, b] = complex(along * precision + (a == b), across * precision)


@kernel
def _solve(system: Complex, count: int, solution: Complex, variances: Real) -> None:
    """By Cholesky, V = L^-H L^-1. The diagonal ends up holding 1 / L, and the last row (L^-1 G^H y / s2)^H."""
    for a in range(count + 1):
        for b in range(min(a + 1, count)):
            total = system[a, b]
            for inner in range(b):
                total -= system[a, inner] * np.conj(system[b, inner])
            # No pivot of I plus a Gram matrix is below 1, but for rounding.
            system[a, b] = 1 / np.sqrt(max(total.real, 1.0)) if a == b else total * system[b, b].real
    for b in range(count):
        # Column b of L^-1 goes in the unused upper triangle, as row b.
        variance, conjugate = system[b, b].real ** 2, system[b, b] * system[count, b]
        for a in range(b + 1, count):
            total = 0j
            for inner in range(b, a):
                total -= system[a, inner] * system[b, inner]
            system[b, a] = total * system[a, a].real
            variance += system[b, a].real ** 2 + system[b, a].imag ** 2
            conjugate += system[b, a] * system[count, a]
        variances[b], solution[b] = variance, np.conj(conjugate)
