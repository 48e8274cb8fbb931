"""Slot-balanced K-means (Xie et al., Algorithm 2), as printed and repaired.

Both take each slot's beam magnitudes, (rows, beams), and yield after each assignment the round, the
slot, and the row that every group holds in every slot: (groups, slots), GAP where it has none.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from uraviz.core.assignment import cheapest_pairs
from uraviz.core.pausing import checkpoint
from uraviz.core.power import TINY
from uraviz.core.types import GAP, Index, Real

Assignments = Iterator[tuple[int, int, Index]]

MAIN_LOBE_ENERGY = 0.95  # zeta in (48)
SHARED_ROW_WEIGHT = 0.01  # a collided row is two users' sum, so it barely counts towards a centroid


def squared_distances(rows: Real, centroids: Real) -> Real:
    """rows: (rows, beams). centroids: (groups, beams). Returns (rows, groups)."""
    return np.maximum((rows**2).sum(1)[:, None] + (centroids**2).sum(1) - 2 * rows @ centroids.T, 0)


def published_kmeans(magnitudes: Sequence[Real], rounds: int) -> Assignments:
    """As many groups as the longest list has rows; running means (47); collided rows guessed and masked (48)."""
    centroids = max(magnitudes, key=len).copy()
    held = np.full((len(centroids), len(magnitudes)), GAP)
    for round_number in range(rounds):
        before = centroids
        for slot, rows in enumerate(magnitudes):
            if len(rows):
                distances = np.sqrt(squared_distances(rows, centroids))
                repeated = np.resize(np.argsort(-distances.sum(1)), len(centroids) - len(rows))
                offered = np.concatenate([np.arange(len(rows)), repeated])
                held[:, slot] = picked = offered[cheapest_pairs(distances[offered].T)[1]]
                shared = np.bincount(picked)[picked] > 1
                members = rows[picked] * (_main_lobes(centroids) | ~shared[:, None])
                centroids = (slot * centroids + members) / (slot + 1)
            yield round_number, slot, held.copy()
        if np.allclose(centroids, before):
            return


def _main_lobes(centroids: Real) -> Real:
    """The strongest beams of each centroid that together hold MAIN_LOBE_ENERGY."""
    descending = -np.sort(-centroids, axis=1)
    energy = np.cumsum(descending**2, axis=1)
    weakest = (energy < MAIN_LOBE_ENERGY * energy[:, -1:]).sum(1, keepdims=True)
    return centroids >= np.take_along_axis(descending, weakest, axis=1)


def repaired_kmeans(magnitudes: Sequence[Real], rounds: int) -> Assignments:
    """Three repairs: a slot is matched against the mean of the *other* slots, a group left over joins
    the row that it helps to explain, and a group that owns a row in under half the slots is dropped."""
    slots = len(magnitudes)
    longest, *others = sorted(range(slots), key=lambda slot: -len(magnitudes[slot]))
    groups, beams = magnitudes[longest].shape
    held, owns = np.full((groups, slots), GAP), np.zeros((groups, slots), bool)
    members, weights = np.zeros((groups, slots, beams), np.float32), np.zeros((groups, slots), np.float32)
    held[:, longest], owns[:, longest] = np.arange(groups), True
    members[:, longest], weights[:, longest] = magnitudes[longest], 1
    yield 0, longest, held.copy()

    for round_number in range(rounds):
        before = held.copy()
        for slot in [longest, *others] if round_number else others:
            rows = magnitudes[slot]
            weights[:, slot] = 0
            if len(rows) and len(held):
                centroids = np.einsum("gs,gsb->gb", weights, members) / (weights.sum(1, keepdims=True) + TINY)
                held[:, slot], owns[:, slot] = _assign(rows, centroids)
                shared = np.bincount(held[:, slot])[held[:, slot]] > 1
                members[:, slot], weights[:, slot] = rows[held[:, slot]], np.where(shared, SHARED_ROW_WEIGHT, 1)
            yield round_number, slot, held.copy()
        real = owns.sum(1) >= slots / 2
        if 0 < round_number < rounds - 1 and not real.all():
            held, owns, members, weights = held[real], owns[real], members[real], weights[real]
        elif np.array_equal(held, before):
            return


def _assign(rows: Real, centroids: Real) -> tuple[Index, Index]:
    """Each group's row, and whether it won that row rather than joined it."""
    won_rows, winners = cheapest_pairs(squared_distances(rows, centroids))
    held, owns = np.zeros(len(centroids), np.int64), np.zeros(len(centroids), bool)
    held[winners], owns[winners] = won_rows, True
    if len(winners) == len(centroids):
        return held, owns
    explained = np.zeros_like(rows)
    explained[won_rows] = centroids[winners] ** 2
    for group in np.flatnonzero(~owns):
        # Colliding channels have unrelated phases, so on average their powers add.
        checkpoint()
        joined = explained + centroids[group] ** 2
        change = ((rows - np.sqrt(joined)) ** 2).sum(1) - ((rows - np.sqrt(explained)) ** 2).sum(1)
        held[group] = row = change.argmin()
        explained[row] = joined[row]
    return held, owns
