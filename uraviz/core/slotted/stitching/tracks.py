"""Tracks that remember their users' complex channels, and forecast them for any slot from the other slots."""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import kernel
from uraviz.core.power import TINY
from uraviz.core.slotted.stitching.drift import Drift, cfo_grid
from uraviz.core.types import GAP, Complex, Flags, Index, Real

MOST_TRACKS_PER_ROW = 6  # frames that can be decoded stay well below this
LEAST_SIGNAL_SHARE = 0.05  # of a track's energy, however large its errors are said to be


def mean_power(beams: Complex) -> Real:
    """The mean of |x|^2 over the last axis."""
    return np.vecdot(beams, beams).real / beams.shape[-1]


def sharing(choices: Index) -> Flags:
    """Which entries are equal to another."""
    ordered = np.sort(choices)
    return np.searchsorted(ordered, choices, "right") - np.searchsorted(ordered, choices) > 1


def unpicked(count: int, picked: Index) -> Index:
    """The numbers below `count` that are not in `picked`, which may hold gaps."""
    return np.flatnonzero(np.bincount(picked - GAP, minlength=count + 1)[1:] == 0)


@dataclass(frozen=True, eq=False)
class Rows:
    """One slot's channel estimates. codewords, error_var: (rows,). beams: (rows, beams)."""

    codewords: Index
    beams: Complex
    error_var: Real

    @property
    def power(self) -> Real:
        return mean_power(self.beams)

    def __len__(self) -> int:
        return len(self.codewords)

    def __getitem__(self, chosen: Index | Flags) -> "Rows":
        return Rows(self.codewords[chosen], self.beams[chosen], self.error_var[chosen])

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(*map(np.concatenate, zip(vars(self).values(), vars(other).values())))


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
        return Forecast(*(values[chosen] for values in vars(self).values()))


