"""The strongest receiver for a slotted link. It is told nothing."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import param

from uraviz.core.cost import work
from uraviz.core.slotted.stitching.coherent import established
from uraviz.core.slotted.stitching.second_pass import SecondPass
from uraviz.core.wording import counted
from uraviz.model.receiver import Steps
from uraviz.model.records import SideInfo
from uraviz.model.settings import Choice
from uraviz.model.slotted.detectors.automatic import AutomaticDetector
from uraviz.model.slotted.detectors.chain_amp import ChainAmp, beams_per_level
from uraviz.model.slotted.following import SECOND_PASS, follow, following_seconds, needs_following
from uraviz.model.slotted.misfit import misfits
from uraviz.model.slotted.parity_check import parity_checked
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import (
    Detections,
    SlotDetection,
    SlottedCapture,
    SlottedFormat,
    SlottedState,
    Stitching,
)
from uraviz.model.slotted.redetection import redetection_seconds, redetections
from uraviz.model.slotted.stages import Detector, Stitcher
from uraviz.model.slotted.stitchers.coherent import Coherent, stitching_of
from uraviz.model.slotted.stitchers.tree import Tree

USUAL_ROUNDS = 4  # an easy frame needs one, and one at the edge a dozen
SEARCH_EVERY = 2  # rounds, while the tracks are still changing


class BestReceiver(SlottedReceiver):
    """Blind, and our strongest: chain AMP, coherent stitching and a second pass, or what else suits the frame."""

    key, order = "best", 50
    title = "our strongest"

    detector = Choice("auto", Detector)
    stitcher = Choice("auto", Stitcher)
    second_pass = param.Boolean(
        True, label="Second pass", doc="Detect every slot again, with the channels learnt from the other slots."
    )
    second_pass_rounds = param.Integer(
        12,
        bounds=(1, 100),
        softbounds=(1, 30),
        label="Second-pass rounds",
        doc="At most this many sweeps over the frame; fewer if nothing changes.",
    )
    find_troubles = param.Boolean(
        True,
        label="Look for troubles",
        doc="Notice interference, late users, motion and clipping, adapt to them, and say so.",
    )

    def unused(self) -> set[str]:
        return set() if self.second_pass else {"second_pass_rounds"}

    def check(self, format: SlottedFormat) -> None:
        if self.second_pass and _fading_lasts(format):
            Coherent.usual().check(format)

    def seconds(self, format: SlottedFormat, users: int) -> float:
        usual = super().seconds(format, users) + self.find_troubles * redetection_seconds(format)
        if not (self.second_pass and _fading_lasts(format)):
            return usual
        usual += self.find_troubles * following_seconds(format, users)
        rows, samples, beams = format.usual_rows(users), format.samples, format.array.antennas
        fit = 60 * rows**3 + rows * samples * (30 * rows + 80 * beams + 4 * format.codewords)
        visit = work(flops=fit, entries=rows * format.codewords, calls=600)
        sweep = format.slots * visit + Coherent(rounds=1).seconds(format, users)
        search = ChainAmp(iterations=2, working_set=1).seconds(format, users)
        return usual + min(self.second_pass_rounds, USUAL_ROUNDS) * (sweep + search / 2)

    def steps(self, capture: SlottedCapture, told: SideInfo) -> Steps:
        decoding = yield from super().steps(capture, told)
        found = misfits(capture, decoding) if self.find_troubles else {}
        return replace(decoding, notes=(*found.values(), *decoding.notes))

    def detections(self, capture: SlottedCapture, told: SideInfo) -> Iterator[Detections]:
        first = Detections()
        for first in super().detections(capture, told):
            yield first
        if self.find_troubles and isinstance(detector := self.part(Detector), AutomaticDetector | ChainAmp):
            yield from redetections(capture, first, detector if isinstance(detector, ChainAmp) else ChainAmp.usual())

    def refine(self, capture: SlottedCapture, state: SlottedState, told: SideInfo) -> Iterator[Stitching]:
        assert state.stitching is not None
        if not (self.second_pass and _fading_lasts(capture.format)):
            return
        if not any(capture.format.parity):
            yield from self._second_pass(capture, state.detections, state.stitching)
            return
        # Paths of a tree share their rows, so the channels are followed afresh and the parity has the last word.
        seeds = _last(Coherent.usual().stitch(capture, state.detections, told))
        for refined in self._second_pass(capture, state.detections, seeds):
            yield refined
        again = _last(Tree.usual().stitch(capture, refined.detections or (), told))
        yield replace(parity_checked(capture.code, refined, [again, state.stitching]), stage=SECOND_PASS)

    def _second_pass(self, capture: SlottedCapture, detections: Detections, seeds: Stitching) -> Iterator[Stitching]:
        if self.find_troubles and needs_following(capture, detections, seeds):
            yield from follow(capture, detections, seeds.tracks, self.second_pass_rounds)
            return
        codewords, beams = [each.codewords for each in detections], [each.beams for each in detections]
        frame = SecondPass(
            capture.unit_codebook, capture.beams, codewords, beams, seeds.tracks, not capture.samples.imag.any()
        )
        searched, seen = False, []
        for round_number in range(1, self.second_pass_rounds + 1):
            seen.append(established(frame.tracks))
            for slot in frame.sweep():
                detections = (*detections[:slot], _detection(frame, slot), *detections[slot + 1 :])
                yield (latest := _snapshot(frame, f"Second pass {round_number}, slot {slot}", slot, detections))
            settled = established(frame.tracks) in seen
            if settled and searched:
                return
            searched = settled or round_number % SEARCH_EVERY == 0
            if searched and not frame.search(beams_per_level(capture.format.array)) and settled:
                return
        note = f"The second pass was still changing tracks after {counted(self.second_pass_rounds, 'round')}."
        yield replace(latest, label="Second pass stopped", slot=None, note=note)


def _fading_lasts(format: SlottedFormat) -> bool:
    return format.fading == "static" and format.slots > 1


def _last(steps: Iterator[Stitching]) -> Stitching:
    return deque(steps, maxlen=1)[0]


def _detection(frame: SecondPass, slot: int) -> SlotDetection:
    codewords, beams = frame.estimates[slot]
    order = np.argsort(codewords)
    return SlotDetection(codewords=codewords[order], beams=beams[order], metrics={"residual": frame.unexplained[slot]})


def _snapshot(frame: SecondPass, label: str, slot: int, detections: Detections) -> Stitching:
    stitching = stitching_of(frame.tracks, frame.drift, label, slot, least_rows=2)
    metrics = {**stitching.metrics, "residual": float(frame.unexplained.mean())}
    return replace(stitching, stage=SECOND_PASS, detections=detections, metrics=metrics)
