"""Tracks that remember their users' complex channels, and forecast them for any slot from the other slots."""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from uraviz.core.jit import kernel
from uraviz.core.power import TINY
from uraviz.core.slotted.stitching.drift import Drift
from uraviz.core.slotted.stitching.forecast import Forecast, smooth, turn_to_phase
from uraviz.core.types import GAP, Complex, Flags, Index, Real

MOST_TRACKS_PER_ROW = 6  # frames that can be decoded stay well below this


def mean_power(beams: Complex) -> Real:
    """The mean of |x|^2 over the last axis."""
    return np.vecdot(beams, beams).real / f32(beams.shape[-1])


def unpicked(count: int, picked: Index) -> Index:
    """The numbers below `count` that are not in `picked`, which may hold gaps."""
    return (np.bincount(picked - GAP, minlength=count + 1)[1:] == 0).nonzero()[0]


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


class Tracks:
    """One array for each thing known of a track in a slot, all (tracks, slots, ...).

    beams: its own share of its row, with the slot's phase taken out and kept in `phasors`. energy, error_var:
    for one beam. shared: other tracks hold that row too. certainty: from `matching.match`.
    """

    codewords: Index
    beams: Complex
    phasors: Complex
    shared: Flags
    energy: Real
    error_var: Real
    certainty: Real

    def __init__(self, count: int, slots: int, beams: int) -> None:
        # The arrays are the heads of longer ones, so that tracks come and go without all being copied.
        self._room = {
            "codewords": np.full((count, slots), GAP),
            "beams": np.zeros((count, slots, beams), np.complex64),
            "phasors": np.zeros((count, slots), np.complex64),
            "shared": np.zeros((count, slots), bool),
            **{name: np.zeros((count, slots), f32) for name in ("energy", "error_var", "certainty")},
        }
        self._resize(count)

    def __len__(self) -> int:
        return len(self.codewords)

    @property
    def held(self) -> Flags:
        return self.codewords != GAP

    @property
    def lengths(self) -> Index:
        return self.held.sum(1)

    @property
    def arrays(self) -> list[Real]:
        return [getattr(self, name) for name in self._room]

    def keep(self, chosen: Flags) -> None:
        if not chosen.all():
            first, kept = chosen.argmin(), chosen.nonzero()[0]
            for values in self._room.values():
                values[first : len(kept)] = values[kept[first:]]
            self._resize(len(kept))

    def limit(self, rows: int) -> None:
        """In a hopeless frame every row starts a track. Drop the shortest and oldest beyond a multiple of `rows`."""
        if (spare := len(self) - MOST_TRACKS_PER_ROW * rows) > 0:
            self.keep(np.argsort(np.argsort(self.lengths, kind="stable")) >= spare)

    def start(self, slot: int, rows: Rows) -> None:
        """Add a track for each row."""
        if len(rows):
            new = slice(len(self), len(self) + len(rows))
            self._resize(new.stop)
            for values in self._room.values():
                values[new] = 0
            self.codewords[new] = GAP
            self.codewords[new, slot], self.beams[new, slot], self.phasors[new, slot] = rows.codewords, rows.beams, 1
            self.energy[new, slot], self.error_var[new, slot] = rows.power, np.maximum(rows.error_var, TINY)
            self.certainty[new, slot] = 0.5  # until later rows bear it out

    def record(self, slot: int, shares: Rows, shared: Flags, forecast: Forecast) -> None:
        """Give each track its share of a row in this slot, or its GAP. Phases are measured against the forecast."""
        self.codewords[:, slot], self.shared[:, slot] = shares.codewords, shared
        np.maximum(shares.error_var, TINY, out=self.error_var[:, slot], where=shares.codewords != GAP)
        arrays = self.beams, self.phasors, self.energy
        _store(slot, shares.codewords, shares.beams, forecast.mean, forecast.phasor, *arrays)

    def merge(self, track: int, other: int) -> None:
        """Move all rows of the other track, whose slots are free in this one, into it."""
        held = self.codewords[other] != GAP
        turn = np.exp(1j * np.angle(np.vdot(self.beams[track].sum(0), self.beams[other].sum(0))))
        self.beams[other] /= turn
        self.phasors[other] *= turn
        for values in self.arrays:
            values[track, held] = values[other, held]
        self.codewords[other] = GAP

    def restate(self, beams: Complex) -> None:
        """Take the same rows in another basis, each with the SNR that it had."""
        energy = mean_power(beams)
        self.error_var *= (energy + f32(TINY)) / (self.energy + f32(TINY))
        self.beams[:], self.energy[:] = beams, energy

    def learn(self, drift: Drift) -> Drift:
        clean = self.held & ~self.shared & (self.energy > 0)
        return drift.learnt(self.beams, self.phasors, clean)

    def forecast(self, slot: int, drift: Drift) -> Forecast:
        """From all slots but this one. A track with no other row has mean 0, and its own power for a variance."""
        mean, var, strength = smooth(self.codewords, self.beams, self.energy, self.error_var, slot, drift.correlation)
        cfos = drift.nearby_cfos(self.codewords.shape[1])
        phasor, phase_var = turn_to_phase(mean, strength, self.phasors, self.error_var, slot, drift.phase_var, *cfos)
        return Forecast(mean, var, phasor, phase_var, np.full(len(var), drift.gain_var, f32))

    def _resize(self, count: int) -> None:
        for name, values in self._room.items():
            if count > len(values):
                self._room[name] = np.empty((count + count // 4, *values.shape[1:]), values.dtype)
                self._room[name][: len(values)] = values
            setattr(self, name, self._room[name][:count])


@kernel
def _store(
    slot: int,
    held: Index,
    shares: Complex,
    mean: Complex,
    turned: Complex,
    beams: Complex,
    phasors: Complex,
    energy: Real,
) -> None:
    """Keep each share with its phase apart: that against the mean as it was before being `turned`."""
    tracks, width = shares.shape
    for track in range(tracks):
        real = imag = total = f32(0)
        for beam in range(width):
            mine, seen = mean[track, beam], shares[track, beam]
            real += mine.real * seen.real + mine.imag * seen.imag
            imag += mine.real * seen.imag - mine.imag * seen.real
            total += seen.real * seen.real + seen.imag * seen.imag
        inner = complex(np.float64(real), np.float64(imag)) * turned[track]
        phasors[track, slot] = inner * (1 / abs(inner)) if inner != 0 else complex(0 if held[track] == GAP else 1)
        energy[track, slot], back = total / width, phasors[track, slot].conjugate()
        for beam in range(width):
            beams[track, slot, beam] = shares[track, beam] * back
