"""Successive-cancellation list decoding of polar codes (Tal and Vardy), with min-sum updates.

Paths lie along the last axis, so that the updates vectorise. A node of size n keeps its values in
rows n to 2n. Nothing is copied when paths fork: `origin[level, path]` says in which column a path
finds what was stored at that level. Frozen and repetition subtrees are settled in one step.
"""

import numpy as np

from uraviz.core.codes.polar import PolarCode
from uraviz.core.jit import helper, kernel
from uraviz.core.pausing import checkpoint
from uraviz.core.types import Bits, Flags, Index, Real

# Halvings of a range of costs after which single precision has no more to tell apart.
BISECTIONS = 32


def list_decode(code: PolarCode, llrs: Real, list_size: int) -> tuple[Bits, Real]:
    """The surviving words of each block, the likeliest first, and their costs.

    llrs: (blocks, length), log P(0) / P(1) on any scale. Returns (blocks, paths, bits) and (blocks, paths).
    A word's cost is the sum of |llr| over the code bits that contradict their sign, so a list of
    2^bits paths is exact maximum likelihood.

    >>> code = PolarCode.of(length=8, bits=4)
    >>> words, costs = list_decode(code, np.array([[2, 2, -1, 2, -2, -2, -2, -2]]), list_size=2)
    >>> words[0, 0].tolist(), costs[0].tolist()
    ([1, 0, 0, 1], [1.0, 6.0])
    """
    if llrs.ndim != 2 or llrs.shape[1] != code.length or list_size < 1 or not np.isfinite(llrs).all():
        raise ValueError(f"Expected rows of {code.length} finite LLRs and a list size of at least 1.")
    paths, leaves = min(list_size, 2**code.bits), np.array(_leaves(code.free), np.int64)
    words = np.empty((len(llrs), paths, code.bits), np.uint8)
    costs = np.empty((len(llrs), paths), np.float32)
    for block, row in enumerate(np.ascontiguousarray(llrs, np.float32)):
        checkpoint()
        _decode(row, leaves, words[block], costs[block])
    blocks, ranks = np.arange(len(llrs))[:, None], np.argsort(costs, axis=1, kind="stable")
    return words[blocks, ranks], costs[blocks, ranks]


