import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from uraviz.core import assignment


@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (40, 90), (90, 40), (60, 60)])
@pytest.mark.parametrize("kind", ["random", "ties", "rank one", "forbidden"])
@pytest.mark.parametrize("maximize", [False, True])
def test_pairing_in_pieces_is_as_good_as_scipys(shape, kind, maximize, monkeypatch):
    monkeypatch.setattr(assignment, "AT_ONCE_UP_TO", 0)
    monkeypatch.setattr(assignment, "PIECE_STEPS", 200)
    rng = np.random.default_rng(0)
    costs = {
        "random": rng.normal(size=shape).astype(np.float32),
        "ties": rng.integers(3, size=shape),
        "rank one": np.outer(rng.random(shape[0]), rng.random(shape[1])),
        "forbidden": np.where(rng.random(shape) < 0.2, -np.inf if maximize else np.inf, rng.random(shape)),
    }[kind]
    rows, columns = assignment.cheapest_pairs(costs, maximize)
    assert rows.tolist() == sorted(set(rows)) and len(set(columns)) == len(rows) == min(shape)
    assert costs[rows, columns].sum() == pytest.approx(costs[linear_sum_assignment(costs, maximize)].sum())
