"""A receiver's scores step by step, worked out once however many figures ask."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from uraviz.analysis.examiner import Examiner
from uraviz.model.records import Recording, Step

_scores: WeakKeyDictionary[Step, dict[str, float]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class FrameProgress:
    """A frame that is still being decoded, for `Figure.draw_progress`: its `recording`, and the `steps` so far."""

    recording: Recording
    steps: tuple[Step, ...]

    def detection_scores(self) -> list[dict[str, float]]:
        """For each detector iteration its own metrics, and its scores against the truth if that is known."""
        return [self.scored(step) for step in self.steps if step.stage == "detection"]

    def scored(self, step: Step) -> dict[str, float]:
        if step not in _scores:
            capture, truth = self.recording.capture, self.recording.truth
            examiner: type[Examiner] = Examiner.named(capture.scheme)
            measures = {} if truth is None else examiner.step_measures(capture, truth, step)
            _scores[step] = {**step.metrics, **measures}
        return _scores[step]
