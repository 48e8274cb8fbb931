"""Linear MMSE separation of the users that share a resource element."""

import math

import numpy as np

from uraviz.core.jit import bare_kernel
from uraviz.core.ofdm.users import Users
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.pausing import checkpoint, pieces
from uraviz.core.types import Complex, Flags, Index, Real

LEAST_SHARE = 1e-9  # of a symbol that is explained, or left unexplained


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


def _separate(data: Complex, channels: Complex, places: Index, noise: Real, wanted: Flags) -> tuple[Complex, Real]:
    """channels: (users, subcarriers or 1, antennas)."""
    symbols, sinr = np.zeros(places.size, np.complex64), np.zeros(places.size, np.float32)
    counts = np.bincount(places.ravel(), minlength=len(data))
    starts = np.append(0, counts.cumsum())
    entries = np.argsort(places.ravel().astype(np.min_scalar_type(len(data))), kind="stable")  # by radix, if short
    most, antennas, users = counts.max() + 1, data.shape[1], entries // places.shape[1]
    parts, system = np.empty((2, most, antennas), np.float32), np.empty((most, most), np.complex128)
    elements = np.flatnonzero(wanted & (counts > 0))
    for part in pieces(len(elements), most**2 * (most + antennas / 4)):
        _solve_elements(data, channels, noise, elements[part], starts, entries, users, parts, system, symbols, sinr)
    return symbols.reshape(places.shape), sinr.reshape(places.shape)


@bare_kernel
def _solve_elements(
    data: Complex,
    channels: Complex,
    noise: Real,
    elements: Index,
    starts: Index,
    entries: Index,
    users: Index,
    parts: Real,
    system: Complex,
    symbols: Complex,
    sinr: Real,
) -> None:
    """By Cholesky, V = L^-H L^-1. `entries` lists the symbols on each element from its place in `starts` on."""
    for place in range(len(elements)):
        element = elements[place]
        first, count = starts[element], starts[element + 1] - starts[element]
        for a in range(count + 1):
            vector = channels[users[first + a], element % channels.shape[1]] if a < count else data[element]
            for antenna in range(len(vector)):
                parts[0, a, antenna], parts[1, a, antenna] = vector[antenna].real, vector[antenna].imag
        # The lower triangle of G^H G / s2, and below it the row y^H G / s2.
        precision = 1 / noise[element]
        for a in range(count + 1):
            for b in range(a + (a < count)):
                along = across = np.float32(0)
                for antenna in range(parts.shape[2]):
                    real, imag = parts[0, a, antenna], parts[1, a, antenna]
                    along += real * parts[0, b, antenna] + imag * parts[1, b, antenna]
                    across += real * parts[1, b, antenna] - imag * parts[0, b, antenna]
                system[a, b] = complex(along * precision, across * precision)
        # With I added, that turns into L, which has 1 / L on its diagonal, and the row (L^-1 G^H y / s2)^H.
        for b in range(count):
            for a in range(b, count + 1):
                total = system[a, b]
                for inner in range(b):
                    total -= system[a, inner] * system[b, inner].conjugate()
                # No pivot of I plus a Gram matrix is below 1, but for rounding.
                pivot = 1 + total.real * (total.real > 0)
                system[a, b] = 1 / math.sqrt(pivot) if a == b else total * system[b, b].real
        for b in range(count):
            # Column b of L^-1 goes in the unused upper triangle, as row b.
            variance, conjugate = system[b, b].real * system[b, b].real, system[b, b] * system[count, b]
            for a in range(b + 1, count):
                total = 0j
                for inner in range(b, a):
                    total -= system[a, inner] * system[b, inner]
                system[b, a] = total = total * system[a, a].real
                variance += total.real * total.real + total.imag * total.imag
                conjugate += total * system[count, a]
            gain, entry = 1 - variance if 1 - variance > LEAST_SHARE else LEAST_SHARE, entries[first + b]
            symbols[entry] = conjugate.conjugate() * (1 / gain)
            sinr[entry] = gain / (variance if variance > LEAST_SHARE else LEAST_SHARE)
