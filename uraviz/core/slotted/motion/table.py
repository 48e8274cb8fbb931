"""The rows of a frame, laid out by track and slot."""

from collections.abc import Sequence

import numpy as np

from uraviz.core.types import GAP, Complex, Flags, Index, Real


class Table:
    """All are (tracks, slots, ...), and zero at a gap.

    beams, error_var: what a slot says of the track's channel. ramps: in cycles.
    odds: that another codeword, or none, is the right one.
    """

    def __init__(self, count: int, slots: int, beams: int) -> None:
        self.codewords: Index = np.full((count, slots), GAP)
        self.beams: Complex = np.zeros((count, slots, beams), np.complex64)
        self.ramps: Real = np.zeros((count, slots))
        self.error_var: Real = np.zeros((count, slots))
        self.odds: Real = np.zeros((count, slots))

    @classmethod
    def of(
        cls, codewords: Sequence[Index], beams: Sequence[Complex], ramps: Sequence[Real] | None, chains: Index
    ) -> "Table":
        """The first tracks are these chains, which part a shared row evenly. The other rows follow in any order."""
        picks = []
        for slot, found in enumerate(codewords):
            taken = (chains[:, slot, None] == found).argmax(1) if len(found) else found
            picks.append(np.concatenate([taken, np.setdiff1d(np.arange(len(found)), taken)]))
        table = cls(max(map(len, picks)) + 1, len(picks), beams[0].shape[1])
        for slot, rows in enumerate(picks):
            place = slice(len(rows)), slot
            table.codewords[place] = codewords[slot][rows]
            table.beams[place] = beams[slot][rows] / np.bincount(rows)[rows, None]
            table.ramps[place] = 0 if ramps is None else ramps[slot][rows]
        return table

    @property
    def held(self) -> Flags:
        return self.codewords != GAP

    @property
    def chains(self) -> Index:
        """Each entry's number, as `rearrange` takes them."""
        return np.arange(self.codewords.size).reshape(self.codewords.shape)

    def rearrange(self, chains: Index) -> None:
        vars(self).update({name: each.reshape(-1, *each.shape[2:])[chains] for name, each in vars(self).items()})

    def clear(self, tracks: Index, slot: int) -> None:
        for each in vars(self).values():
            each[tracks, slot] = 0
        self.codewords[tracks, slot] = GAP

    def set_aside(self, track: int, slot: int) -> None:
        """Copy a row that is about to be replaced to a spare track, if there is one: it may be somebody else's."""
        for spare in np.flatnonzero(~self.held[:, slot] & (self.held.sum(1) < 2))[:1]:
            for each in vars(self).values():
                each[spare, slot] = each[track, slot]

    def keep_spare(self, spare: int) -> None:
        """Have just this many empty tracks."""
        used, new = self.held.any(1), vars(Table(spare, *self.beams.shape[1:]))
        vars(self).update({name: np.concatenate([each[used], new[name]]) for name, each in vars(self).items()})
