"""Sort the rows of all slots into the chains of least roughness. Every chain has a row, perhaps blank, in each slot."""

from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.sparse.csgraph import connected_components

from uraviz.core.assignment import cheapest_pairs
from uraviz.core.pausing import checkpoint
from uraviz.core.slotted.motion.roughness import BLOCK, Roughness
from uraviz.core.types import Flags, Index, Real

RIVALS, CLOSE_RIVALS = 6, 3  # look-alikes with which a chain tries the simple exchanges, and all exchanges
TEMPERING = 0.35  # of a roughness, as the log odds of an exchange
MOST_ROUNDS = 12
LEAST_GAIN = 0.05  # nats
FORBIDDEN = 1e9


def grow(roughness: Roughness, chains: Index, first: int = 0) -> Index:
    """A first guess: extend the chains slot by slot, from slot `first` to the end and then back to the start.

    chains: (tracks, slots), each slot's rows in any order.
    """
    chains, (count, slots) = chains.copy(), chains.shape
    for slot in (*range(first + 1, slots), *reversed(range(first))):
        checkpoint()
        recent = chains[:, max(slot - BLOCK + 1, 0) : slot + 1]
        trials = np.repeat(recent[:, None], count, 1)
        trials[:, :, -1] = chains[:, slot]
        chains[:, slot] = chains[cheapest_pairs(roughness(trials))[1], slot]
        start, end = (max(slot - BLOCK + 1, first), slot + 1) if slot > first else (slot, slot + BLOCK)
        trials = np.repeat(chains[:, None, start:end], count, 1)
        trials[:, :, slot - start] = chains[:, slot]
        chains[:, slot] = chains[cheapest_pairs(roughness(trials))[1], slot]
    return chains


def improve(roughness: Roughness, chains: Index, unsettled: Flags) -> None:
    """Change `chains` in place until no exchange helps. unsettled: (tracks,), where to begin."""
    simple, every = _slot_sets(chains.shape[1])
    for _ in range(MOST_ROUNDS):
        touched = unsettled.copy()
        for _ in range(MOST_ROUNDS):
            before = chains.copy()
            takers, givers = _rivals(roughness, chains, RIVALS, unsettled)
            for moved in simple:
                _pass_round(roughness, chains, takers, givers, moved)
            touched |= (unsettled := (chains != before).any(1))
            if not unsettled.any():
                break
        before = chains.copy()
        for pair in np.transpose(_rivals(roughness, chains, CLOSE_RIVALS, touched)):
            if pair[0] < pair[1]:
                trials = _exchanged(chains[pair], every)
                costs = roughness(trials).sum(1)
                if costs.min() < costs[0] - LEAST_GAIN:
                    chains[pair] = trials[costs.argmin()]
        if not (unsettled := (chains != before).any(1)).any():
            return


def start_over(roughness: Roughness, chains: Index, doubtful: Flags, first: int) -> None:
    """Grow the doubtful chains afresh from slot `first`, and keep each tangle's smoother version, in place.

    Exchanges between two chains cannot undo a tangle of three or more.
    """
    old = chains[doubtful]
    new = grow(roughness, old, first)
    improve(roughness, new, np.ones(len(new), bool))
    shared = (old[:, None] == new).any(2)
    tangles = connected_components(shared | np.eye(len(old), dtype=bool), directed=False)[1]
    better = np.bincount(tangles, roughness(new) - roughness(old))[tangles] < -LEAST_GAIN
    chains[doubtful] = np.where(better[:, None], new, old)


def exchange_odds(roughness: Roughness, chains: Index, codewords: Index) -> Real:
    """For each chain, the odds that some exchange with a look-alike is right instead. codewords: of the rows."""
    every, odds = _slot_sets(chains.shape[1])[1], np.zeros(len(chains))
    for pair in np.transpose(_rivals(roughness, chains, CLOSE_RIVALS, np.ones(len(chains), bool))):
        if pair[0] < pair[1]:
            trials = _exchanged(chains[pair], every)
            costs, messages = roughness(trials).sum(1), codewords[trials]
            same = (messages[:, 0] == messages[0, 0]).all(1) | (messages[:, 0] == messages[0, 1]).all(1)
            odds[pair] += np.exp(np.minimum(TEMPERING * (costs[0] - costs[~same]), 30)).sum()
    return odds


def _pass_round(roughness: Roughness, chains: Index, takers: Index, givers: Index, moved: Flags) -> None:
    """Deal out the rows of the slots `moved` afresh, which finds cycles of any length among rivals."""
    checkpoint()
    costs = np.full((len(chains), len(chains)), FORBIDDEN)
    costs[takers, givers] = roughness(np.where(moved, chains[givers], chains[takers]))
    involved = np.unique(takers)
    np.fill_diagonal(costs, 0)
    costs[involved, involved] = roughness(chains[involved]) - LEAST_GAIN
    chains[:, moved] = chains[cheapest_pairs(costs)[1]][:, moved]


def _exchanged(pair: Index, sets: Flags) -> Index:
    """pair: (2, slots). Returns (sets, 2, slots)."""
    checkpoint()
    return np.where(sets[:, None], pair[::-1], pair)


def _rivals(roughness: Roughness, chains: Index, count: int, wanted: Flags) -> tuple[Index, Index]:
    """The pairs of look-alike chains, both ways round, of which at least one is `wanted`."""
    # A chain of two users' rows resembles both, so its rows count one by one.
    closest = roughness.likeness[chains].max(1)[:, chains]
    likeness = closest.mean(2) + closest.max(2)
    np.fill_diagonal(likeness, -1)
    paired = np.zeros(likeness.shape, bool)
    np.put_along_axis(paired, np.argsort(-likeness, 1)[:, : min(count, len(chains) - 1)], True, 1)
    takers, givers = np.nonzero((paired | paired.T) & (wanted | wanted[:, None]))
    return takers, givers


@cache
def _slot_sets(slots: int) -> tuple[Flags, Flags]:
    """The simple sets of slots, which are each slot and each tail; and all that are tried, the empty one first."""
    tails = ~np.tri(slots, k=-1, dtype=bool)
    simple = np.vstack([np.eye(slots, dtype=bool), tails[2:-1]])
    if slots <= BLOCK:
        return simple, np.array([(False, *rest) for rest in product((False, True), repeat=slots - 1)])
    runs = [tails[first] & ~tails[end] for first, end in combinations(range(1, slots), 2) if end - first <= 3]
    return simple, np.array([np.zeros(slots, bool), *tails[1:], *runs])
