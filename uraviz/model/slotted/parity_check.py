"""Reconcile tracks that were followed by their channels with the parity of a tree code."""

import numpy as np

from uraviz.core.codes.tree import TreeCode
from uraviz.core.types import GAP, Flags, Index
from uraviz.model.slotted.records import Stitching


def parity_checked(code: TreeCode, refined: Stitching, others: list[Stitching]) -> Stitching:
    """The tracks whose parity holds, then the unambiguous paths of `others` that are mostly new.

    The remaining tracks are cut off before their first wrong parity bit.
    """
    listed = refined.tracks[_valid(code, refined.tracks).all(1)]
    for other in others:
        sure = True if other.confidence is None else other.confidence > 0.5
        paths = other.tracks[_valid(code, other.tracks).all(1) & sure]
        listed = np.vstack([listed, paths[_mostly_new(paths, listed)]])
    broken = np.where(_valid(code, refined.tracks), refined.tracks, GAP)[_mostly_new(refined.tracks, listed)]
    return Stitching(
        tracks=np.vstack([listed, broken]),
        label="Parity check",
        metrics=refined.metrics,
        confidence=np.repeat([1 - 0.5 ** sum(code.parity), 0.0], [len(listed), len(broken)]),
    )


def _valid(code: TreeCode, tracks: Index) -> Flags:
    """Whether each track is whole and obeys the parity up to each slot: (tracks, slots)."""
    return np.logical_and.accumulate(code.encode(code.data_bits(np.maximum(tracks, 0))) == tracks, axis=1)


def _mostly_new(tracks: Index, known: Index) -> Flags:
    """Which tracks share under half their codewords with any one known track."""
    return np.array([2 * (each == known).sum(1).max(initial=0) < len(each) for each in tracks], bool)
