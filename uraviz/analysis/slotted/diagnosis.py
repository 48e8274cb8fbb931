"""One cause for each lost message: the first clue that an experiment bears out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.slotted.channels import ChannelFacts
from uraviz.analysis.slotted.clues import Clue, Clues
from uraviz.analysis.slotted.pairings import Pairings
from uraviz.analysis.slotted.repairs import Frame, Repair
from uraviz.analysis.slotted.what_ifs import WhatIfs
from uraviz.core.types import GAP
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlottedCapture
from uraviz.model.slotted.stages import Stitcher

# A near miss has under this share of the frame's median margin. On `classroom` that lists about two users.
NARROW = 0.25
# A user this many dB under the median one is worth a remark.
WEAK_DB = 2.0


@dataclass(eq=False)
class Diagnosis:
    examiner: Examiner

    @cached_property
    def frame(self) -> Frame:
        capture, truth, state = self.examiner.capture, self.examiner.truth, self.examiner.decoding.state
        assert isinstance(capture, SlottedCapture)
        beams = None if truth.channels is None else capture.format.array.to_beams(truth.channels)
        return Frame(capture, state.detected or state.detections, truth.codewords, beams)

    @cached_property
    def by_parity(self) -> bool:
        """Whether the stitcher follows the tree code, and not the channels."""
        return "paths" in self.examiner.decoding.state.stitching.metrics

    @cached_property
    def by_power(self) -> bool:
        """Whether the stitcher knows a row by one number."""
        stitcher = self.examiner.receiver.part(Stitcher)
        return stitcher.features(self.frame.capture, self.frame.detections)[0].shape[1] == 1

    @cached_property
    def what_ifs(self) -> WhatIfs:
        examiner = self.examiner
        assert isinstance(examiner.receiver, SlottedReceiver)
        return WhatIfs(self.frame, examiner.receiver, examiner.told, len(examiner.decoding.tracks), self.by_parity)

    @cached_property
    def pairings(self) -> Pairings:
        return Pairings(self.examiner)

    @cached_property
    def channels(self) -> ChannelFacts:
        return ChannelFacts(self.frame)

    def of_loss(self, user: int) -> Explanation:
        clue = self._missed(user) or self._stitched_wrongly(user)
        return Explanation(
            user=user,
            cause=clue.cause,
            sentence=clue.sentence,
            slot=clue.slot,
            other_user=clue.other_user,
            margin=None if self.by_parity else self.pairings.margin(user, clue.slot),
            what_ifs=self.what_ifs.table(user),
        )

    def of_recovery(self, user: int) -> Explanation:
        margins, rivals = self.pairings.clearances
        slot, sentence = int(margins[user].argmin()), f"User {user}'s message was recovered."
        if self.by_parity or rivals[user, slot] == GAP:
            return Explanation(user=user, cause=None, sentence=sentence)
        margin, other = float(margins[user, slot]), next(iter(self.examiner.senders(slot, rivals[user, slot])), None)
        swap = "a false codeword" if other is None else f"user {other}'s codeword"
        sentence += (
            f" Its closest call was slot {slot}, where a swap for {swap} would have cost"
            f" {abs(margin):.2g} {'more' if margin >= 0 else 'less'}."
        )
        if self._usual_margin > 0:
            sentence += f" A typical swap costs {self._usual_margin:.2g} more."
        return Explanation(user=user, cause=None, sentence=sentence, slot=slot, other_user=other, margin=margin)

    def narrow_escapes(self) -> list[int]:
        """Users whose message arrived by a small margin, the closest first."""
        if self.by_parity:
            return []
        closest = self.pairings.clearances[0].min(1)
        narrow = np.flatnonzero(self.examiner.recovered & (closest < NARROW * self._usual_margin))
        return narrow[np.argsort(closest[narrow])].tolist()

    @cached_property
    def _usual_margin(self) -> float:
        margins = self.pairings.clearances[0]
        return float(np.median(margins[np.isfinite(margins)])) if np.isfinite(margins).any() else 0.0

    def _missed(self, user: int) -> Clue | None:
        """No stitcher can use a codeword that is on no list, so this needs no experiment."""
        sent, lists = self.frame.sent[user], zip(self.frame.detections, self.pairings.detections)
        missed = [slot for slot, both in enumerate(lists) if all(each.rows_of(sent[slot]) < 0 for each in both)]
        if not missed:
            return None
        slot = missed[0]
        sentence = f"Slot {slot}: the detector missed user {user}'s codeword, {sent[slot]}"
        sentence += f", and {len(missed) - 1} more in later slots." if len(missed) > 1 else "."
        if self.frame.beams is not None and (level := self.channels.level_among_users(user, slot)) < -WEAK_DB:
            sentence += f" The user arrived {-level:.1f} dB weaker than the median one."
        given = self.examiner.senders(slot, self.pairings.given[user, slot])
        if given and not self.by_parity:
            sentence += f" Its track took user {given[0]}'s codeword instead."
        return Clue(
            "missed-codeword", Repair.MISSED, slot, None if self.by_parity else next(iter(given), None), sentence
        )

    def _stitched_wrongly(self, user: int) -> Clue:
        clues, what_ifs = Clues(user, self.pairings, self.channels, self.by_power), self.what_ifs
        if not clues.mistakes:
            sentence = f"User {user}'s codewords were all joined, but they do not decode to the message on record."
            return Clue("other", Repair.ESTIMATES, 0, None, sentence)
        candidates = clues.all()
        for test in (what_ifs.suffices, what_ifs.is_needed):
            if clue := next((each for each in candidates if test(user, each.repair)), None):
                return clue
        if self.frame.beams is None or what_ifs.saves(user, what_ifs.possible):
            # Several repairs overlap, or cannot be made: go by what shows in the frame.
            return next(each for each in candidates if each.direct and self._may_apply(each.repair))
        first = clues.mistakes[0]
        sentence = f"{clues.event(first)} It is lost even with the true codewords and channels."
        return clues.look_alike() or Clue("other", Repair.ESTIMATES, first.slot, first.rival, sentence)

    def _may_apply(self, repair: Repair) -> bool:
        return repair in self.what_ifs.possible or (self.frame.beams is None and repair is not Repair.COUNT)
