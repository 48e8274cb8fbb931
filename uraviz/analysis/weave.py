"""The pieces found in each slot and the threads drawn through them, judged against what was sent."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uraviz.analysis.matching import match_tracks
from uraviz.core.lazy import cached_property
from uraviz.core.types import GAP, Flags, Index

# A tree decoder can hold thousands of paths that belong to nobody. These many show what that is like.
MOST_STRAY_THREADS = 200


class Stop(NamedTuple):
    """A piece on a thread. `user` sent it; of several senders it is the one whom the thread follows."""

    slot: int
    codeword: int
    user: int | None


@dataclass(frozen=True)
class Join:
    """Two pieces that follow each other on a thread, which is `owner`'s if it is anyone's."""

    before: Stop
    after: Stop
    owner: int | None

    @property
    def wrong(self) -> bool:
        return self.before.user != self.after.user or self.after.user is None

    @property
    def user(self) -> int | None:
        """Whose message this join bears on most."""
        return next((user for user in (self.owner, self.before.user, self.after.user) if user is not None), None)

    @property
    def slot(self) -> int:
        """That of the piece which does not belong."""
        return self.before.slot if self.after.user == self.user != self.before.user else self.after.slot

    @property
    def sentence(self) -> str:
        first, second = (
            f"{'a false piece' if stop.user is None else f'user {stop.user}’s piece'} in slot {stop.slot}"
            for stop in (self.before, self.after)
        )
        return f"{first.capitalize()} was joined to {second}."


@dataclass(frozen=True, eq=False)
class Weave:
    """pieces: the codewords found in each slot. tracks: (tracks, slots). sent: (users, slots).

    recovered: (users,), or None while the receiver is at work. what_if: the troubles that were taken out, if this
    is not what really happened. meant: what was really sent, where a what-if moved users to other codewords.
    """

    pieces: tuple[Index, ...]
    tracks: Index
    sent: Index
    recovered: Flags | None = None
    what_if: tuple[str, ...] = ()
    meant: Index | None = None

    @cached_property
    def senders(self) -> list[dict[int, list[int]]]:
        """For each slot, the users who sent each codeword."""
        slots: list[dict[int, list[int]]] = []
        for codewords in self.sent.T.tolist():
            users = defaultdict(list)
            for user, codeword in enumerate(codewords):
                users[codeword].append(user)
            slots.append(dict(users))
        return slots

    @cached_property
    def found(self) -> list[set[int]]:
        """For each slot, the codewords that were detected or lie on a thread."""
        return [{*pieces.tolist(), *taken.tolist()} - {GAP} for pieces, taken in zip(self.pieces, self.tracks.T)]

    @cached_property
    def threads(self) -> list[tuple[int | None, list[Stop]]]:
        """Each thread's owner and pieces. The users' own come first, in their order."""
        owned = match_tracks(self.sent, self.tracks)
        strays = np.setdiff1d(np.arange(len(self.tracks)), owned)[:MOST_STRAY_THREADS]
        owners: list[tuple[int | None, int]] = [(user, track) for user, track in enumerate(owned) if track >= 0]
        owners += [(None, track) for track in strays]
        return [(owner, list(self._stops(self.tracks[track].tolist(), owner))) for owner, track in owners]

    @cached_property
    def joins(self) -> list[Join]:
        """Paths that share a join give it once."""
        joins: dict[tuple[Stop, Stop], Join] = {}
        for owner, stops in self.threads:
            for pair in pairwise(stops):
                joins.setdefault(pair, Join(*pair, owner))
        return list(joins.values())

    @cached_property
    def wrong_joins(self) -> list[Join]:
        """The earliest first."""
        return sorted((join for join in self.joins if join.wrong), key=lambda join: join.after.slot)

    @property
    def lost(self) -> list[int]:
        return [] if self.recovered is None else np.flatnonzero(~self.recovered).tolist()

    def original(self, stop: Stop) -> int:
        """The codeword that this piece stands for."""
        return stop.codeword if self.meant is None or stop.user is None else int(self.meant[stop.user, stop.slot])

    def rival(self, user: int) -> int | None:
        """The user with whose pieces this one's were first mixed up."""
        pairs = ({join.before.user, join.after.user} for join in self.wrong_joins)
        return next((other for pair in pairs if user in pair for other in pair - {user} if other is not None), None)

    def _stops(self, track: list[int], owner: int | None) -> Iterator[Stop]:
        """A shared piece goes with the pieces before it, or if it opens the thread, with those after it."""
        stretch: list[tuple[int, int]] = []
        candidates: set[int] = set()

        def close() -> Iterator[Stop]:
            user = owner if owner in candidates else min(candidates, default=None)
            return (Stop(slot, codeword, user) for slot, codeword in stretch)

        for slot, codeword in enumerate(track):
            if codeword == GAP:
                continue
            senders = self.senders[slot].get(codeword, ())
            if not (common := candidates.intersection(senders)):
                yield from close()
                stretch = []
            candidates = common or set(senders)
            stretch.append((slot, codeword))
        yield from close()