class Tracks:
    """One array for each thing known of a track in a slot, all (tracks, slots, ...).

    beams: its own share of its row, with the slot's phase taken out and kept in `phasors`. energy, error_var:
    for one beam. shared: other tracks hold that row too. certainty: from `matching.match`.
    """

    def __init__(self, count: int, slots: int, beams: int) -> None:
        self.codewords = np.full((count, slots), GAP)
        self.beams = np.zeros((count, slots, beams), np.complex64)
        self.phasors = np.zeros((count, slots), np.complex64)
        self.shared = np.zeros((count, slots), bool)
        self.energy, self.error_var, self.certainty = np.zeros((3, count, slots), f32)

    def __len__(self) -> int:
        return len(self.codewords)

    @property
    def held(self) -> Flags:
        return self.codewords != GAP

    @property
    def lengths(self) -> Index:
        return self.held.sum(1)

    def keep(self, chosen: Flags) -> None:
        if not chosen.all():
            vars(self).update({name: values[chosen] for name, values in vars(self).items()})

    def limit(self, rows: int) -> None:
        """In a hopeless frame every row starts a track. Drop the shortest and oldest beyond a multiple of `rows`."""
        if (spare := len(self) - MOST_TRACKS_PER_ROW * rows) > 0:
            self.keep(np.argsort(np.argsort(self.lengths, kind="stable")) >= spare)

    def start(self, slot: int, rows: Rows) -> None:
        """Add a track for each row."""
        if count := len(rows):
            new = Tracks(count, *self.beams.shape[1:])
            new.record(slot, np.arange(count), rows, np.zeros_like(rows.beams))
            new.certainty[:, slot] = 0.5  # until later rows bear it out
            vars(self).update({name: np.concatenate([vars(self)[name], values]) for name, values in vars(new).items()})

    def record(self, slot: int, holders: Index, rows: Rows, unturned: Complex) -> None:
        """Give these tracks one row each in this slot, and the others none. unturned: what to measure phase against."""
        self.codewords[:, slot] = GAP
        for values in (self.beams, self.phasors, self.energy, self.shared):
            values[:, slot] = 0
        phasors = np.exp(1j * np.angle(np.vecdot(unturned, rows.beams))).astype(np.complex64)
        self.codewords[holders, slot], self.shared[holders, slot] = rows.codewords, sharing(rows.codewords)
        self.beams[holders, slot], self.phasors[holders, slot] = rows.beams * phasors.conj()[:, None], phasors
        self.energy[holders, slot] = rows.power
        self.error_var[holders, slot] = np.maximum(rows.error_var, TINY)

    def merge(self, track: int, other: int) -> None:
        """Move all rows of the other track, whose slots are free in this one, into it."""
        held = self.codewords[other] != GAP
        turn = np.exp(1j * np.angle(np.vdot(self.beams[track].sum(0), self.beams[other].sum(0))))
        self.beams[other] /= turn
        self.phasors[other] *= turn
        for values in vars(self).values():
            values[track, held] = values[other, held]
        self.codewords[other] = GAP

    def restate(self, beams: Complex) -> None:
        """Take the same rows in another basis, each with the SNR that it had."""
        self.beams = beams
        before, self.energy = self.energy, mean_power(beams)
        self.error_var *= (self.energy + f32(TINY)) / (before + f32(TINY))

    def learn(self, drift: Drift) -> Drift:
        clean = self.held & ~self.shared & (self.energy > 0)
        return drift.learnt(self.beams @ self.beams.conj().swapaxes(1, 2), self.phasors, clean)

    def forecast(self, slot: int, drift: Drift) -> Forecast:
        """From all slots but this one. A track with no other row has mean 0, and its own power for a variance."""
        mean, var, strength = _smooth(self.beams, self.energy, self.error_var, self.held, slot, drift.correlation)
        phasors = self.phasors / (self.phase_error_var(strength) + f32(drift.phase_var))
        phasors[:, slot] = 0
        chances, first = drift.cfo_posterior(phasors)
        expected = (chances * first) @ cfo_grid(phasors.shape[1])[1][slot]
        phasor = np.exp(1j * np.angle(expected)).astype(np.complex64)
        unknown = -2 * np.log(np.clip(abs(expected), 0.01, 1)) + 1 / (abs(phasors).sum(1) + f32(0.1))
        gain_var = np.full(len(self), drift.gain_var, f32)
        return Forecast(mean * phasor[:, None], var, phasor, (unknown + drift.phase_var).astype(f32), gain_var)

    def phase_error_var(self, strength: Real) -> Real:
        """What noise adds to the variance of each measured phase. strength: (tracks,), power for one beam."""
        return self.error_var / (2 * self.beams.shape[2] * strength[:, None] + f32(TINY))

    def cfo(self, drift: Drift) -> Real:
        """Each track's likeliest CFO in subcarrier spacings: (tracks,)."""
        chances = drift.cfo_posterior(self.phasors / f32(drift.phase_var))[0]
        return np.angle(chances @ np.exp(2j * np.pi * cfo_grid(self.held.shape[1])[0])) / (2 * np.pi)


@kernel
def _smooth(
    beams: Complex, energy: Real, error_var: Real, held: Flags, slot: int, correlation: float
) -> tuple[Complex, Real, Real]:
    """Run a Kalman filter from each end of the frame up to the slot, and join the two.

    Returns each track's mean (tracks, beams), its variance and the track's power.
    """
    tracks, slots, width = beams.shape
    parts, means = beams.view(f32), np.zeros((tracks, 2 * width), f32)
    variances, strengths, weights = np.empty(tracks, f32), np.empty(tracks, f32), np.empty(slots)
    for track in range(tracks):
        signal = total = TINY
        for each in range(slots):
            if held[track, each]:
                own, error = np.float64(energy[track, each]), np.float64(error_var[track, each])
                signal += max(own - error, LEAST_SIGNAL_SHARE * own) / (own + error)
                total += 1 / (own + error)
        strength = max(signal / total, TINY)

        weights[:], precision = 0, -1 / strength
        for first, step in ((0, 1), (slots - 1, -1)):
            var = strength
            for each in range(first, slot, step):
                gain = var / (var + error_var[track, each]) if held[track, each] else 0.0
                for earlier in range(first, each, step):
                    weights[earlier] *= correlation * (1 - gain)
                weights[each] = correlation * gain
                kept = gain * error_var[track, each] if held[track, each] else var
                var = correlation**2 * kept + (1 - correlation**2) * strength
            for each in range(first, slot, step):
                weights[each] /= var
            precision += 1 / var

        variances[track], strengths[track] = 1 / precision, strength
        mean = means[track]
        for each in range(slots):
            weight, row = f32(weights[each] / precision), parts[track, each]
            for part in range(2 * width):
                mean[part] += weight * row[part]
    return means.view(np.complex64), variances, strengths
