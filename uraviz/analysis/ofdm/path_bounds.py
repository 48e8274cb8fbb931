"""Bounds on the paths that the graph misses or wrongly accepts. Li et al. bound both; the derivation here is ours.

With orthogonal pilots a node is Gaussian on M antennas, with variance P = 1 + s n for n users at the SNR s of a slot.
An edge (a, b) passes the validity test if Re<a, b> > kappa min(|a|^2, |b|^2). If its nodes have the covariance c,

    Re<a, b> / |a|^2 = c / Pa + t sqrt((Pb - c^2 / Pa) / (2 M Pa)),

where t has Student's distribution with 2M degrees of freedom. A true edge (c = s) fails only if this is below kappa for
both choices of a. An edge between strangers (c = 0) passes only if it is above kappa for one of them.

The bounds are for the test at the true offsets and before any cancellation. They take the numbers of users on two nodes
as independent, and leave out nodes of noise alone.
"""

from typing import cast

import numpy as np
from scipy.special import gammainc, stdtr

from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.ofdm.graph import COARSE_TURN
from uraviz.core.ofdm.nodes import energy_threshold
from uraviz.core.power import from_db
from uraviz.core.types import Real
from uraviz.model.ofdm.link import OfdmLink
from uraviz.model.setup import Setup


def true_edge_fails(first: Real, second: Real, snr: float, antennas: int, validity: float) -> Real:
    """At most this often, for nodes of these variances that share one user."""

    def below(own: Real, other: Real) -> Real:
        return stdtr(2 * antennas, (validity - snr / own) * np.sqrt(2 * antennas * own / (other - snr**2 / own)))

    return np.minimum(below(first, second), below(second, first))


def false_edge_passes(first: Real, second: Real, antennas: int, validity: float, hypotheses: int) -> Real:
    """At most this often under any of the offsets tried, for nodes of these variances that share no user.

    However many offsets there are, they only turn <a, b>, and |<a, b>| > kappa |a|^2 has the probability
    (1 + kappa^2 Pa / Pb)^-M.

    >>> round(float(false_edge_passes(np.ones(()), np.ones(()), antennas=16, validity=0.5, hypotheses=1)), 4)
    0.008
    """

    def above(own: Real, other: Real) -> Real:
        each = stdtr(2 * antennas, -validity * np.sqrt(2 * antennas * own / other))
        return np.minimum(hypotheses * each, (1 + validity**2 * own / other) ** -antennas)

    return np.minimum(above(first, second) + above(second, first), 1)


def has_path_bounds(setup: Setup) -> bool:
    link = setup.link
    return isinstance(link, OfdmLink) and link.format.orthogonal and link.slots > 1 and "validity" in setup.settings


def wrong_tree_paths(setup: Setup) -> float:
    """The mean number of wrong paths that leave the tree decoder, if it is given the true codewords."""
    link = cast(OfdmLink, setup.link)
    listed = None if link.collisions else min(link.users, 2**link.codeword_bits)
    return max(expected_wrong_paths(link.codeword_bits, link.format.parity, link.users, listed)[-1], 0.0)


def missed_paths(setup: Setup) -> float:
    """The mean number is at most this: a true path is lost if a node is not found or an edge fails."""
    link, validity = setup.link, setup.settings["validity"]
    antennas, snr = link.array.antennas, _slot_snr(setup)
    variances, shares = _node_variances(setup, of_a_user=True)
    unseen = shares @ gammainc(antennas, energy_threshold(antennas, setup.settings["activity_level"]) / variances)
    fails = shares @ true_edge_fails(variances[:, None], variances, snr, antennas, validity) @ shares if validity else 0
    return link.users * min(float(link.slots * unseen + link.slots * (link.slots - 1) / 2 * fails), 1.0)


def false_paths(setup: Setup) -> float:
    """The mean number is at most this, as a wrong path must pass on at least one edge between strangers."""
    link, validity = cast(OfdmLink, setup.link), setup.settings["validity"]
    grid, (variances, shares) = link.format.grid, _node_variances(setup, of_a_user=False)
    hypotheses = grid.delays * len(grid.cfo_grid(link.cfo_max, COARSE_TURN))
    passes = false_edge_passes(variances[:, None], variances, link.array.antennas, validity, hypotheses)
    return wrong_tree_paths(setup) * float(shares @ passes @ shares)


def _slot_snr(setup: Setup) -> float:
    link = setup.link
    return float(from_db(link.snr.ebn0_db) * link.message_bits * link.preamble_share / link.slots)


def _node_variances(setup: Setup, of_a_user: bool) -> tuple[Real, Real]:
    """The variances that a node can have, and how often: among the users' own nodes, or among all occupied ones."""
    from scipy.stats import binom  # half a second, which every command would pay

    link = setup.link
    others = link.users - 1 if link.collisions or link.users > 2**link.codeword_bits else 0
    senders = np.arange(1, others + 2)
    shares = binom.pmf(senders - 1, others, 2.0**-link.codeword_bits) / (1 if of_a_user else senders)
    likely = shares > 1e-12 * shares.max()
    return 1 + _slot_snr(setup) * senders[likely], shares[likely] / shares[likely].sum()
