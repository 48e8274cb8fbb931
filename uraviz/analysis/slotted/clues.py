"""What the frame itself suggests about a lost message. The what-ifs then decide between the clues."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from uraviz.analysis.slotted.channels import ChannelFacts
from uraviz.analysis.slotted.pairings import Mistake, Pairings
from uraviz.analysis.slotted.repairs import Repair
from uraviz.core.lazy import cached_property
from uraviz.core.types import GAP
from uraviz.core.wording import counted

# Where no experiment can decide, beam patterns from this cosine up are look-alikes.
# On `classroom`, 1 pair of users in 35 is.
ALIKE = 0.85
# A stitcher that recovers more than this share of the messages copes with the drift as such.
MOST = 0.75


@dataclass(frozen=True)
class Clue:
    """A cause to put to the test of `repair`. It is `direct` if it shows at the user's own wrong slot."""

    cause: str
    repair: Repair
    slot: int
    other_user: int | None
    sentence: str
    direct: bool = True


@dataclass(eq=False)
class Clues:
    user: int
    pairings: Pairings
    channels: ChannelFacts

    @cached_property
    def mistakes(self) -> list[Mistake]:
        return self.pairings.mistakes(self.user)

    def all(self) -> list[Clue]:
        """The direct ones first, and among them the more specific."""
        lists = [clue for each in self.mistakes for clue in self._list_errors(each)]
        own = [self._own_collision(each) for each in self.mistakes if each.sharers]
        others = [clue for each in self.mistakes for clue in self._rival_collisions(each)]
        clues = [self._count(), *own, *lists] if self._too_few_tracks else [*own, *lists, self._count()]
        clues += [*others, self._drift(), self.look_alike() or self.poor_estimate(), *self._knock_ons()]
        return sorted(clues, key=lambda clue: not clue.direct)

    def look_alike(self, twin: int | None = None) -> Clue | None:
        """The first mistake that involves `twin`, or else a user whom the stitcher can hardly tell from this one."""
        for mistake in self.mistakes:
            for other in (mistake.giver, mistake.taker):
                if other is not None and (self._alike(other) if twin is None else other == twin):
                    sentence = f"{self.event(mistake, other)} {self._compared(mistake, other)}"
                    return Clue("look-alike", Repair.ESTIMATES, mistake.slot, other, sentence)
        return None

    def event(self, mistake: Mistake, other: int | None = None) -> str:
        """What the stitcher did, in one sentence."""
        user, slot = self.user, mistake.slot
        if self.pairings.examiner.track_of[user] < 0:
            went = "" if mistake.taker is None else f"; in slot {slot} its codeword went to user {mistake.taker}"
            return f"No track follows user {user}{went}."
        if mistake.taker is not None and other == mistake.taker != mistake.giver:
            return f"Slot {slot}: user {user}'s codeword went to user {mistake.taker}."
        if mistake.given == GAP:
            went = "was not used" if mistake.taker is None else f"went to user {mistake.taker}"
            return f"Slot {slot}: user {user}'s track has a gap, and its codeword {went}."
        if mistake.giver is None:
            return f"Slot {slot}: user {user} was given codeword {mistake.given}, which nobody sent."
        return f"Slot {slot}: user {user} was given user {mistake.giver}'s codeword."

    def _alike(self, other: int) -> bool:
        if self.channels.by_power:
            # Closer than one user is to itself from slot to slot.
            return self.channels.level_gap(self.user, other) <= max(self.channels.level_swing(self.user) / 2, 0.1)
        return self.channels.likeness(self.user, other) >= ALIKE

    def _compared(self, mistake: Mistake, other: int) -> str:
        if self.channels.by_power:
            gap = self.channels.level_gap(self.user, other)
            alike = f"This stitcher goes by power alone. Theirs are {gap:z.1f} dB apart"
        else:
            what = "channels, phases included," if self.channels.by_phase else "beam patterns"
            alike = f"Their {what} are {self.channels.likeness(self.user, other):.2f} alike"
        margin = self.pairings.margin(self.user, mistake.slot)
        if margin is None or margin >= 0:
            return f"{alike}."
        if (tangled := len(self.pairings.chain(self.user, mistake.slot))) > 2:
            return f"{alike}, and {tangled} linked wrong pairings cost {-margin:.3g} less than the right ones."
        return f"{alike}, and the wrong pairing cost {-margin:.2g} less than the right one."

    def _list_errors(self, mistake: Mistake) -> Iterator[Clue]:
        slot, taker = mistake.slot, mistake.taker
        if self.channels.frame.detections[slot].rows_of(np.array(mistake.own)) < 0:
            sentence = f"{self.event(mistake)} The detector had missed the right one, and only a later pass found it."
            yield Clue("missed-codeword", Repair.MISSED, slot, mistake.rival, sentence)
        if mistake.given != GAP and mistake.giver is None:
            sentence = f"{self.event(mistake)} Its own was {mistake.own}."
            yield Clue("false-codeword", Repair.FALSE, slot, taker, sentence)
        if taker is not None and self.pairings.detections[slot].rows_of(self.channels.frame.sent[taker, slot]) < 0:
            sentence = (
                f"Slot {slot}: the detector missed user {taker}'s codeword, so that track took user {self.user}'s."
            )
            yield Clue("missed-codeword", Repair.MISSED, slot, taker, sentence)

    def _own_collision(self, mistake: Mistake) -> Clue:
        sentence = (
            f"Slot {mistake.slot}: users {_listed([self.user, *mistake.sharers])} sent the same codeword,"
            f" {mistake.own}, so one row held the sum of their channels. {self._outcome(mistake)}"
        )
        return Clue("collision", Repair.COLLISIONS, mistake.slot, mistake.sharers[0], sentence)

    def _rival_collisions(self, mistake: Mistake) -> Iterator[Clue]:
        slot, sent = mistake.slot, self.channels.frame.sent
        for other in (mistake.taker, mistake.giver):
            if other is not None and len(both := self.pairings.examiner.senders(slot, sent[other, slot])) > 1:
                sentence = (
                    f"{self.event(mistake, other)} Users {_listed(both)} had collided there,"
                    " which left the stitcher a row short and their row unlike either."
                )
                yield Clue("collision", Repair.COLLISIONS, slot, other, sentence)

    def _outcome(self, mistake: Mistake) -> str:
        if mistake.given == GAP:
            return f"User {self.user} was left without a codeword."
        whose = "a false codeword" if mistake.giver is None else f"user {mistake.giver}'s codeword"
        return f"User {self.user} was given {whose} instead."

    @property
    def _too_few_tracks(self) -> bool:
        """Because no list was long enough. A stitcher that ends with fewer still has lost them otherwise."""
        frame, tracks = self.channels.frame, len(self.pairings.examiner.decoding.tracks)
        return max(len(found.codewords) for found in frame.detections) <= tracks < len(frame.sent)

    def _count(self) -> Clue:
        first, examiner = self.mistakes[0], self.pairings.examiner
        tracks, users = examiner.decoding.tracks, len(examiner.recovered)
        sentence = (
            f"{self.event(first)} The receiver followed {counted(len(tracks), 'track')} for {counted(users, 'user')}"
        )
        spare = np.delete(tracks, examiner.track_of[examiner.track_of >= 0], axis=0)
        taken = [each.slot for each in self.mistakes if each.own in spare[:, each.slot]]
        sentence += ", as no slot's list was longer" if self._too_few_tracks else ""
        sentence += f", and a spare one took this user's codeword in slot {taken[0]}." if taken else "."
        direct = self._too_few_tracks or bool(taken)
        return Clue("user-count", Repair.COUNT, first.slot, first.rival, sentence, direct)

    @property
    def copes_with_drift(self) -> bool:
        """If the stitcher does so for most users, a likeness may be what singles this one out."""
        return self.channels.by_power or self.pairings.examiner.recovered.mean() > MOST

    def _drift(self) -> Clue:
        alike = self.look_alike() if self.copes_with_drift else None
        return replace(alike, repair=Repair.DRIFT) if alike else self.drift()

    def drift(self) -> Clue:
        first, frame = self.mistakes[0], self.channels.frame
        sentence = f"{self.event(first)} {self._how_it_drifts(first)}"
        direct = frame.beams is not None or frame.capture.format.fading == "independent"
        return Clue("channel-drift", Repair.DRIFT, first.slot, first.rival, sentence, direct)

    def _how_it_drifts(self, mistake: Mistake) -> str:
        user, channels, cfo = self.user, self.channels, self.pairings.examiner.truth.cfo
        if channels.frame.beams is None or len(channels.frame.beams) < 2:
            return "The fading is redrawn in every slot."
        if self.channels.by_power and (rival := mistake.rival) is not None:
            own, theirs = (channels.level_swing(each) for each in (user, rival))
            gap = channels.level_gap(user, rival)
            return f"Their powers are {gap:z.1f} dB apart, but fading swings them by {own:.1f} and {theirs:z.1f} dB."
        steadiness, turn = channels.steadiness(user), 0 if cfo is None else 360 * abs(cfo[user])
        changes = [f"fading leaves it correlated by only {steadiness:.2f}"] if steadiness < 0.995 else []
        changes += [f"CFO turns it by {turn:.0f}°"] if turn >= 0.5 else []
        return f"User {user}'s channel changes from slot to slot{': ' if changes else ''}{', and '.join(changes)}."

    def poor_estimate(self) -> Clue:
        first = self.mistakes[0]
        errors = {each: self.channels.error(each, first.slot) for each in (self.user, first.rival) if each is not None}
        known = {each: error for each, error in errors.items() if error is not None}
        why = "No collision or look-alike accounts for it, which leaves the channel estimates."
        if known:
            worst = max(known, key=known.__getitem__)
            why = f"The estimate of user {worst}'s channel there is off by {known[worst]:.0%} of its energy."
        return Clue("poor-estimate", Repair.ESTIMATES, first.slot, first.rival, f"{self.event(first)} {why}")

    def _knock_ons(self) -> Iterator[Clue]:
        """Trouble elsewhere in the frame, which reaches this user through the other tracks."""
        first, sent = self.mistakes[0], self.channels.frame.sent
        shared = np.flatnonzero((sent == sent[self.user]).sum(0) > 1)
        collision = "Collisions between other users had upset the tracks."
        if len(shared):
            both = self.pairings.examiner.senders(shared[0], sent[self.user, shared[0]])
            collision = f"Users {_listed(both)} collided in slot {shared[0]}, which upset the track."
        for cause, repair, why in (
            ("collision", Repair.COLLISIONS, collision),
            ("missed-codeword", Repair.MISSED, "Missed codewords elsewhere in the frame had upset the tracks."),
            ("false-codeword", Repair.FALSE, "False codewords in the lists had upset the tracks."),
        ):
            yield Clue(cause, repair, first.slot, first.rival, f"{self.event(first)} {why}", direct=False)


def _listed(users: list[int]) -> str:
    """
    >>> _listed([3, 1, 4])
    '3, 1 and 4'
    """
    return f"{', '.join(map(str, users[:-1]))} and {users[-1]}"
