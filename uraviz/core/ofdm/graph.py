"""GB-CR2: graph-based channel reconstruction and collision resolution.

A path picks one node in each slot. Under a hypothesis on the offsets, v_t is node t with the phase of that
hypothesis taken off. An edge weighs |v_a - v_b|^2, and a path the sum over all its pairs of slots, at the
hypothesis that makes this least. The lightest valid path is peeled off as a user, again and again.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import gammainccinv

from uraviz.core.ofdm.nodes import Nodes, energy_threshold
from uraviz.core.ofdm.peeling import peel_paths
from uraviz.core.ofdm.users import Users, single_taps
from uraviz.core.ofdm.waveform import Waveform
from uraviz.core.types import Complex, Flags, Index, Real

# Neighbouring CFO hypotheses end the frame this many radians apart. BPSK suffers little below half of that.
COARSE_TURN = 0.5
# Paths, and paths times hypotheses, that take a few seconds to peel.
MOST_PATHS, MOST_WEIGHINGS = 500_000, 200_000_000


class Fate(IntEnum):
    """What became of a path. The kernel uses the same numbers."""

    WAITING, ACCEPTED, INVALID, ORPHANED = range(4)


@dataclass(frozen=True)
class Rules:
    """validity (kappa): a path is valid if Re<v_a, v_b> > kappa min(|v_a|^2, |v_b|^2) on every edge; None for no test.

    resolve: test nodes for collisions at `collision_level`, and cancel each user from its nodes.
    defer: keep an invalid path, since a cancellation may mend it. activity_level: for rows left by a cancellation.
    """

    validity: float | None
    resolve: bool
    defer: bool
    collision_level: float
    activity_level: float


@dataclass(frozen=True, eq=False)
class Graph:
    """The tree decoder's paths and what peeling made of them.

    By path: paths (paths, slots); first_weights, before any cancellation; weights and agreement, the least
    Re<v_a, v_b> / min(|v_a|^2, |v_b|^2), when its fate was sealed; sealed, the number of users found by then.
    By user, in the order found: picked, its path's place in `paths`; clean (users, slots), its collision-free nodes.
    capped: whether paths or users were dropped for their number.
    """

    paths: Index
    first_weights: Real
    weights: Real
    agreement: Real
    fates: Index
    sealed: Index
    picked: Index
    clean: Flags
    users: Users
    capped: bool

    @classmethod
    def of_users(cls, users: Users) -> "Graph":
        """The graph of a receiver that finds whole users at once: their paths, and no others."""
        order, nothing = np.arange(len(users)), np.zeros(len(users))
        fates, clean = np.full(len(users), Fate.ACCEPTED), np.ones(users.paths.shape, bool)
        return cls(users.paths, nothing, nothing, 1 + nothing, fates, order, order, clean, users, False)


def coarse_cfo(waveform: Waveform) -> Real:
    """The CFO hypotheses (Q of them). Their number grows with the range."""
    return waveform.grid.cfo_grid(waveform.cfo_max, COARSE_TURN)


def timing_phases(waveform: Waveform) -> Complex:
    """The phase of each timing hypothesis on each codeword: (codewords, hypotheses). Delay rows need only one."""
    codewords = len(waveform.pilots)
    return waveform.grid.ramps[:codewords] if waveform.orthogonal else np.ones((codewords, 1), np.complex64)


def most_paths(hypotheses: int) -> int:
    return min(MOST_PATHS, MOST_WEIGHINGS // hypotheses)


def tree_paths(waveform: Waveform, nodes: Nodes) -> tuple[Index, bool]:
    """Every path through the nodes whose parity holds, (paths, slots), and whether they had to be cut short."""
    cap = most_paths(len(coarse_cfo(waveform)) * timing_phases(waveform).shape[1])
    paths, capped = nodes.codewords(0)[:, None], False
    for slot in range(1, waveform.slots):
        codewords = nodes.codewords(slot)
        parents, places, total = waveform.tree.extend(paths, codewords, cap)
        paths, capped = np.column_stack([paths[parents], codewords[places]]), capped or total > cap
    return paths, capped


def peel(
    waveform: Waveform, nodes: Nodes, paths: Index, rules: Rules, most_users: int, fixed: Index | None = None
) -> Graph:
    """Find the users among `paths`. fixed: (paths, 2), a timing and a CFO hypothesis for each, or -1 to search."""
    values, cfo = nodes.dense(), coarse_cfo(waveform)
    rows, antennas = values.shape[2:]
    # Neyman-Pearson: two views of one user differ by noise alone, 2 error Gamma(rows in use * antennas).
    limits = 2 * nodes.error * gammainccinv(antennas * np.arange(rows + 1).clip(1), rules.collision_level)
    faint = 0.0 if waveform.orthogonal else nodes.error * energy_threshold(antennas, rules.activity_level)
    scores, fates, sealed, picked, hypotheses, clean, channels = peel_paths(
        values,
        np.ascontiguousarray(paths, np.int64),
        np.full((len(paths), 2), -1) if fixed is None else np.ascontiguousarray(fixed, np.int64),
        np.ascontiguousarray(timing_phases(waveform)),
        np.ascontiguousarray(waveform.grid.rotation(cfo)[:, : waveform.slots]),
        -1e30 if rules.validity is None else float(rules.validity),
        limits if rules.resolve else limits[:0],
        faint,
        rules.defer,
        min(most_users, len(paths)),
    )
    taps = single_taps(waveform.grid, hypotheses[:, 0], channels[:, 0]) if waveform.orthogonal else channels
    error = nodes.error * channels.any(2).sum(1) / clean.sum(1)
    users = Users.found(waveform, paths[picked], cfo[hypotheses[:, 1]], taps, error)
    first_weights, weights, agreement = scores
    capped = bool((fates == Fate.WAITING).any())
    return Graph(paths, first_weights, weights, agreement, fates, sealed, picked, clean, users, capped)


def path_phases(waveform: Waveform, paths: Index, cfo: Real) -> Complex:
    """The phase of every hypothesis on every node. Returns (paths, timing hypotheses, CFOs, slots)."""
    timing = timing_phases(waveform)[paths].transpose(0, 2, 1)
    return timing[:, :, None] * waveform.grid.rotation(cfo)[:, : waveform.slots]


def path_weights(waveform: Waveform, values: Complex, paths: Index, cfo: Real) -> Real:
    """The weight at every hypothesis, slots sum_t |v_t|^2 - |sum_t v_t|^2. Returns (paths, timing hypotheses, CFOs).

    values: (slots, codewords, rows, antennas).
    """
    own = values[np.arange(waveform.slots), paths].reshape(*paths.shape, values[0, 0].size)
    gram = own.conj() @ own.transpose(0, 2, 1)
    phases = path_phases(waveform, paths, cfo)
    coherent = np.vecdot(phases, phases @ gram[:, None]).real
    return waveform.slots * np.trace(gram, axis1=1, axis2=2).real[:, None, None] - coherent
