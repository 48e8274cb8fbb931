"""The strongest receiver for a slotted link. It is told nothing."""

from collections.abc import Iterator
from dataclasses import replace

import param

from uraviz.core.stitching.coherent import established
from uraviz.core.stitching.second_pass import SecondPass
from uraviz.model.records import SideInfo
from uraviz.model.settings import Choice
from uraviz.model.slotted.detectors.chain_amp import beams_per_level
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlotDetection, SlottedCapture, SlottedState, Stitching
from uraviz.model.slotted.stages import Detector, Stitcher
from uraviz.model.slotted.stitchers.coherent import stitching_of

STAGE = "second pass"


class BestReceiver(SlottedReceiver):
    """Blind: chain AMP, coherent stitching and a second pass over the whole frame."""

    key, order = "best", 50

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

    def unused(self) -> set[str]:
        return set() if self.second_pass else {"second_pass_rounds"}

    def refine(self, capture: SlottedCapture, state: SlottedState, told: SideInfo) -> Iterator[Stitching]:
        assert state.stitching is not None
        if not self.second_pass or capture.format.fading != "static" or capture.format.slots < 2:
            return
        codewords, beams = [each.codewords for each in state.detections], [each.beams for each in state.detections]
        frame = SecondPass(capture.unit_codebook, capture.beams, codewords, beams, state.stitching.tracks)
        searched = False
        for round_number in range(1, self.second_pass_rounds + 1):
            before = established(frame.tracks)
            for slot in frame.sweep():
                yield _snapshot(frame, f"Second pass {round_number}, slot {slot}", slot)
            settled = established(frame.tracks) == before
            if settled and searched:
                return
            searched = settled or round_number % 2 == 0
            if searched and not frame.search(beams_per_level(capture.format.array)) and settled:
                return


def _snapshot(frame: SecondPass, label: str, slot: int) -> Stitching:
    stitching = stitching_of(frame.tracks, frame.drift, label, slot, least_rows=2)
    detections = tuple(SlotDetection(codewords=codewords, beams=beams) for codewords, beams in frame.estimates)
    return replace(stitching, stage=STAGE, detections=detections, metrics={**stitching.metrics})
