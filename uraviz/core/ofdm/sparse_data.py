"""Compiled sums over the few data elements that each user occupies. An unknown symbol is zero, and is skipped."""

import numpy as np

from uraviz.core.jit import bare_kernel, kernel
from uraviz.core.types import Complex, Index, Real


def data_columns(symbols: Real, rotation: Complex, owner: Index, places: Index, ramps: Complex) -> Complex:
    """Each tap's known data symbols with the phases of its user's CFO and its own delay: (taps, code length)."""
    columns = np.zeros(places.shape, np.complex64)
    _fill_columns(symbols, rotation, owner, places, ramps, columns)
    return columns


@bare_kernel
def _fill_columns(
    symbols: Real, rotation: Complex, owner: Index, places: Index, ramps: Complex, columns: Complex
) -> None:
    carriers = np.uint32(ramps.shape[1])
    for tap in range(len(places)):
        for bit in range(places.shape[1] if symbols[owner[tap], 0] != 0 else 0):
            symbol, carrier = divmod(np.uint32(places[tap, bit]), carriers)
            columns[tap, bit] = symbols[owner[tap], bit] * rotation[owner[tap], symbol] * ramps[tap, carrier]


@bare_kernel
def subtract_data(data: Complex, columns: Complex, places: Index, gains: Complex) -> None:
    """data: (data elements, antennas), changed in place. gains: (taps, antennas)."""
    for tap in range(len(places)):
        gain = gains[tap]
        for bit in range(places.shape[1] if columns[tap, 0] != 0 else 0):
            element, value = data[places[tap, bit]], columns[tap, bit]
            for antenna in range(len(gain)):
                element[antenna] -= value * gain[antenna]


@kernel
def add_normal_equations(
    gram: Complex, matches: Complex, columns: Complex, places: Index, weights: Real, data: Complex
) -> None:
    """Add the data's part of A^H W A, in the lower triangle only, and of A^H W Y."""
    # Each element chains the taps seen on it so far, so only taps that really overlap are visited.
    latest, previous = np.full(len(data), -1, np.int32), np.empty((columns.size, 2), np.int32)
    values, entry = np.empty(columns.size, np.complex64), 0
    for tap in range(len(places)):
        match = matches[tap]
        for bit in range(places.shape[1] if columns[tap, 0] != 0 else 0):
            element = places[tap, bit]
            weighted, samples = np.conj(columns[tap, bit]) * weights[element], data[element]
            for antenna in range(len(match)):
                match[antenna] += weighted * samples[antenna]
            previous[entry, 0], previous[entry, 1], values[entry] = latest[element], tap, columns[tap, bit]
            latest[element] = other = entry
            entry += 1
            while other >= 0:
                gram[tap, previous[other, 1]] += weighted * values[other]
                other = previous[other, 0]


@bare_kernel
def match_data(
    matches: Complex,
    residual: Complex,
    symbols: Real,
    rotation: Complex,
    places: Index,
    weights: Real,
    back: Complex,
) -> None:
    """Add the data symbols to `matches`, (users, delays, symbols, antennas). back: conj F, (subcarriers, delays)."""
    first, carriers, antennas = matches.shape[2] - len(residual), np.uint32(residual.shape[1]), residual.shape[2]
    for user in range(len(places)):
        for bit in range(places.shape[1] if symbols[user, 0] != 0 else 0):
            symbol, carrier = divmod(np.uint32(places[user, bit]), carriers)
            weighted = symbols[user, bit] * np.conj(rotation[user, symbol]) * weights[places[user, bit]]
            samples = residual[symbol, carrier]
            for delay in range(back.shape[1]):
                total, phase = matches[user, delay, first + symbol], weighted * back[carrier, delay]
                for antenna in range(antennas):
                    total[antenna] += phase * samples[antenna]
