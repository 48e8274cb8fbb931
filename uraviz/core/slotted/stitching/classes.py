"""Classes of codewords, one for each user, followed from slot to slot by a feature (after Tian et al.)."""

from collections.abc import Callable

import numpy as np

from uraviz.core.assignment import cheapest_pairs
from uraviz.core.pausing import checkpoint
from uraviz.core.slotted.stitching.kmeans import squared_distances
from uraviz.core.types import GAP, Flags, Index, Real

Merge = Callable[[Real, Real], Real]

SHARED_ROW_WEIGHT = 0.1  # a collided row is two users' sum, so it counts little towards a centre


def midpoint(first: Real, second: Real) -> Real:
    """Where the sum of two users' channels is expected, for features that ignore power."""
    return (first + second) / 2


def nearest_rows(costs: Real) -> tuple[Index, Flags]:
    """Each row goes to its nearest class, which keeps the nearest of them. A class with none guesses its nearest row.

    costs: (rows, classes). Returns each class's row, and whether that row chose it.
    """
    chosen = costs.argmin(1)[:, None] == np.arange(costs.shape[1])
    owns = chosen.any(0)
    return np.where(chosen | ~owns, costs, np.inf).argmin(0), owns


def matched_rows(rows: Real, centres: Real, merge: Merge) -> tuple[Index, Flags]:
    """One row for each class at the least total cost. A class left over joins the row that it helps most to explain.

    rows: (rows, dimensions). centres: (classes, dimensions). Returns each class's row, and whether it won it.
    """
    checkpoint()
    costs = squared_distances(rows, centres)
    won, winners = cheapest_pairs(costs)
    held, owns = np.zeros(len(centres), np.int64), np.zeros(len(centres), bool)
    held[winners], owns[winners] = won, True
    for spare in np.flatnonzero(~owns):
        checkpoint()
        together = ((rows[won] - merge(centres[winners], centres[spare])) ** 2).sum(1)
        held[spare] = won[(together - costs[won, winners]).argmin()]
    return held, owns


class Classes:
    """held: (classes, slots), each class's row or GAP. owns: where it has that row by right, not by sharing.

    `merge` gives the feature of a collision from those of its two users. Without one, rows go to the nearest class.
    """

    def __init__(self, slots: int, merge: Merge | None) -> None:
        self.merge = merge
        self.features: dict[int, Real] = {}
        self.held, self.owns = np.full((0, slots), GAP), np.zeros((0, slots), bool)

    def centres(self, without: int | None = None) -> Real:
        """The mean feature of each class over the slots seen so far: (classes, dimensions)."""
        total, weight = np.zeros((len(self.held), 1)), np.zeros((len(self.held), 1))
        for slot in self.features.keys() - {without}:
            held = self.held[:, slot]
            weights = np.where(np.bincount(held)[held] > 1, SHARED_ROW_WEIGHT, 1)[:, None]
            total, weight = total + weights * self.features[slot][held], weight + weights
        return total / weight

    def add_slot(self, slot: int, rows: Real) -> None:
        """Give a new slot's rows, (rows, dimensions), to the classes. The first rows of all found the classes."""
        if len(rows) == 0:
            return
        if not self.features:
            self.held = np.full((len(rows), self.held.shape[1]), GAP)
            self.held[:, slot] = np.arange(len(rows))
            self.owns = self.held != GAP
        else:
            centres = self.centres()
            self.assign(slot, rows, centres)
            if self.merge is not None:
                self._split(slot, rows, centres)
        self.features[slot] = rows

    def reassign(self, slot: int) -> None:
        """Assign a slot again, against the centres of all the others."""
        if slot in self.features and len(self.features) > 1 and len(self.held):
            self.assign(slot, self.features[slot], self.centres(without=slot))

    def assign(self, slot: int, rows: Real, centres: Real) -> None:
        if self.merge is None:
            self.held[:, slot], self.owns[:, slot] = nearest_rows(squared_distances(rows, centres))
        else:
            self.held[:, slot], self.owns[:, slot] = matched_rows(rows, centres, self.merge)

    def drop_spurious(self) -> None:
        """Forget the classes that own a row in under half the slots: a false codeword founded them."""
        real = 2 * self.owns.sum(1) >= len(self.features)
        self.held, self.owns = self.held[real], self.owns[real]

    def _split(self, slot: int, rows: Real, centres: Real) -> None:
        """A row left over means that two users had collided until now: it copies its nearest class."""
        spare = np.setdiff1d(np.arange(len(rows)), self.held[:, slot])
        held = self.held[squared_distances(rows[spare], centres).argmin(1)]
        held[:, slot] = spare
        owns = np.zeros(held.shape, bool)
        owns[:, slot] = True
        self.held, self.owns = np.vstack([self.held, held]), np.vstack([self.owns, owns])
