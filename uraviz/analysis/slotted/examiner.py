"""Scores and diagnoses of the slotted link."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.score import Measure
from uraviz.analysis.slotted.diagnosis import Diagnosis
from uraviz.analysis.slotted.sent_rows import detection_measures
from uraviz.analysis.weave import Weave
from uraviz.core.power import power
from uraviz.core.types import Index, Real
from uraviz.model.records import Step, Truth
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlottedCapture, SlottedState


class SlottedExaminer(Examiner[SlottedCapture, Truth, SlottedReceiver]):
    key = "slotted"
    MEASURES = {
        "nmse": Measure("Channel NMSE", "dB", decibels=True),
        "missed_codewords": Measure("Share of codewords missed"),
        "false_codewords": Measure("Share of detected codewords that are false"),
    }
    POSSIBLE_CAUSES = (
        "missed-codeword",
        "false-codeword",
        "collision",
        "look-alike",
        "poor-estimate",
        "user-count",
        "channel-drift",
        "path-overflow",
        "other",
    )
    WHAT_IFS_COMBINE = True

    @classmethod
    def step_measures(cls, capture: SlottedCapture, truth: Truth, step: Step) -> dict[str, float]:
        return detection_measures(capture, truth, step.state.detections)

    def measures(self) -> dict[str, float]:
        return detection_measures(self.capture, self.truth, self.decoding.state.detections)

    @classmethod
    def detected_patterns(cls, capture: SlottedCapture, state: SlottedState, slot: int) -> tuple[Index, Real]:
        return state.detections[slot].codewords, power(state.detections[slot].beams)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis(self)

    def experiments(self) -> Iterator[object]:
        if self.lost:
            yield from self.diagnosis.what_ifs.run_all()
            yield from self.diagnosis.controls.run_all()

    def what_if_labels(self) -> list[str]:
        return self.diagnosis.what_ifs.labels

    def what_if(self, labels: Sequence[str]) -> Generator[object, None, Weave]:
        weave = yield from self.diagnosis.what_ifs.replay(labels)
        return replace(weave or self.weave, what_if=tuple(labels))

    def diagnose(self, user: int) -> Explanation:
        return self.diagnosis.of_loss(user)

    def cause_of(self, user: int) -> str:
        return self.diagnosis.cause_of(user)

    def close_call(self, user: int) -> Explanation:
        return self.diagnosis.of_recovery(user)

    def near_misses(self) -> list[Explanation]:
        return [self.explain(user) for user in self.diagnosis.narrow_escapes()]
