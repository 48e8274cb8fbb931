import numpy as np
import pytest

import uraviz
from uraviz.analysis.ofdm.path_bounds import false_edge_passes, false_paths, missed_paths, true_edge_fails
from uraviz.core.streams import complex_normal


def passes(first, second, validity=0.5):
    energies = np.minimum(*(np.vecdot(each, each).real for each in (first, second)))
    return np.vecdot(first, second).real > validity * energies


@pytest.mark.parametrize("antennas", [4, 16])
def test_the_edges_bounds_hold_and_that_of_a_false_edge_is_tight(antennas):
    shared, own, other = complex_normal(np.random.default_rng(1000), 3, 100_000, antennas)
    failed, fooled = 1 - passes(2 * shared + own, 2 * shared + other).mean(), passes(own, other).mean()
    fails_at_most = true_edge_fails(np.array(5.0), np.array(5.0), 4, antennas, 0.5)
    assert 0 < failed <= fails_at_most
    passes_at_most = false_edge_passes(np.ones(()), np.ones(()), antennas, 0.5, 1)
    assert passes_at_most / 2 <= fooled <= 1.1 * passes_at_most  # the sampling error of a tight bound


def test_the_paths_bounds_lie_over_simulated_frames_that_have_both_errors():
    link = uraviz.preset("ofdm-flat", cols=2, snr_db=5, validity=0.25, rounds=1)
    measures = [link.run(seed, trace=False).score.measures for seed in range(1000, 1020)]
    for score, bound in (("missed_paths", missed_paths), ("false_paths", false_paths)):
        assert 0 < np.mean([each[score] for each in measures]) <= bound(link.setup)
