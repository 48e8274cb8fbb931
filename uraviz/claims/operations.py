"""Operation counts: those that the papers print, and those of the leading terms of what we run.

A product of two complex numbers counts as one multiplication, and a constant in an O(.) as 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, cast

from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.ofdm.graph import COARSE_TURN
from uraviz.model.ofdm.records import OfdmFormat
from uraviz.model.setup import Setup
from uraviz.model.slotted.records import SlottedFormat

TIAN_ITERATIONS = 65  # what the paper reports for its 32 antennas


class Count(NamedTuple):
    label: str
    formula: Callable[[Setup], float]


def _slotted(setup: Setup) -> tuple[int, int, int, int, int]:
    """Codewords, samples, antennas, slots and users."""
    link = setup.link
    return 2**link.codeword_bits, link.samples, link.array.antennas, link.slots, link.users


def _gamp_iteration(setup: Setup) -> float:
    """A x and A^H z. Xie et al. count two more products, for a variance in every entry where we keep one a beam."""
    codewords, samples, antennas, slots, _ = _slotted(setup)
    return 2 * codewords * samples * antennas * slots


def _clustering(setup: Setup) -> float:
    """One Hungarian assignment in each slot, at its worst, after the distances that it needs."""
    _, _, antennas, slots, users = _slotted(setup)
    return slots * users**2 * (users + antennas)


def _constrained_kmeans(setup: Setup) -> float:
    *_, slots, users = _slotted(setup)
    return slots**3.5 * users**7


def _table_one(setup: Setup) -> float:
    """Table I of Tian et al., for the receiver of this setup."""
    codewords, samples, antennas, slots, users = _slotted(setup)
    if setup.receiver.key == "cura":
        return codewords * samples * slots * antennas**2 + _tree_checks(setup)
    if setup.receiver.key == "uura-sd":
        return slots * (samples**2 * (antennas + TIAN_ITERATIONS) + antennas * users**3)
    return samples**2 * antennas * slots + TIAN_ITERATIONS * (slots - 1) * (samples**2 + users**2)


def _whole_codebook(setup: Setup) -> float:
    """The same, with both detectors charged alike: each must filter every codeword at least once a slot."""
    codewords, samples, antennas, slots, _ = _slotted(setup)
    if setup.receiver.key == "cura":
        return codewords * samples * slots * antennas + _tree_checks(setup)
    return _table_one(setup) + slots * codewords * samples * min(samples, antennas)


def _tree_checks(setup: Setup) -> float:
    """The paths, true and wrong, whose parity is worked out."""
    link = setup.link
    wrong = expected_wrong_paths(link.codeword_bits, cast(SlottedFormat, link.format).parity, link.users)
    return link.users * (link.slots - 1) + sum(wrong[:-1])


def _ofdm(setup: Setup) -> OfdmFormat:
    return cast(OfdmFormat, setup.link.format)


def _offsets(setup: Setup) -> int:
    """Timing offsets times CFOs that the receiver tries."""
    grid = _ofdm(setup).grid
    return grid.delays * len(grid.cfo_grid(setup.link.cfo_max, COARSE_TURN))


def _sbl_iteration(setup: Setup) -> float:
    """A x and A^H z on the whole dictionary of codewords and delays."""
    format = _ofdm(setup)
    return 2 * format.slots * format.subcarriers * format.codewords * format.grid.delays * format.array.antennas


def _graph(setup: Setup) -> float:
    """Every edge of every path of the tree decoder: one inner product, then one turn for each pair of offsets."""
    link = setup.link
    paths = link.users + expected_wrong_paths(link.codeword_bits, _ofdm(setup).parity, link.users)[-1]
    return paths * math.comb(link.slots, 2) * (link.array.antennas + _offsets(setup))


def _enlarged_iteration(setup: Setup) -> float:
    """A x and A^H z, with a copy of every pilot for each pair of offsets."""
    format = _ofdm(setup)
    return 2 * format.slots * format.subcarriers * format.codewords * _offsets(setup) * format.array.antennas


GAMP_ITERATION = Count("2 · 2^J N M multiplications", _gamp_iteration)
CLUSTERING = Count("S Ka² (Ka + M) operations", _clustering)
CONSTRAINED_KMEANS = Count("S^3.5 Ka^7 operations", _constrained_kmeans)
TABLE_ONE = Count("Multiplications by Table I", _table_one)
WHOLE_CODEBOOK = Count("Multiplications with one pass over the codebook", _whole_codebook)
SBL_ITERATION = Count("Multiplications an iteration", _sbl_iteration)
GRAPH = Count("Multiplications to weigh the paths", _graph)
ENLARGED_ITERATION = Count("Multiplications an iteration", _enlarged_iteration)
