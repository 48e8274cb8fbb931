"""Who was given whose codeword, and what the stitcher's own costs say about it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from uraviz.analysis.examiner import Examiner
from uraviz.core.lazy import cached_property
from uraviz.core.types import GAP, Index, Real
from uraviz.model.records import Truth
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.records import Detections, SlottedCapture
from uraviz.model.slotted.stages import Stitcher


@dataclass(frozen=True)
class Mistake:
    """One slot in which a user's track lacks the user's codeword.

    given: the codeword there instead, or GAP. giver: who sent that, if anyone. taker: whose track has
    the user's own codeword without having sent it. sharers: who else sent the user's codeword.
    """

    user: int
    slot: int
    own: int
    given: int
    giver: int | None
    taker: int | None
    sharers: tuple[int, ...]

    @property
    def rival(self) -> int | None:
        return self.taker if self.giver is None else self.giver


@dataclass(eq=False)
class Pairings:
    examiner: Examiner[SlottedCapture, Truth, SlottedReceiver]

    @cached_property
    def given(self) -> Index:
        """The codewords on each user's track: (users, slots)."""
        return self.examiner.given()

    @property
    def detections(self) -> Detections:
        return self.examiner.decoding.state.detections

    @cached_property
    def costs(self) -> list[Real]:
        """By slot, the cost of each row for each user's track: (rows, users). NaN for a user without one."""
        examiner, owned = self.examiner, self.examiner.track_of >= 0
        costs = [np.full((len(found.codewords), len(owned)), np.nan) for found in self.detections]
        if owned.any():
            known = examiner.receiver.part(Stitcher).costs(examiner.capture, self.detections, self.given[owned])
            for padded, each in zip(costs, known):
                padded[:, owned] = each
        return costs

    def cost(self, slot: int, codeword: int, user: int) -> float:
        """NaN if the codeword was not detected or the user has no track."""
        row = self.detections[slot].rows_of(np.array(codeword))
        return float(self.costs[slot][row, user]) if row >= 0 else np.nan

    def mistakes(self, user: int) -> list[Mistake]:
        wrong = np.flatnonzero(self.given[user] != self.examiner.truth.codewords[user])
        return [self._mistake(user, int(slot)) for slot in wrong]

    def chain(self, user: int, slot: int) -> list[int]:
        """The user and the one it swapped with, if that swap alone paid; else all whose mistakes hang together."""
        sent, given = self.examiner.truth.codewords[:, slot], self.given[:, slot]
        partners = np.flatnonzero((sent == given[user]) & (given == sent[user]) & (given != sent))
        if len(partners) and (self._extra_cost([user, partners[0]], slot) or 0) < 0:
            return [user, int(partners[0])]
        return [user, *(each for each in self._chains[slot].get(user, ()) if each != user)]

    @cached_property
    def _chains(self) -> list[dict[int, list[int]]]:
        """By slot, the chain of each user with a wrong codeword. Two are linked if one holds the other's."""
        chains = []
        for sent, given in zip(self.examiner.truth.codewords.T, self.given.T):
            astray = np.flatnonzero((given != sent) & (given != GAP))
            count, labels = connected_components(csr_array(given[astray, None] == sent[astray]), directed=False)
            members = [astray[labels == label].tolist() for label in range(count)]
            chains.append({user: chain for chain in members for user in chain})
        return chains

    def margin(self, user: int, slot: int) -> float | None:
        """The cost of the wrong pairings along the chain, minus that of the right ones."""
        return self._extra_cost(self.chain(user, slot), slot)

    def _extra_cost(self, chain: list[int], slot: int) -> float | None:
        found = self.detections[slot]
        wrong, right = (found.rows_of(each[chain, slot]) for each in (self.given, self.examiner.truth.codewords))
        if min(wrong.min(), right.min()) < 0:
            return None
        margin = (self.costs[slot][wrong, chain] - self.costs[slot][right, chain]).sum()
        return float(margin) if np.isfinite(margin) else None

    @cached_property
    def clearances(self) -> tuple[Real, Index]:
        """The extra cost of the cheapest swap of each right codeword, and the other codeword: (users, slots)."""
        margins, rivals = np.full(self.given.shape, np.inf), np.full(self.given.shape, GAP)
        for slot, (found, costs) in enumerate(zip(self.detections, self.costs)):
            rows = found.rows_of(self.given[:, slot])
            users = np.flatnonzero((rows >= 0) & (self.given[:, slot] == self.examiner.truth.codewords[:, slot]))
            if len(users) == 0 or len(costs) < 2:
                continue
            rows, every = rows[users], np.arange(len(users))
            extra = costs[:, users] - costs[rows, users]
            swaps = extra.copy()
            # Whoever holds the other row must take this one in return.
            swaps[rows] += extra[rows].T
            swaps[rows, every] = np.inf
            margins[users, slot], rivals[users, slot] = swaps.min(0), found.codewords[swaps.argmin(0)]
        return margins, rivals

    def _mistake(self, user: int, slot: int) -> Mistake:
        sent, given = self.examiner.truth.codewords[:, slot], self.given[:, slot]
        astray = given != sent
        givers = sorted(self.examiner.senders(slot, given[user]), key=lambda each: not astray[each])
        takers = np.flatnonzero((given == sent[user]) & astray).tolist()
        sharers = tuple(each for each in self.examiner.senders(slot, sent[user]) if each != user)
        giver, taker = next(iter(givers), None), next(iter(takers), None)
        return Mistake(user, slot, int(sent[user]), int(given[user]), giver, taker, sharers)
