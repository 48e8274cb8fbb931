from itertools import product

import numpy as np

from uraviz.core.slotted.detection.level_chain import LEVELS, SHARES, TRANSITIONS, LevelChain


def test_the_recursion_agrees_with_a_sum_over_all_paths():
    rng, groups, group, rows = np.random.default_rng(1000), 3, 2, 5
    beam_power, error_var = rng.uniform(0.5, 2, (2, groups * group)).astype(np.float32)
    energy = rng.exponential(2, (groups * group, rows)).astype(np.float32)

    paths = np.array(list(product(range(len(LEVELS)), repeat=groups)))
    snr = np.repeat(LEVELS[paths], group, axis=1).astype(float) * beam_power / error_var
    gains = snr / (1 + snr)
    prior = SHARES[paths[:, 0]] * TRANSITIONS[paths[:, :-1], paths[:, 1:]].prod(1)
    joint = prior[:, None] * np.exp(gains @ energy - np.log1p(snr).sum(1, keepdims=True))
    weights, activity = joint / joint.sum(0), 1 / (1 + np.exp(1.5) / joint.sum(0) ** 0.5)
    moves = np.zeros_like(TRANSITIONS, float)
    np.add.at(moves, (paths[:, :-1], paths[:, 1:]), (weights @ activity)[:, None])

    found = LevelChain(beam_power, group, log_odds=-1.5).posterior(energy, error_var, trust=0.5)
    np.testing.assert_allclose(found.activity, activity, rtol=1e-4)
    np.testing.assert_allclose(found.gain, gains.T @ weights, rtol=1e-4)
    np.testing.assert_allclose(found.gain_squared, gains.T**2 @ weights, rtol=1e-4)
    np.testing.assert_allclose(found.moves, moves, atol=1e-5)
