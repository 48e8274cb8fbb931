"""All that there is to say about a frame, for any scheme. The generators yield often, so they can be cancelled."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.core.bits import to_hex
from uraviz.core.wording import counted
from uraviz.errors import InputError

# A tree decoder that overflows lists thousands, which nobody reads one by one.
MOST_FALSE_MESSAGES_SHOWN = 200


@dataclass(frozen=True)
class FalseMessage:
    """A listed message that nobody sent. users: the sender of each slot's piece, or None."""

    message: str
    users: list[int | None]

    @property
    def sentence(self) -> str:
        """
        >>> FalseMessage("2f", [7, 7, None, 12]).sentence
        'Slots 0–1 from user 7, slot 2 from nobody, slot 3 from user 12.'
        """
        if self.users[0] is not None and len(set(self.users)) == 1:
            return f"The codewords are user {self.users[0]}'s, but the data bits are wrong."
        pieces = []
        for user, run in groupby(range(len(self.users)), self.users.__getitem__):
            first, *rest = run
            slots = f"slots {first}–{rest[-1]}" if rest else f"slot {first}"
            pieces.append(f"{slots} from {'nobody' if user is None else f'user {user}'}")
        return ", ".join(pieces).capitalize() + "."

    @property
    def main_user(self) -> int | None:
        """Who sent most of the pieces."""
        return max((user for user in self.users if user is not None), key=self.users.count, default=None)

    @property
    def foreign_slot(self) -> int:
        """The first slot whose piece is not the main user's."""
        main = self.main_user
        return next((slot for slot, user in enumerate(self.users) if user != main), 0)


@dataclass(frozen=True)
class Findings:
    failures: list[Explanation]
    near_misses: list[Explanation]
    false_messages: list[FalseMessage]


@dataclass(frozen=True)
class Difference:
    """A message that only one of two receivers recovered: the first, if `won`. `loss` is the other's."""

    won: bool
    loss: Explanation


@dataclass(frozen=True)
class Contest:
    """Two runs with the same users, as a rule two receivers on one frame. `titles` names them, if their keys do not."""

    first: Examiner
    second: Examiner
    differences: list[Difference]
    titles: tuple[str, str] | None = None

    @property
    def names(self) -> tuple[str, str]:
        """The two may be one receiver with different settings."""
        first, second = self.first.receiver.key, self.second.receiver.key
        return self.titles or (first, f"the other {second}" if second == first else second)

    @property
    def tally(self) -> str:
        first, second = self.names
        wins, neither = (
            sum(each.won for each in self.differences),
            len(set(self.first.lost) & set(self.second.lost)),
        )
        losses = len(self.differences) - wins
        return f"Against {second}, {first} wins {counted(wins, 'message')} and loses {losses}. Both lose {neither}."

    def winner(self, difference: Difference) -> str:
        return self.names[not difference.won]


def investigate(examiner: Examiner) -> Generator[object, None, Findings]:
    """Afterwards `examiner.explain` answers at once, for every user."""
    yield from examiner.experiments()
    for user in range(len(examiner.recovered)):
        examiner.explain(user)
        yield None
    return Findings(examiner.failures, examiner.near_misses(), false_messages(examiner, MOST_FALSE_MESSAGES_SHOWN))


def false_messages(examiner: Examiner, most: int | None = None) -> list[FalseMessage]:
    """A piece that several users sent is put down to the one who sent most of the others."""
    traced = []
    for listed in np.flatnonzero(examiner.invented)[:most]:
        codewords = examiner.decoding.codewords[listed]
        agreement = (examiner.truth.codewords == codewords).sum(1)
        senders = (examiner.senders(slot, codeword) for slot, codeword in enumerate(codewords))
        users = [max(each, key=agreement.__getitem__, default=None) for each in senders]
        traced.append(FalseMessage(to_hex(examiner.decoding.messages[listed]), users))
    return traced


def contest(first: Examiner, second: Examiner) -> Generator[object, None, Contest]:
    """The messages that one of two receivers wins from the same frame."""
    if not np.array_equal(first.capture.samples, second.capture.samples):
        raise InputError("These runs are of different frames. Keep the seed and the link, and change the receiver.")
    return (yield from contest_by_user(first, second))


def contest_by_user(first: Examiner, second: Examiner) -> Generator[object, None, Contest]:
    """The users whom only one of two runs recovers, among those that both have."""
    differences = []
    for won, loser, winner in ((True, second, first), (False, first, second)):
        users = sorted(set(np.flatnonzero(winner.recovered).tolist()) & set(loser.lost))
        yield from loser.experiments() if users else ()
        for user in users:
            differences.append(Difference(won, loser.explain(user)))
            yield None
    return Contest(first, second, differences)
