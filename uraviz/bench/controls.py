"""Are the slotted link's diagnoses right? Remove the named cause, and as a control something else of that size.

The diagnosis repairs a kind of trouble in the whole frame and reruns the stitcher. Here only what its sentence
blames is removed, and where that changes the samples, the detector runs again too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.slotted.controls import SILENCES, Controls
from uraviz.analysis.slotted.repairs import Repair, StitcherInput, repaired
from uraviz.analysis.slotted.sent_rows import perfect_detection
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement
from uraviz.core.lazy import cached_property
from uraviz.core.streams import stream
from uraviz.core.types import Complex, Flags, Index, Rng
from uraviz.experiments.experiment import Experiment, preset
from uraviz.experiments.run import Run, finish
from uraviz.model.slotted.records import SlotDetection

# Settings of `classroom`, and their frames. The second makes the channels drift.
LINKS: list[tuple[dict[str, float], int]] = [({}, 200), ({"fading_correlation": 0.9, "snr_db": 12}, 20)]

Outcome = tuple[bool, bool]
"""Whether the message arrives without the named cause, and whether it does in the control."""


class DiagnosisControls(Benchmark):
    """How often removing the named cause cures a loss, and how often removing something else does."""

    key, slow = "controls", True

    def measure(self) -> Iterator[Measurement]:
        outcomes: dict[str, list[Outcome]] = defaultdict(list)
        for settings, frames in LINKS:
            seeds = range(FIRST_REPORT_SEED, FIRST_REPORT_SEED + frames)
            for loss, outcome in controlled_losses(preset("classroom", **settings), seeds):
                outcomes[str(loss.cause)].append(outcome)
                outcomes["the near ties" if loss.near_tie else f"{loss.cause} without near ties"].append(outcome)
        for name, each in sorted(outcomes.items()):
            cured, by_luck = np.sum(each, 0)
            detail = f"{cured} of {len(each)} cured, and {by_luck} in the control"
            yield Measurement(name, 100 * cured / len(each), "% cured", detail)


def controlled_losses(experiment: Experiment, seeds: range) -> Iterator[tuple[Explanation, Outcome]]:
    """Each lost message that has a cause to remove, and enough bystanders for a control."""
    for seed in seeds:
        run, rng = experiment.run(seed, trace=False), stream(seed, "controls")
        for loss in run.examiner.failures:
            if outcome := Trial(run, loss, rng).outcome():
                yield loss, outcome


@dataclass(eq=False)
class Trial:
    run: Run
    loss: Explanation
    rng: Rng

    def outcome(self) -> Outcome | None:
        loss, frame = self.loss, self.frame
        pair = [each for each in (loss.user, loss.other_user) if each is not None]
        match loss.cause:
            case "collision":
                return self._both(self._silent, self._colliders(pair))
            case "look-alike":
                return self._both(self._silent, pair[1:])
            case "channel-drift":
                return self._both(self._frozen, pair)
            case "poor-estimate":
                return self._both(lambda users: self._exact(self._all_rows(users)), pair)
            case "missed-codeword":
                return self._by_rows(self._exact, self._missed(pair))
            case "false-codeword":
                return self._by_rows(self._struck, self._false())
            case "user-count" if self.others:
                return self._stitched(repaired(frame, {Repair.COUNT})), self._silent(self.others[:1])
        return None

    @property
    def frame(self) -> StitcherInput:
        return self.run.examiner.diagnosis.frame

    @property
    def controls(self) -> Controls:
        return self.run.examiner.diagnosis.controls

    @cached_property
    def others(self) -> list[int]:
        """Bystanders in random order, but for those whom the diagnosis has tried."""
        untried = [each for each in self.controls.bystanders[SILENCES:] if each != self.loss.other_user]
        return self.rng.permutation(untried).tolist()

    def _both(self, remove: Callable[[Sequence[int]], bool], blamed: Sequence[int]) -> Outcome | None:
        return (remove(blamed), remove(self.others[: len(blamed)])) if 0 < len(blamed) <= len(self.others) else None

    def _by_rows(self, remove: Callable[[list[Index]], bool], blamed: list[Index]) -> Outcome | None:
        """The control does the same to as many bystanders' rows in each slot."""
        if not 0 < max(map(len, blamed)) <= len(self.others):
            return None
        unrelated = [sent[self.others[: len(rows)]] for sent, rows in zip(self.frame.sent.T, blamed)]
        return remove(blamed), remove(unrelated)

    def _all_rows(self, users: Sequence[int]) -> list[Index]:
        """Their codewords that are on the lists, by slot."""
        slots = zip(self.frame.sent[list(users)].T, self.frame.detections)
        return [np.intersect1d(sent, found.codewords) for sent, found in slots]

    def _colliders(self, pair: list[int]) -> list[int]:
        """Those who share a codeword with the user, or else with its rival, or else one of every collision."""
        sent = self.frame.sent
        shares: Flags = (sent[:, None] == sent).any(2) & ~np.eye(len(sent), dtype=bool)
        shares[:, self.loss.user] = False
        candidates = (*shares[pair], np.triu(shares).any(0))
        return next((np.flatnonzero(each).tolist() for each in candidates if each.any()), [])

    def _missed(self, pair: list[int]) -> list[Index]:
        """The user's own missed codewords, or else its rival's, or else all."""
        for sent in (*self.frame.sent[pair, None], self.frame.sent):
            missed = [np.setdiff1d(each, found.codewords) for each, found in zip(sent.T, self.frame.detections)]
            if any(map(len, missed)):
                break
        return missed

    def _false(self) -> list[Index]:
        """The false codewords on the user's track, or else all."""
        false = [np.setdiff1d(found.codewords, sent) for found, sent in zip(self.frame.detections, self.frame.sent.T)]
        taken = list(map(np.intersect1d, false, self.run.examiner.given()[self.loss.user]))
        return taken if any(map(len, taken)) else false

    def _silent(self, users: Sequence[int]) -> bool:
        return self._decoded(self.controls.silenced(users))

    def _frozen(self, users: Sequence[int]) -> bool:
        beams = np.array(self.frame.beams)
        beams[:, users] = beams[0, users]
        return self._decoded(beams)

    def _struck(self, codewords: list[Index]) -> bool:
        detections = []
        for found, unwanted in zip(self.frame.detections, codewords):
            kept = ~np.isin(found.codewords, unwanted)
            detections.append(SlotDetection(codewords=found.codewords[kept], beams=found.beams[kept]))
        return self._stitched(replace(self.frame, detections=tuple(detections)))

    def _exact(self, codewords: list[Index]) -> bool:
        """These codewords are listed with their true channels."""
        frame, detections = self.frame, []
        assert frame.beams is not None
        for found, wanted, sent, beams in zip(frame.detections, codewords, frame.sent.T, frame.beams):
            true, listed = (
                perfect_detection(sent, beams),
                np.append(found.codewords, np.setdiff1d(wanted, found.codewords)),
            )
            rows = np.vstack([found.beams, np.zeros((len(listed) - len(found.beams), beams.shape[1]), beams.dtype)])
            exact = np.isin(listed, wanted)
            rows[exact] = true.beams[true.rows_of(listed[exact])]
            detections.append(SlotDetection(codewords=listed, beams=rows))
        return self._stitched(replace(frame, detections=tuple(detections)))

    def _stitched(self, frame: StitcherInput) -> bool:
        return self.run.examiner.diagnosis.what_ifs.on(frame).arrives(self.loss.user)

    def _decoded(self, beams: Complex) -> bool:
        return bool(finish(self.controls.decoded_on(beams))[self.loss.user])
