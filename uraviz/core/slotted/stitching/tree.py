"""The tree decoder: every codeword of the first slot starts a path, which goes on wherever the parity fits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uraviz.core.codes.tree import TreeCode
from uraviz.core.pausing import checkpoint
from uraviz.core.types import GAP, Index, Real


@dataclass(frozen=True, eq=False)
class GrownPaths:
    """paths: (paths, slots so far), the likeliest first. overflow: how many more the cap dropped in this slot.

    dead_ends: (ends, slots), padded with GAP: the longest path of each first codeword that has none left.
    """

    paths: Index
    dead_ends: Index
    overflow: int


def grow_paths(code: TreeCode, lists: Sequence[Index], strengths: Sequence[Real], cap: int) -> Iterator[GrownPaths]:
    """Yield the paths after each slot. Over the cap, those whose codewords were detected most weakly are dropped.

    lists, strengths: by slot, (rows,) each.

    >>> code = TreeCode.draw(np.random.default_rng(0), width=4, parity=(0, 2, 4))
    >>> sent = code.encode(np.array([[1, 0, 1, 1, 0, 1]], np.uint8))
    >>> *_, last = grow_paths(code, list(sent.T), np.ones((3, 1)), cap=10)
    >>> bool((last.paths == sent).all())
    True
    """
    paths, scores = np.zeros((1, 0), np.int64), np.zeros(1)
    dead_ends = np.zeros((0, len(lists)), np.int64)
    for slot, (codewords, strength) in enumerate(zip(lists, strengths)):
        checkpoint()
        by_strength = np.argsort(-strength, kind="stable")
        parents, places, total = code.extend(paths, codewords[by_strength], cap)
        children = np.column_stack([paths[parents], codewords[by_strength[places]]])
        if slot:
            dead_ends = np.vstack([dead_ends, _dead_ends(paths, children, len(lists))])
        scores = scores[parents] + np.minimum(strength[by_strength[places]], _typical(strength))
        order = np.argsort(-scores, kind="stable")
        paths, scores = children[order], scores[order]
        yield GrownPaths(paths, dead_ends, total - len(paths))


def parity_errors(code: TreeCode, tracks: Index, slot: int, codewords: Index) -> Real:
    """How many parity bits of each codeword disagree with each track's earlier slots: (rows, tracks).

    After a gap nothing is known, and half of them count.
    """
    prefixes, checked = tracks[:, :slot], code.parity[slot]
    errors = np.bitwise_count((codewords[:, None] & ((1 << checked) - 1)) ^ code.due_parity(prefixes))
    return np.where((prefixes == GAP).any(1), checked / 2, errors)


def _typical(strength: Real) -> float:
    """Strength beyond this earns nothing, or every path through the strongest users' codewords would come first."""
    return float(np.quantile(strength, 0.75)) if len(strength) else 0.0


def _dead_ends(paths: Index, children: Index, slots: int) -> Index:
    roots, first = np.unique(paths[:, 0], return_index=True)
    ended = paths[first[~np.isin(roots, children[:, 0])]]
    return np.pad(ended, ((0, 0), (0, slots - paths.shape[1])), constant_values=GAP)
