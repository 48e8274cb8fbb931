"""Scores and diagnoses of the slotted link."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import Self

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.score import Measure
from uraviz.analysis.slotted.diagnosis import NOT_ALONE, Diagnosis
from uraviz.analysis.slotted.sent_rows import detection_measures
from uraviz.analysis.slotted.street_troubles import TROUBLES, StreetTroubles
from uraviz.analysis.weave import Weave
from uraviz.core.channels.troubles import Troubles
from uraviz.core.lazy import cached_property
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
        *(each.cause for each in TROUBLES),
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

    @cached_property
    def street(self) -> StreetTroubles[Self]:
        return StreetTroubles(self)

    def experiments(self) -> Iterator[object]:
        if self.lost:
            yield from self.street.run_all()
            yield from self.diagnosis.what_ifs.run_all()
            yield from self.diagnosis.controls.run_all()

    def what_if_labels(self) -> list[str]:
        return [*self.street.switches, *self.diagnosis.what_ifs.labels]

    def what_if(self, labels: Sequence[str]) -> Generator[object, None, Weave]:
        calmer = yield from self.street.without(frozenset(each for each in self.street.present if each.label in labels))
        weave = yield from calmer.diagnosis.what_ifs.replay(labels)
        return replace(weave or calmer.weave, what_if=tuple(labels))

    def diagnose(self, user: int) -> Explanation:
        found, blamed = self.diagnosis.of_loss(user), self.street.blame(user)
        found = replace(found, what_ifs={**self.street.table(user), **found.what_ifs})
        if blamed is None:
            return found
        trouble, alone = blamed
        facts = trouble.facts(self, self.truth.troubles or Troubles(), user)
        sentence = " ".join([facts, self.diagnosis.symptom(user), *([] if alone else [NOT_ALONE])])
        return replace(found, cause=trouble.cause, sentence=sentence, near_tie=False)

    def cause_of(self, user: int) -> str:
        return blamed[0].cause if (blamed := self.street.blame(user)) else self.diagnosis.cause_of(user)

    def close_call(self, user: int) -> Explanation:
        return self.diagnosis.of_recovery(user)

    def near_misses(self) -> list[Explanation]:
        return [self.explain(user) for user in self.diagnosis.narrow_escapes()]
