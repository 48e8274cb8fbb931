"""One cause for each lost message: the first clue that an experiment bears out."""

from dataclasses import dataclass, replace

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.slotted.channels import ChannelFacts
from uraviz.analysis.slotted.clues import Clue, Clues
from uraviz.analysis.slotted.controls import Controls
from uraviz.analysis.slotted.lists import headroom, overflow
from uraviz.analysis.slotted.pairings import Pairings
from uraviz.analysis.slotted.repairs import Repair, StitcherInput
from uraviz.analysis.slotted.sent_rows import true_ramps
from uraviz.analysis.slotted.what_ifs import NO_REPAIR, WhatIfs
from uraviz.core.lazy import cached_property
from uraviz.core.types import Flags, Real
from uraviz.core.wording import counted
from uraviz.model.records import Truth
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import SlottedCapture
from uraviz.model.slotted.stages import Stitcher

# A near miss has under this share of the frame's median margin. On `classroom` that lists about two users.
NARROW = 0.25
# A user this many dB under the median one is worth a remark.
WEAK_DB = 2.0
# Further under the threshold than this, the detector had simply ruled the codeword out.
FAINT_DB = 30
NOT_ALONE = "Other troubles added to it."


@dataclass(eq=False)
class Diagnosis:
    examiner: Examiner[SlottedCapture, Truth, SlottedReceiver]

    @cached_property
    def frame(self) -> StitcherInput:
        capture, truth, state = self.examiner.capture, self.examiner.truth, self.examiner.decoding.state
        beams = None if truth.channels is None else capture.format.array.to_beams(truth.channels)
        return StitcherInput(capture, state.detected or state.detections, truth.codewords, beams, true_ramps(truth))

    @cached_property
    def by_parity(self) -> bool:
        """Whether the stitcher follows the tree code, and not the channels."""
        return "paths" in self.examiner.decoding.state.stitching.metrics

    @cached_property
    def what_ifs(self) -> WhatIfs:
        examiner = self.examiner
        tracks, overflowed = (
            len(examiner.decoding.tracks),
            any(step.metrics.get("overflow") for step in examiner.decoding.trace),
        )
        return WhatIfs(self.frame, examiner.receiver, examiner.told, tracks, self.by_parity, overflowed)

    @cached_property
    def pairings(self) -> Pairings:
        return Pairings(self.examiner)

    @cached_property
    def channels(self) -> ChannelFacts:
        return ChannelFacts(self.frame, self.examiner.receiver.part(Stitcher))

    @cached_property
    def controls(self) -> Controls:
        return Controls(self.what_ifs, self.pairings, self.channels)

    def of_loss(self, user: int) -> Explanation:
        clue, bystander = self._missed(user), None
        if clue is None:
            clue, bystander = self._stitched_wrongly(user), self.controls.lucky_silence(user)
        if bystander is not None:
            luck = f"the message also arrives if user {bystander}, who has no part in it, is silent"
            clue = _with_remark(clue, f"But the stitch was a near tie: {luck}.")
        return Explanation(
            user=user,
            cause=clue.cause,
            sentence=clue.sentence,
            slot=clue.slot,
            other_user=clue.other_user,
            margin=None if self.by_parity else self.pairings.margin(user, clue.slot),
            what_ifs=self.what_ifs.table(user),
            near_tie=bystander is not None,
        )

    def cause_of(self, user: int) -> str:
        return (self._missed(user) or self._stitched_wrongly(user)).cause

    def symptom(self, user: int) -> str:
        """What went wrong for a lost user, with no word on why."""
        if len(missed := np.flatnonzero(self._unlisted[user])):
            return f"Its codeword was missed in {counted(len(missed), 'slot')}, first in slot {missed[0]}."
        clues = Clues(user, self.pairings, self.channels)
        return clues.event(clues.mistakes[0]) if clues.mistakes else "Its codewords were all found."

    def of_recovery(self, user: int) -> Explanation:
        plain = Explanation(user=user, cause=None, sentence=f"User {user}'s message was recovered.")
        slot = int(self._margins[user].argmin())
        margin = float(self._margins[user, slot])
        if not np.isfinite(margin):
            return plain
        if self.by_parity:
            sentence = f"Its weakest codeword, in slot {slot}, was {margin:z.1f} dB above the detector's threshold."
            return replace(plain, sentence=f"{plain.sentence} {sentence}", slot=slot, margin=margin)
        other = next(iter(self.examiner.senders(slot, self.pairings.clearances[1][user, slot])), None)
        swap = "a false codeword" if other is None else f"user {other}'s codeword"
        sentence = (
            f"{plain.sentence} Its closest call was slot {slot}, where a swap for {swap} would have cost"
            f" {abs(margin):.2g} {'more' if margin >= 0 else 'less'}."
        )
        if sharers := set(self.examiner.senders(slot, self.frame.sent[user, slot])) - {user}:
            sentence += f" It had collided there with user {min(sharers)}."
        elif self._usual_margin > 0:
            sentence += f" A typical swap costs {self._usual_margin:.2g} more."
        return replace(plain, sentence=sentence, slot=slot, other_user=other, margin=margin)

    def narrow_escapes(self) -> list[int]:
        """Users whose message arrived by a small margin, the closest first."""
        closest = self._margins.min(1)
        narrow = np.flatnonzero(self.examiner.recovered & (closest < NARROW * self._usual_margin))
        return narrow[np.argsort(closest[narrow])].tolist()

    @cached_property
    def _headroom(self) -> Real:
        return headroom(self.frame)

    @cached_property
    def _margins(self) -> Real:
        """(users, slots). Parity never pairs wrongly, so there the margin is the detector's, in dB."""
        return np.where(self._headroom >= 0, self._headroom, np.inf) if self.by_parity else self.pairings.clearances[0]

    @cached_property
    def _usual_margin(self) -> float:
        margins = self._margins
        return float(np.median(margins[np.isfinite(margins)])) if np.isfinite(margins).any() else 0.0

    def _missed(self, user: int) -> Clue | None:
        """No stitcher can use a codeword that is on no list, so this needs no experiment."""
        missed = np.flatnonzero(self._unlisted[user]).tolist()
        if not missed:
            return None
        slot = missed[0]
        sentence = f"Slot {slot}: the detector missed user {user}'s codeword"
        sentence += f", as it did in {len(missed) - 1} more of the later slots." if len(missed) > 1 else "."
        if -FAINT_DB < (short := self._headroom[user, slot]) < 0:
            sentence += f" It fell {-short:z.1f} dB short of the threshold."
        if self.frame.beams is not None and (level := self.channels.level_among_users(user, slot)) < -WEAK_DB:
            sentence += f" The user arrived {-level:z.1f} dB weaker than the median one."
        other = None
        if self.by_parity:
            sentence += " Without it the parity path cannot go on." if slot else " Without it no path starts."
        elif (other := next(iter(self.examiner.senders(slot, self.pairings.given[user, slot])), None)) is not None:
            sentence += f" The track took user {other}'s codeword instead."
        if not self.what_ifs.suffices(user, Repair.MISSED):
            sentence += f" {NOT_ALONE}"
        return Clue("missed-codeword", Repair.MISSED, slot, other, sentence)

    @cached_property
    def _unlisted(self) -> Flags:
        """(users, slots): whether neither the detector nor a later pass found the codeword."""
        slots = zip(self.frame.detections, self.pairings.detections, self.frame.sent.T)
        return np.column_stack([(first.rows_of(sent) < 0) & (last.rows_of(sent) < 0) for first, last, sent in slots])

    def _stitched_wrongly(self, user: int) -> Clue:
        clues, what_ifs = Clues(user, self.pairings, self.channels), self.what_ifs
        if not clues.mistakes:
            sentence = f"User {user}'s codewords were all joined, but they do not decode to the message on record."
            return Clue("other", Repair.ESTIMATES, 0, None, sentence)
        first = clues.mistakes[0]
        unexplained = Clue("other", Repair.ESTIMATES, first.slot, first.rival, clues.event(first))
        if self.by_parity:
            return overflow(what_ifs, user) or unexplained
        candidates = clues.all()
        if clue := next((each for each in candidates if what_ifs.suffices(user, each.repair)), None):
            return self._alike_or_not(clue, clues, NO_REPAIR)
        if self.frame.beams is None:
            clue = next(each for each in candidates if each.direct and self._may_apply(each.repair))
            return _with_remark(clue, "This is inferred, as the true channels are not known.")
        if what_ifs.saves(user, what_ifs.possible):
            others = what_ifs.possible - {Repair.COUNT}
            return _with_remark(self._alike_or_not(self._chief(user, candidates), clues, others), NOT_ALONE)
        return clues.look_alike() or _with_remark(unexplained, "It is lost even with true codewords and channels.")

    def _alike_or_not(self, clue: Clue, clues: Clues, besides: frozenset[Repair]) -> Clue:
        """True or frozen channels cure a look-alike too. But only it is cured by moving two users apart."""
        in_doubt = clue.repair is Repair.ESTIMATES or (clue.repair is Repair.DRIFT and clues.copes_with_drift)
        if not (in_doubt and self.controls.can_part):
            return clue
        twin = self.controls.look_alike_of(clues.user, besides - {clue.repair})
        if twin is not None and (alike := clues.look_alike(twin)):
            return alike if besides else _with_remark(alike, "Parting their channels cures it.")
        return clues.drift() if clue.repair is Repair.DRIFT else clues.poor_estimate()

    def _chief(self, user: int, candidates: list[Clue]) -> Clue:
        """Of troubles that only cost the message together: the earliest whose repair cannot be spared."""
        possible = [each for each in candidates if each.repair in self.what_ifs.possible]
        # Equal powers defeat a stitcher that goes by power, whatever else happens.
        by_power = self.channels.by_power
        possible.sort(key=lambda each: (not each.direct, not (by_power and each.cause == "look-alike"), each.slot))
        return next((each for each in possible if self.what_ifs.is_needed(user, each.repair)), possible[0])

    def _may_apply(self, repair: Repair) -> bool:
        """Without the channels, some repairs cannot be tried."""
        return repair in self.what_ifs.possible or repair in (Repair.COLLISIONS, Repair.DRIFT, Repair.ESTIMATES)


def _with_remark(clue: Clue, remark: str) -> Clue:
    return replace(clue, sentence=f"{clue.sentence} {remark}")
