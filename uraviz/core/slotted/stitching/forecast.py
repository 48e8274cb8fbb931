"""What a track expects in one slot, from its rows in the others: a Kalman smoother, and a posterior over the CFO."""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import kernel
from uraviz.core.power import TINY
from uraviz.core.quick import exp
from uraviz.core.types import GAP, Complex, Flags, Index, Real

LEAST_SIGNAL_SHARE = 0.05  # of a track's energy, however large its errors are said to be
# On each side of the slot. Further rows would add 0.2 dB at most, and make a frame's work grow with its square.
MOST_ROWS = 12


@dataclass(frozen=True, eq=False)
class Forecast:
    """The channels expected in one slot. mean: (tracks, beams). The rest: (tracks,).

    var: of an entry. phasor: how far the mean has been turned. phase_var, gain_var: of its phase and length.
    """

    mean: Complex
    var: Real
    phasor: Complex
    phase_var: Real
    gain_var: Real

    def __getitem__(self, chosen: Index | Flags) -> "Forecast":
        return Forecast(*[values[chosen] for values in vars(self).values()])


@kernel
def smooth(
    codewords: Index, beams: Complex, energy: Real, error_var: Real, slot: int, correlation: float
) -> tuple[Complex, Real, Real]:
    """Run a Kalman filter from each side up to the slot, and join the two. The arrays are those of `Tracks`.

    Returns each track's mean (tracks, beams), its variance and the track's power.
    """
    tracks, slots, width = beams.shape
    parts, means = beams.view(f32), np.zeros((tracks, 2 * width), f32)
    variances, strengths, weights = np.empty(tracks, f32), np.empty(tracks, f32), np.empty(slots)
    for track in range(tracks):
        signal = total = TINY
        for each in range(slots):
            if codewords[track, each] != GAP:
                own, error = np.float64(energy[track, each]), np.float64(error_var[track, each])
                signal += max(own - error, LEAST_SIGNAL_SHARE * own) / (own + error)
                total += 1 / (own + error)
        strength = max(signal / total, TINY)

        precision, lowest, highest = -1 / strength, slot, slot
        for step in (1, -1):
            first, each, found = slot, slot - step, 0
            while 0 <= each < slots and found < MOST_ROWS:
                if codewords[track, each] != GAP:
                    first, found = each, found + 1
                each -= step
            var = strength
            for each in range(first, slot, step):
                weights[each] = var / (var + error_var[track, each]) if codewords[track, each] != GAP else 0.0
                kept = weights[each] * error_var[track, each] if codewords[track, each] != GAP else var
                var = correlation * correlation * (kept - strength) + strength if correlation < 1 else kept
            surviving = correlation / var
            for each in range(slot - step, first - step, -step):
                weights[each], surviving = surviving * weights[each], surviving * correlation * (1 - weights[each])
            precision, lowest, highest = precision + 1 / var, min(lowest, first), max(highest, first)

        variances[track], strengths[track] = 1 / precision, strength
        for each in range(lowest, highest + 1):
            if each != slot and codewords[track, each] != GAP:
                weight = f32(weights[each] / precision)
                for part in range(2 * width):
                    means[track, part] += weight * parts[track, each, part]
    return means.view(np.complex64), variances, strengths


@kernel
def turn_to_phase(
    mean: Complex, strength: Real, phasors: Complex, error_var: Real, slot: int, jitter: float, turns: Real, prior: Real
) -> tuple[Complex, Real]:
    """Turn each mean, in place, to the phase that the nearby slots foretell. Returns those phasors and their variance.

    strength: (tracks,), power for one beam. phasors, error_var: (tracks, slots). turns, prior: `Drift.nearby_cfos`.
    """
    tracks, slots = phasors.shape
    reach, steps = turns.shape[0] // 2, len(prior)
    foretold, phase_var = np.empty(tracks, np.complex64), np.empty(tracks, f32)
    real, imag, length = np.empty(steps, f32), np.empty(steps, f32), np.empty(steps, f32)
    for track in range(tracks):
        real[:], imag[:], sharpness = 0, 0, f32(0.1)
        for each in range(max(slot - reach, 0), min(slot + reach + 1, slots)):
            phasor, lag = phasors[track, each], reach + slot - each
            if each != slot and phasor != 0:
                weight = f32(1 / (error_var[track, each] / (2 * mean.shape[1] * strength[track] + TINY) + jitter))
                along, across, sharpness = weight * phasor.real, weight * phasor.imag, sharpness + weight
                for step in range(steps):
                    real[step] += along * turns[lag, 0, step] - across * turns[lag, 1, step]
                    imag[step] += along * turns[lag, 1, step] + across * turns[lag, 0, step]
        for step in range(steps):
            length[step] = np.sqrt(real[step] * real[step] + imag[step] * imag[step] + f32(TINY))
        peak = total = along = across = f32(0)
        for step in range(steps):
            peak = max(peak, length[step])
        for step in range(steps):
            chance = exp(max(length[step] - peak, f32(-40))) * prior[step]
            share = chance / length[step]
            total, along, across = total + chance, along + share * real[step], across + share * imag[step]
        size = np.sqrt(np.float64(along) * along + np.float64(across) * across)
        foretold[track] = complex(along / size, across / size) if size > 0 else 1
        phase_var[track] = -2 * np.log(min(max(size / total, 0.01), 1.0)) + 1 / sharpness + jitter
        for beam in range(mean.shape[1]):
            mean[track, beam] *= foretold[track]
    return foretold, phase_var
