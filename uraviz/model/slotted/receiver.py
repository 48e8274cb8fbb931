"""Any detector, then any stitcher."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uraviz.core.cost import Cost, work
from uraviz.core.parallel import lockstep
from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY
from uraviz.core.types import GAP, Index, Real
from uraviz.model.receiver import Receiver, Steps
from uraviz.model.records import Decoding, SideInfo, Step
from uraviz.model.settings import Choice
from uraviz.model.slotted.records import Detections, SlottedCapture, SlottedFormat, SlottedState, Stitching
from uraviz.model.slotted.stages import Detector, Stitcher

# Enough to rank any real list; a flood of paths gets confidence 0 instead of a huge cost matrix.
MOST_TRACKS_TO_RATE = 2000


class SlottedReceiver(Receiver[SlottedCapture, SlottedFormat]):
    """A detector followed by a stitcher. Subclass it with a `key` to give a pair a name, so that sweeps can compare it.

    >>> class Mine(SlottedReceiver):
    ...     stitcher = Choice("coherent", Stitcher)
    >>> [part.key for part in Mine().parts().values()]
    ['mrf-gamp', 'coherent']
    """

    detector = Choice("mrf-gamp", Detector, label="Detector", doc="Finds each slot's codewords and their channels.")
    stitcher = Choice("kmeans", Stitcher, label="Stitcher", doc="Joins the slots' codewords into messages.")

    def cost(self, format: SlottedFormat, users: int) -> Cost:
        return super().cost(format, self.part(Detector).crowd(format, users))

    def seconds(self, format: SlottedFormat, users: int) -> float:
        """Preparing the codebook and the beams, and rating the tracks."""
        antennas, rows = format.array.antennas, format.usual_rows(users)
        entries = 8 * format.samples * format.codewords + antennas * (
            10 * format.channel_uses + format.slots * rows**2 / 2
        )
        return work(entries=entries, calls=100 * format.slots)

    def steps(self, capture: SlottedCapture, told: SideInfo) -> Steps:
        detections = Detections()
        for iteration, detections in enumerate(self.detections(capture, told), start=1):
            yield Step(
                stage="detection",
                label=f"Detector iteration {iteration}",
                metrics=_mean_metrics(detections),
                state=SlottedState(detections),
            )
        notes = _detector_notes(detections)

        state = SlottedState(detections, _nothing_stitched(capture))
        for state in self.join(capture, detections, told):
            stitching = state.stitching
            assert stitching is not None
            notes += [stitching.note] if stitching.note else []
            yield Step(
                stage=stitching.stage,
                label=stitching.label,
                metrics=stitching.metrics,
                tracks=stitching.tracks,
                state=state,
            )
        state = replace(state, detected=detections)
        return replace(self._decoding(capture, state), notes=tuple(dict.fromkeys(notes)))

    def detections(self, capture: SlottedCapture, told: SideInfo) -> Iterator[Detections]:
        """All slots after each iteration of the detector."""
        detector = self.part(Detector)
        return map(
            tuple, lockstep([iter(detector.detect(capture, slot, told)) for slot in range(capture.format.slots)])
        )

    def join(self, capture: SlottedCapture, detections: Detections, told: SideInfo) -> Iterator[SlottedState]:
        """All that follows detection: the stitcher, then `refine`."""
        state = SlottedState(detections, _nothing_stitched(capture))
        for stitching in self.part(Stitcher).stitch(capture, detections, told):
            yield (state := SlottedState(stitching.detections or state.detections, stitching))
        for stitching in self.refine(capture, state, told):
            yield (state := SlottedState(stitching.detections or state.detections, stitching))

    def refine(self, capture: SlottedCapture, state: SlottedState, told: SideInfo) -> Iterator[Stitching]:
        """Further passes over the whole frame, for a receiver that has any."""
        return iter(())

    def _decoding(self, capture: SlottedCapture, state: SlottedState) -> Decoding:
        assert state.stitching is not None
        tracks, confidence = state.stitching.tracks, state.stitching.confidence
        if confidence is None:
            confidence = self._clearance(capture, state.detections, tracks)
        complete = np.flatnonzero((tracks != GAP).all(1))
        messages = capture.code.data_bits(tracks[complete])
        first_seen: dict[bytes, int] = {}
        for place, bits in enumerate(messages):
            first_seen.setdefault(bits.tobytes(), place)
        distinct = np.fromiter(first_seen.values(), np.int64)
        listed = complete[distinct]
        return Decoding(
            messages=messages[distinct],
            codewords=tracks[listed],
            confidence=confidence[listed],
            tracks=tracks,
            state=state,
        )

    def _clearance(self, capture: SlottedCapture, detections: Detections, tracks: Index) -> Real:
        """How clearly a track's rows beat the next best, in its worst slot: 1/2 is a tie."""
        confidence = np.ones(len(tracks))
        if not 0 < len(tracks) <= MOST_TRACKS_TO_RATE:
            return 0 * confidence
        every = np.arange(len(tracks))
        for slot, costs in enumerate(self.part(Stitcher).costs(capture, detections, tracks)):
            checkpoint()
            if len(costs) < 2:
                continue
            rows, others = detections[slot].rows_of(tracks[:, slot]), costs - min(costs.min(), 0.0)
            own = others[rows, every]
            others[rows, every] = np.inf
            rival = others.min(0)
            confidence = np.minimum(confidence, np.where(rows >= 0, rival / (own + rival + TINY), 0))
        return confidence


def _nothing_stitched(capture: SlottedCapture) -> Stitching:
    return Stitching(tracks=np.zeros((0, capture.format.slots), np.int64), label="Nothing to stitch")


def _mean_metrics(detections: Detections) -> dict[str, float]:
    names = [name for name in detections[0].metrics if all(name in each.metrics for each in detections)]
    means = {name: sum(float(each.metrics[name]) for each in detections) / len(detections) for name in names}
    return means | {"rows": sum(len(each.codewords) for each in detections) / len(detections)}


def _detector_notes(detections: Detections) -> list[str]:
    notes = Counter(each.note for each in detections if each.note)
    return [f"The detector {note} in {count} of {len(detections)} slots." for note, count in notes.items()]
