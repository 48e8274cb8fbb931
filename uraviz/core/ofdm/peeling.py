"""The loop behind `graph.peel`, which explains the terms."""

import numpy as np

from uraviz.core.jit import bare_kernel, helper
from uraviz.core.pausing import checkpoint, pieces
from uraviz.core.types import Complex, Flags, Index, Real

WAITING, ACCEPTED, INVALID, ORPHANED = range(4)


def peel_paths(
    values: Complex,
    paths: Index,
    fixed: Index,
    timing: Complex,
    rotation: Complex,
    validity: float,
    limits: Real,
    faint: float,
    defer: bool,
    most_users: int,
) -> tuple[Real, Index, Index, Index, Index, Flags, Complex]:
    """Peel users off `values` in place. `limits` bounds a clean node's distance by rows in use; empty means no test."""
    count, slots = paths.shape
    scores, best = np.zeros((3, count)), np.zeros((count, 2), np.int64)
    first_weights, weights, agreement = scores
    fates, sealed, stale = np.zeros(count, np.int8), np.zeros(count, np.int32), np.ones(count, np.bool_)
    clean, picked = np.ones((most_users, slots), np.bool_), list[int]()
    channels = np.zeros((most_users, *values.shape[2:]), np.complex64)
    nodes, gram = values.reshape(*values.shape[:2], -1), np.empty((slots + 1, slots), np.complex64)
    steps = slots * (slots * nodes.shape[2] + timing.shape[1] * (slots + len(rotation)))
    while True:
        for part in pieces(count, steps):
            _weigh(nodes, paths, fixed, timing, rotation, part.start, part.stop, gram, stale, best, weights, agreement)
        found = len(picked)
        if found == 0:
            first_weights[:] = weights
        lightest = _choose(weights, agreement, validity, defer, found == most_users, found, fates, sealed)
        if lightest < 0:
            return scores, fates, sealed, np.array(picked, np.int64), best[picked], clean[:found], channels[:found]

        picked.append(lightest)
        own, (delay, cfo) = paths[lightest], best[lightest]
        phases = timing[own, delay] * rotation[cfo]
        _estimate(values, own, phases, limits, clean[found], channels[found])
        if len(limits):
            _cancel(values, paths, lightest, channels[found], phases, clean[found], faint, found, fates, sealed, stale)
        checkpoint()


@bare_kernel
def _choose(
    weights: Real, agreement: Real, validity: float, defer: bool, enough: bool, found: int, fates: Index, sealed: Index
) -> int:
    """Accept the lightest valid path and return it, or -1 at the end. Seal the fate of the invalid ones passed over."""
    lightest = -1
    for path in range(0 if enough else len(fates)):
        if fates[path] == WAITING and agreement[path] > validity:
            lightest = path if lightest < 0 or weights[path] < weights[lightest] else lightest
    for path in range(len(fates)):
        failing = fates[path] == WAITING and not agreement[path] > validity
        if failing and (lightest < 0 or (not defer and weights[path] < weights[lightest])):
            fates[path], sealed[path] = INVALID, found
    if lightest >= 0:
        fates[lightest], sealed[lightest] = ACCEPTED, found
    return lightest