def _leaves(free: Flags) -> list[tuple[int, bool]]:
    """The largest subtrees in which at most the last bit is free, in order: their level, and whether it is."""
    if not free[:-1].any():
        return [(len(free).bit_length() - 1, bool(free[-1]))]
    return _leaves(free[: len(free) // 2]) + _leaves(free[len(free) // 2 :])


@kernel
def _decode(channel: Real, leaves: Index, words: Bits, costs: Real) -> None:
    length, (most, bits) = len(channel), words.shape
    top = int(np.log2(length) + 0.5)
    llrs, origin = np.empty((2 * length, most), np.float32), np.zeros((top + 1, most), np.uint32)
    lefts, sums = np.empty((length, most), np.uint8), np.empty((length, most), np.uint8)
    parents, choices = np.empty((bits, most), np.uint32), np.empty((bits, most), np.uint8)
    options, spare = np.empty((2, most), np.float32), np.empty(most, np.uint32)
    for place in range(length):
        llrs[length + place, 0] = channel[place]
    costs[0], paths, start, bit, level = 0, 1, 0, 0, top
    for leaf in range(len(leaves)):
        leaf_level, free = leaves[leaf, 0], leaves[leaf, 1]
        _descend(llrs, lefts, origin, level, leaf_level, paths)
        size = 1 << leaf_level
        _price(llrs[size : 2 * size], costs, options, paths)
        if free:
            paths = _survive(options, paths, costs, parents[bit], choices[bit])
            _inherit(origin[leaf_level + 1 :], parents[bit], spare, paths)
        else:
            for path in range(paths):
                costs[path] = options[0, path]
        for row in range(size):
            for path in range(paths):
                sums[row, path] = choices[bit, path] if free else 0
        if leaf + 1 < len(leaves):
            level = _ascend(sums, lefts, origin, start, leaf_level, paths)
        start, bit = start + size, bit + free
    _trace_back(parents, choices, words)


@helper
def _descend(llrs: Real, lefts: Bits, origin: Index, level: int, leaf_level: int, paths: int) -> None:
    """Enter the right child at `level`, unless that is the root, then left children down to the leaf."""
    if level + 1 < len(origin):
        size, columns = 1 << level, origin[level + 1]
        for row in range(size, 2 * size):
            upper, lower, signs, out = llrs[row + size], llrs[row + 2 * size], lefts[row], llrs[row]
            for path in range(paths):
                a, b = upper[columns[path]], lower[columns[path]]
                out[path] = b - a if signs[path] else b + a
    for parent in range(level, leaf_level, -1):
        size = 1 << (parent - 1)
        for row in range(size, 2 * size):
            upper, lower, out = llrs[row + size], llrs[row + 2 * size], llrs[row]
            for path in range(paths):
                a, b = upper[path], lower[path]
                out[path] = max(min(a, b), -max(a, b))
    for fresh in range(leaf_level + 1, min(level + 2, len(origin))):
        for path in range(paths):
            origin[fresh, path] = path


@helper
def _price(llrs: Real, costs: Real, options: Real, paths: int) -> None:
    """Each path's cost if the leaf is all zeros, and if it is all ones."""
    zeros, ones = options[0], options[1]
    for path in range(paths):
        zeros[path] = ones[path] = costs[path]
    for row in range(len(llrs)):
        for path in range(paths):
            zeros[path] -= min(llrs[row, path], np.float32(0))
            ones[path] += max(llrs[row, path], np.float32(0))


@helper
def _survive(options: Real, paths: int, costs: Real, parents: Index, choices: Bits) -> int:
    """Keep the cheapest forks and return their number. Bisection finds the cut with no sorting."""
    keep = min(2 * paths, len(costs))
    low, high = np.float32(-1), np.float32(0)
    for path in range(paths):
        high = max(high, max(options[0, path], options[1, path]))
    for _ in range(BISECTIONS if keep < 2 * paths else 0):
        middle, cheaper = np.float32(0.5) * (low + high), 0
        for path in range(paths):
            cheaper += int(options[0, path] <= middle) + int(options[1, path] <= middle)
        low, high = (middle, high) if cheaper <= keep else (low, middle)
        if cheaper == keep:
            break
    kept = 0
    for floor, ceiling in ((np.float32(-2), low), (low, high)):
        for choice in range(2):
            for path in range(paths):
                if kept == keep:
                    return kept
                cost = options[choice, path]
                costs[kept], parents[kept], choices[kept] = cost, path, choice
                kept += int(floor < cost) & int(cost <= ceiling)
    return kept


@helper
def _inherit(origin: Index, parents: Index, spare: Index, paths: int) -> None:
    for level in range(len(origin)):
        for path in range(paths):
            spare[path] = origin[level, parents[path]]
        for path in range(paths):
            origin[level, path] = spare[path]


@helper
def _ascend(sums: Bits, lefts: Bits, origin: Index, start: int, level: int, paths: int) -> int:
    """Join finished siblings until the node is a left child. Store its code bits and return its level."""
    while start >> level & 1:
        size, columns = 1 << level, origin[level + 1]
        for row in range(size):
            upper, lower, left = sums[row], sums[size + row], lefts[size + row]
            for path in range(paths):
                lower[path] = upper[path]
                upper[path] ^= left[columns[path]]
        level += 1
    for row in range(1 << level):
        for path in range(paths):
            lefts[(1 << level) + row, path] = sums[row, path]
    return level


@helper
def _trace_back(parents: Index, choices: Bits, words: Bits) -> None:
    for word in range(len(words)):
        path = word
        for bit in range(len(parents) - 1, -1, -1):
            words[word, bit] = choices[bit, path]
            path = int(parents[bit, path])
