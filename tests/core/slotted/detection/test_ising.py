from itertools import product

import numpy as np
import pytest

from uraviz.core.slotted.detection import ising

ALPHA, BETA = 0.3, 0.7


def kernel_odds(evidence, rows, sweeps):
    messages = np.ones((4, *evidence.shape), np.float32)
    posterior = ising.support_posterior(evidence.astype(np.float32), messages, rows, ALPHA, BETA, sweeps)
    odds = ising.prior_odds(messages, ALPHA)
    np.testing.assert_allclose(posterior, odds * evidence / (odds * evidence + 1), rtol=1e-5)
    return odds


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("rows", [1, 7], ids=["one row", "one column"])
def test_one_sweep_is_exact_on_a_chain(rows, compiled, monkeypatch):
    if not compiled:
        monkeypatch.setattr(ising, "_propagate", ising._propagate.py_func)
        monkeypatch.setattr(ising, "_send", ising._send.py_func)
    evidence = np.exp(np.random.default_rng(0).normal(0, 1.5, (7, 1)))
    states = np.array(list(product([-1, 1], repeat=7)))
    prior = np.exp(-ALPHA * states.sum(1) + BETA * (states[:, 1:] * states[:, :-1]).sum(1))
    weight = prior * np.where(states > 0, evidence[:, 0], 1).prod(1)
    posterior_odds = weight @ (states > 0) / (weight @ (states < 0))
    np.testing.assert_allclose(kernel_odds(evidence, rows, 1)[:, 0] * evidence[:, 0], posterior_odds, rtol=1e-4)


def test_grid_reaches_the_fixed_point_of_plain_belief_propagation():
    rows, cols = 3, 4
    evidence = np.exp(np.random.default_rng(1).normal(0, 2, (rows * cols, 2)))
    places = [divmod(beam, rows) for beam in range(rows * cols)]
    near = [[n for n, q in enumerate(places) if abs(p[0] - q[0]) + abs(p[1] - q[1]) == 1] for p in places]
    field, pair = np.exp([ALPHA, -ALPHA])[:, None], np.exp(BETA * np.array([[1, -1], [-1, 1]]))
    sent = {(m, n): np.full((2, 2), 0.5) for m in range(len(places)) for n in near[m]}
    for _ in range(200):
        for m, n in sent:
            belief = field * [np.ones(2), evidence[m]] * np.prod([sent[k, m] for k in near[m] if k != n], axis=0)
            sent[m, n] = pair @ belief / (pair @ belief).sum(0)
    prior = np.array([field * np.prod([sent[k, m] for k in near[m]], axis=0) for m in range(len(places))])
    np.testing.assert_allclose(kernel_odds(evidence, rows, 100), prior[:, 1] / prior[:, 0], rtol=1e-3)


def test_messages_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="four messages"):
        ising.support_posterior(np.ones((6, 2), np.float32), np.ones((4, 5, 2), np.float32), 2, ALPHA, BETA, 1)
