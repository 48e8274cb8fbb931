import numpy as np
import pytest
from scipy.special import expit, logit

import uraviz
from uraviz.analysis.slotted.theory import collision_floor, state_evolution
from uraviz.core.power import power, to_db
from uraviz.core.streams import complex_normal
from uraviz.sweeps.overlays import StateEvolution


def test_the_fixed_point_and_its_error_rates_match_the_simulated_scalar_channel():
    users, codewords, samples, antennas, noise_var = 40, 256, 60, 4, 0.3
    state, rng, rows = (
        state_evolution(users, codewords, samples, antennas, noise_var),
        np.random.default_rng(1000),
        10**5,
    )
    sent = rng.random(rows) < state.activity
    x = np.sqrt(state.row_power) * complex_normal(rng, rows, antennas) * sent[:, None]
    seen = x + np.sqrt(state.error_var) * complex_normal(rng, rows, antennas)
    energy, wide = power(seen).sum(1), state.row_power + state.error_var
    log_ratio = energy / state.error_var - energy / wide - antennas * np.log(wide / state.error_var)
    estimate = expit(logit(state.activity) + log_ratio)[:, None] * state.row_power / wide * seen
    assert power(estimate - x).sum() / power(x).sum() == pytest.approx(state.nmse, rel=0.02)
    assert noise_var + codewords / samples * power(estimate - x).mean() == pytest.approx(state.error_var, rel=0.02)
    threshold = state.balanced_threshold()
    listed = energy > threshold
    assert listed.mean() == pytest.approx(sent.mean(), rel=0.03)
    assert listed[~sent].mean() == pytest.approx(state.idle_row_passes(threshold), rel=0.05)
    assert (~listed[sent]).mean() == pytest.approx(state.sent_row_fails(threshold), rel=0.05)


def test_state_evolution_predicts_amp_where_its_assumptions_hold():
    rayleigh = {"channel": "rayleigh", "power": "average", "detector": "mmv-gamp", "prior": "gaussian"}
    experiment = uraviz.preset("classroom", **rayleigh, users=50, samples=100, slots=3, snr_db=10)
    predicted = StateEvolution().value(experiment.setup, "nmse")
    assert to_db(experiment.run(1000).score.measures["nmse"] / predicted) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("noise_var", [1e-9, 1e9])
@pytest.mark.parametrize("sizes", [(1, 2, 1, 1), (5000, 2, 1, 4096), (1, 2**20, 2048, 4096), (5000, 2**20, 1, 1)])
def test_extremes_give_numbers(sizes, noise_var):
    state = state_evolution(*sizes, noise_var)
    assert 0 <= state.nmse <= 1 and 0 <= state.sent_row_fails(state.balanced_threshold()) <= 1


def test_the_collision_floor_matches_a_count():
    users, codewords, slots, frames = 20, 64, 4, 2000
    rng, lost = np.random.default_rng(1000), np.zeros((frames, users), bool)
    for frame, _ in np.ndindex(frames, slots):
        keepers = np.unique(rng.integers(codewords, size=users), return_index=True)[1]
        lost[frame, np.delete(rng.permutation(users), keepers)] = True
    assert lost.mean() == pytest.approx(collision_floor(users, codewords, slots), rel=0.03)
    assert collision_floor(1, codewords, slots) == 0
