"""Stitching by the complex channel, which tells apart users whose magnitudes look alike."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.lazy import cached_property
from uraviz.core.power import unit_rows
from uraviz.core.slotted.stitching.coherent import adopt, coherent_stitching, listed_rows, whiten
from uraviz.core.slotted.stitching.drift import Drift
from uraviz.core.slotted.stitching.evidence import misfit_ratio
from uraviz.core.slotted.stitching.tracks import Tracks
from uraviz.core.types import Complex, Index, Real
from uraviz.errors import require_memory
from uraviz.model.records import SideInfo
from uraviz.model.slotted.records import Detections, SlottedCapture, SlottedFormat, Stitching
from uraviz.model.slotted.stages import Stitcher


@dataclass(frozen=True, eq=False)
class TrackPhases:
    """The `state` of a coherent step. phasors: (tracks, slots), zero at a gap."""

    phasors: Complex
    drift: Drift

    @cached_property
    def cfo(self) -> Real:
        """(tracks,), in subcarrier spacings."""
        return self.drift.cfo(self.phasors)


def stitching_of(tracks: Tracks, drift: Drift, label: str, slot: int | None, least_rows: int = 1) -> Stitching:
    """A snapshot of the tracks that have enough rows. Confidence is the chance that all of those are right."""
    slots = tracks.codewords.shape[1]
    shown = tracks.lengths >= min(least_rows, slots)
    return Stitching(
        tracks=tracks.codewords[shown],
        label=label,
        slot=slot,
        confidence=tracks.certainty[shown].prod(1).astype(float) if slots > 1 else None,
        metrics={"fading_correlation": drift.correlation},
        state=TrackPhases(tracks.phasors[shown], drift),
    )


class Coherent(Stitcher):
    """Follows each user's complex channel through the slots, learning its CFO and how fast the fading moves."""

    key, order = "coherent", 3

    rounds = param.Integer(
        4, bounds=(1, 50), softbounds=(1, 12), label="Rounds", doc="Passes over all slots; fewer if nothing changes."
    )

    def check(self, format: SlottedFormat) -> None:
        # At worst no row matches any other, and each is a track of its own.
        tracks = format.slots * min(format.samples, format.codewords)
        require_memory(24 * tracks * format.slots * format.array.antennas, "slots, samples or antennas")

    def seconds(self, format: SlottedFormat, users: int) -> float:
        rows, beams = format.usual_rows(users), format.array.antennas
        each = work(flops=30 * rows**2 * beams, entries=rows * (40 * rows + 60 * beams + 1500), calls=250)
        whitening = work(flops=40 * format.slots * rows * beams * min(beams, format.slots * rows))
        return min(self.rounds, 6) * format.slots * each + whitening

    def stitch(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[Stitching]:
        for round_number, slot, tracks, drift in coherent_stitching(*_lists(detections), self.rounds):
            label = f"Coherent round {round_number + 1}, slot {slot}"
            yield stitching_of(tracks, drift, label, slot, least_rows=2 if round_number else 1)

    def features(self, capture: SlottedCapture, detections: Detections) -> list[Real]:
        """The whitened unit rows, real parts then imaginary, each turned back by the CFO of its track."""
        codewords, beams = _lists(detections)
        *_, (_, _, tracks, drift) = coherent_stitching(codewords, beams, self.rounds)
        cfo, features = drift.cfo(tracks.phasors), []
        for slot, detection in enumerate(detections):
            turns = np.zeros(len(detection.codewords) + 1)
            turns[detection.rows_of(tracks.codewords[:, slot])] = cfo * slot
            rows = unit_rows(beams[slot]) * np.exp(-2j * np.pi * turns[:-1, None])
            features.append(np.hstack([rows.real, rows.imag]).astype(np.float32))
        return features

    def costs(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> list[Real]:
        """The share of a row's energy that a track's forecast leaves: 0 is a perfect fit, 1 no fit at all."""
        lists = _lists(detections)
        drift = adopt(tracks, listed_rows(*lists, Drift())).learn(Drift())
        slots = listed_rows(*lists, drift)
        known = adopt(tracks, slots)
        return [
            misfit_ratio(rows.beams, rows.error_var, known.forecast(slot, drift)) for slot, rows in enumerate(slots)
        ]


def _lists(detections: Detections) -> tuple[list[Index], list[Complex]]:
    return [each.codewords for each in detections], whiten([each.beams for each in detections])
