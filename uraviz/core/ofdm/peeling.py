"""The compiled loop behind `graph.peel`, which explains the terms."""

import numpy as np

from uraviz.core.jit import inline, kernel
from uraviz.core.types import Complex, Flags, Index, Real

WAITING, ACCEPTED, INVALID, ORPHANED = range(4)


@kernel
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
    first_weights, weights, agreement = scores[0], scores[1], scores[2]
    fates, sealed, stale = np.zeros(count, np.int8), np.zeros(count, np.int32), np.ones(count, np.bool_)
    picked, hypotheses = np.zeros(most_users, np.int64), np.zeros((most_users, 2), np.int64)
    clean = np.ones((most_users, slots), np.bool_)
    channels = np.zeros((most_users, values.shape[2], values.shape[3]), np.complex64)
    phases, found = np.empty(slots, np.complex64), 0
    while True:
        _weigh(values, paths, fixed, timing, rotation, stale, best, weights, agreement)
        lightest = -1
        for path in range(count):
            if found == 0:
                first_weights[path] = weights[path]
            if fates[path] == WAITING and agreement[path] > validity:
                lightest = path if lightest < 0 or weights[path] < weights[lightest] else lightest
        ending = lightest < 0 or found == most_users
        for path in range(count):
            failing = fates[path] == WAITING and not agreement[path] > validity
            if failing and (ending or (not defer and weights[path] < weights[lightest])):
                fates[path], sealed[path] = INVALID, found
        if ending:
            return scores, fates, sealed, picked[:found], hypotheses[:found], clean[:found], channels[:found]

        own = paths[lightest]
        fates[lightest], sealed[lightest], picked[found] = ACCEPTED, found, lightest
        hypotheses[found, 0], hypotheses[found, 1] = best[lightest, 0], best[lightest, 1]
        for slot in range(slots):
            phases[slot] = timing[own[slot], best[lightest, 0]] * rotation[best[lightest, 1], slot]
        _estimate(values, own, phases, limits, clean[found], channels[found])
        for slot in range(slots if len(limits) else 0):
            gone = _cancel(values[slot, own[slot]], channels[found], phases[slot], clean[found, slot], faint)
            for path in range(count):
                if paths[path, slot] == own[slot] and fates[path] == WAITING:
                    stale[path] = not gone
                    if gone:
                        fates[path], sealed[path] = ORPHANED, found
        found += 1


@kernel
def _weigh(
    values: Complex,
    paths: Index,
    fixed: Index,
    timing: Complex,
    rotation: Complex,
    stale: Flags,
    best: Index,
    weights: Real,
    agreement: Real,
) -> None:
    """The best hypothesis, weight and agreement of every stale path."""
    slots = paths.shape[1]
    nodes = values.reshape(slots, values.shape[1], -1)
    gram, by_lag = np.empty((slots, slots), np.complex64), np.empty(slots, np.complex64)
    for path in range(len(paths)):
        if not stale[path]:
            continue
        own, stale[path] = paths[path], False
        for a in range(slots):
            for b in range(a, slots):
                gram[a, b] = _inner(nodes[a, own[a]], nodes[b, own[b]])
        most, chosen_delay, chosen_cfo = np.float32(-1e30), max(fixed[path, 0], 0), max(fixed[path, 1], 0)
        for delay in range(timing.shape[1] if fixed[path, 0] < 0 else 0):
            # The CFO's phase on an edge depends only on how many slots the edge spans.
            for lag in range(1, slots):
                total = np.complex64(0)
                for a in range(slots - lag):
                    total += gram[a, a + lag] * timing[own[a], delay] * np.conj(timing[own[a + lag], delay])
                by_lag[lag] = total
            for cfo in range(len(rotation)):
                fit = np.float32(0)
                for lag in range(1, slots):
                    fit += by_lag[lag].real * rotation[cfo, lag].real + by_lag[lag].imag * rotation[cfo, lag].imag
                if fit > most:
                    most, chosen_delay, chosen_cfo = fit, delay, cfo
        weight, least = 0.0, 1.0 if slots == 1 else 1e30
        for a in range(slots):
            for b in range(a + 1, slots):
                phase = timing[own[b], chosen_delay] * rotation[chosen_cfo, b - a]
                overlap = (gram[a, b] * timing[own[a], chosen_delay] * np.conj(phase)).real
                weight += gram[a, a].real + gram[b, b].real - 2 * overlap
                least = min(least, overlap / max(min(gram[a, a].real, gram[b, b].real), 1e-30))
        best[path, 0], best[path, 1], weights[path], agreement[path] = chosen_delay, chosen_cfo, weight, least


@kernel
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
        turn, distance, in_use = phases[slot] * np.conj(phases[weakest]), 0.0, 0
        for row in range(rows):
            in_use += node[row, 0] != 0 or reference[row, 0] != 0
            for antenna in range(antennas):
                gap = node[row, antenna] - turn * reference[row, antenna]
                distance += gap.real**2 + gap.imag**2
        clean[slot] = len(limits) == 0 or slot == weakest or distance <= limits[in_use]
        count += clean[slot]
    for slot in range(slots):
        share = np.conj(phases[slot]) * np.float32(clean[slot] / count)
        for row in range(rows):
            for antenna in range(antennas):
                channel[row, antenna] += share * values[slot, own[slot], row, antenna]


@kernel
def _cancel(node: Complex, channel: Complex, phase: complex, clean: bool, faint: float) -> bool:
    """Take a user out of a node. Returns whether nothing is left of it."""
    gone = True
    for row in range(len(node)):
        for antenna in range(node.shape[1]):
            node[row, antenna] -= phase * channel[row, antenna]
        kept = not clean and _inner(node[row], node[row]).real > faint
        for antenna in range(0 if kept else node.shape[1]):
            node[row, antenna] = 0
        gone = gone and not kept
    return gone


@inline
def _inner(first: Complex, second: Complex) -> np.complex64:
    real = imag = np.float32(0)
    for entry in range(len(first)):
        real += first[entry].real * second[entry].real + first[entry].imag * second[entry].imag
        imag += first[entry].real * second[entry].imag - first[entry].imag * second[entry].real
    return np.complex64(complex(real, imag))