@bare_kernel
def _weigh(
    nodes: Complex,
    paths: Index,
    fixed: Index,
    timing: Complex,
    rotation: Complex,
    first: int,
    last: int,
    gram: Complex,
    stale: Flags,
    best: Index,
    weights: Real,
    agreement: Real,
) -> None:
    """The best hypothesis, weight and agreement of the stale paths. gram is scratch; its last row holds sums by lag."""
    slots = paths.shape[1]
    for path in range(first, last):
        if not stale[path]:
            continue
        own, stale[path] = paths[path], False
        for a in range(slots):
            for b in range(a, slots):
                gram[a, b] = _inner(nodes[a, own[a]], nodes[b, own[b]])
        most, searching = np.float32(-1e30), fixed[path, 0] < 0
        chosen_delay, chosen_cfo = fixed[path, 0] * (not searching), fixed[path, 1] * (fixed[path, 1] > 0)
        for delay in range(timing.shape[1] * searching):
            # The CFO's phase on an edge depends only on how many slots the edge spans.
            for lag in range(1, slots):
                gram[slots, lag] = 0
                for a in range(slots - lag):
                    gram[slots, lag] += (
                        gram[a, a + lag] * timing[own[a], delay] * timing[own[a + lag], delay].conjugate()
                    )
            for cfo in range(len(rotation)):
                fit = np.float32(0)
                for lag in range(1, slots):
                    fit += (gram[slots, lag] * rotation[cfo, lag].conjugate()).real
                if fit > most:
                    most, chosen_delay, chosen_cfo = fit, delay, cfo
        weight, least = 0.0, 1.0 if slots == 1 else 1e30
        for a in range(slots):
            for b in range(a + 1, slots):
                phase = timing[own[b], chosen_delay] * rotation[chosen_cfo, b - a]
                overlap = (gram[a, b] * timing[own[a], chosen_delay] * phase.conjugate()).real
                one, other = gram[a, a].real, gram[b, b].real
                weight += one + other - 2 * overlap
                share = overlap / ((one if one < other else other) + 1e-30)
                least = share if share < least else least
        best[path, 0], best[path, 1], weights[path], agreement[path] = chosen_delay, chosen_cfo, weight, least


@bare_kernel
def _estimate(values: Complex, own: Index, phases: Complex, limits: Real, clean: Flags, channel: Complex) -> None:
    """Test each node against the weakest, and average those that pass."""
    slots, (rows, antennas) = len(own), channel.shape
    weakest, least, count = 0, 1e300, 0
    for slot in range(slots):
        energy = 0.0
        for row in range(rows):
            energy += _inner(values[slot, own[slot], row], values[slot, own[slot], row]).real
        if energy < least:
            weakest, least = slot, energy
    for slot in range(slots):
        node, reference = values[slot, own[slot]], values[weakest, own[weakest]]
        turn, distance, in_use = phases[slot] * phases[weakest].conjugate(), 0.0, 0
        for row in range(rows):
            in_use += (node[row, 0] != 0) | (reference[row, 0] != 0)
            for antenna in range(antennas):
                gap = node[row, antenna] - turn * reference[row, antenna]
                distance += gap.real * gap.real + gap.imag * gap.imag
        clean[slot] = len(limits) == 0 or slot == weakest or distance <= limits[in_use]
        count += clean[slot]
    for slot in range(slots):
        share = phases[slot].conjugate() * np.float32(clean[slot] / count)
        for row in range(rows):
            for antenna in range(antennas):
                channel[row, antenna] += share * values[slot, own[slot], row, antenna]


@bare_kernel
def _cancel(
    values: Complex,
    paths: Index,
    taken: int,
    channel: Complex,
    phases: Complex,
    clean: Flags,
    faint: float,
    found: int,
    fates: Index,
    sealed: Index,
    stale: Flags,
) -> None:
    """Take a path's user out of its nodes. Other paths through them go stale, or are orphaned if nothing is left."""
    rows, antennas = channel.shape
    for slot in range(len(phases)):
        node, gone = values[slot, paths[taken, slot]], True
        for row in range(rows):
            for antenna in range(antennas):
                node[row, antenna] -= phases[slot] * channel[row, antenna]
            if not clean[slot] and _inner(node[row], node[row]).real > faint:
                gone = False
                continue
            for antenna in range(antennas):
                node[row, antenna] = 0
        for path in range(len(paths)):
            if paths[path, slot] == paths[taken, slot] and fates[path] == WAITING:
                stale[path] = not gone
                if gone:
                    fates[path], sealed[path] = ORPHANED, found


@helper
def _inner(first: Complex, second: Complex) -> complex:
    real = imag = np.float32(0)
    for entry in range(len(first)):
        one, other = first[entry], second[entry]
        real += one.real * other.real + one.imag * other.imag
        imag += one.real * other.imag - one.imag * other.real
    return complex(real, imag)
