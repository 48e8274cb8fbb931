import numpy as np
import pytest
from scipy.optimize import minimize

from uraviz.bench.covariance_speed import plain_coordinate_descent
from uraviz.core.codebooks import UnitCodebook, spherical_codebook
from uraviz.core.slotted.detection import covariance
from uraviz.core.slotted.detection.covariance import ListingRule, fit_powers
from uraviz.core.slotted.detection.mmv_amp import mmv_amp
from uraviz.core.slotted.detection.screening import DenseScreen
from uraviz.core.slotted.stitching.proximal import ProximalOptions, solve_p1
from uraviz.core.streams import complex_normal

EXACT = ListingRule(power=np.inf, evidence=15, pruning=0)


def slot(powers, antennas, samples=20, codewords=128):
    """The first codewords are sent, with these powers over unit noise."""
    rng = np.random.default_rng(1000)
    codebook = spherical_codebook(rng, samples, codewords)
    channels = np.sqrt(powers)[:, None] * complex_normal(rng, len(powers), antennas)
    return codebook, codebook[:, : len(powers)] @ channels + complex_normal(rng, samples, antennas)


def likelihood(codebook, received, powers):
    psi = np.eye(len(codebook)) + (codebook * powers) @ codebook.conj().T
    return np.linalg.slogdet(psi)[1] + np.vdot(received, np.linalg.solve(psi, received)).real / received.shape[1]


def fits(codebook, received, listing=EXACT):
    words = UnitCodebook.of(codebook).words
    return list(fit_powers(words, DenseScreen(UnitCodebook.of(words.T)), received, listing))


@pytest.mark.parametrize(("users", "antennas", "power"), [(8, 12, 100), (30, 200, 2)])
def test_active_set_reaches_the_optimum_of_plain_coordinate_descent(users, antennas, power):
    codebook, received = slot(np.full(users, power), antennas)
    rounds, plain = fits(codebook, received), plain_coordinate_descent(codebook, received, sweeps=40)
    powers = np.zeros(128)
    powers[rounds[-1].active] = rounds[-1].powers
    assert rounds[-1].objective == pytest.approx(likelihood(codebook, received, powers), abs=1e-3)
    assert rounds[-1].objective == pytest.approx(likelihood(codebook, received, plain), abs=0.01)
    np.testing.assert_allclose(powers, plain, atol=0.05 * power)
    assert np.all(np.diff([each.objective for each in rounds]) <= 1e-9)


def test_kernel_agrees_with_its_interpreted_self(monkeypatch):
    codebook, received = slot(np.full(3, 50), 4, samples=8, codewords=32)
    compiled = fits(codebook, received)[-1]
    monkeypatch.setattr(covariance, "_steps", covariance._steps.py_func)
    np.testing.assert_allclose(fits(codebook, received)[-1].powers, compiled.powers, rtol=1e-6)


@pytest.mark.parametrize("pruning", [0, 0.5])
def test_users_70_db_apart_are_all_listed_and_nothing_else(pruning):
    last = fits(*slot(np.geomspace(30, 3e8, 8), 32), ListingRule(np.inf, 15, pruning))[-1]
    assert sorted(last.active[last.powers > last.threshold]) == list(range(8))


def test_threshold_is_worth_the_stated_evidence_unless_the_power_is_lower():
    rho = 1 + EXACT.threshold(interference=2, antennas=32) / 2
    assert 32 * (rho - 1 - np.log(rho)) == pytest.approx(15)
    assert ListingRule(0.3, 15, 0).threshold(2, 32) == 0.3
    assert 0 <= ListingRule(1, 0, 0).threshold(1, 4096) < 1e-3
    assert ListingRule(1e9, 500, 0).threshold(1, 1) == pytest.approx(506, abs=1)


def test_mmv_amp_follows_its_state_evolution():
    # With the support found, tau = noise + (users / samples) tau / (1 + tau).
    codebook, received = slot(np.full(30, 20), 80, samples=60, codewords=512)
    *_, last = mmv_amp(UnitCodebook.of(codebook), (received / np.sqrt(20)).astype(np.complex64), 30 / 512, 0.7)
    assert last.settled and last.rows[last.odds > 0].tolist() == list(range(30))
    assert last.error_var == pytest.approx(0.05 + 0.5 * last.error_var / (1 + last.error_var), rel=0.1)


class TestProximal:
    powers = np.array([30.0, 200, 1000, 9000])
    centres = np.log(powers) + np.array([0.4, -0.3, 0.2, -0.5])

    def solve(self, start=powers, **changes):
        codebook, received = slot(self.powers, 16)
        options = {"step": 0.5, "shrinking": False, "scaled": True, "sparsity": 1e-4, "pull": 2, "iterations": 200}
        run = solve_p1(codebook[:, :4].T, received, start, lambda _: self.centres, ProximalOptions(**options | changes))

        def cost(logs):
            penalty = 1e-4 * np.exp(logs).sum() + ((logs - self.centres) ** 2).sum()
            return likelihood(codebook[:, :4], received, np.exp(logs)) + penalty

        return run, cost

    @pytest.mark.parametrize("start", [powers, powers * [10, 0.1, 3, 0.3]])
    def test_it_ends_at_the_minimum_of_p1(self, start):
        run, cost = self.solve(start)
        best = minimize(cost, self.centres, method="Nelder-Mead").x
        np.testing.assert_allclose(np.log(run.powers), best, atol=0.02)
        assert run.objective[0] - run.objective[-1] == pytest.approx(cost(np.log(start)) - cost(best), abs=0.01)

    def test_a_shrinking_step_stops_sooner_and_further_from_the_minimum(self):
        fixed, shrinking = (self.solve(step=0.03, shrinking=rule)[0] for rule in (False, True))
        assert len(shrinking.change) < len(fixed.change) and shrinking.objective[-1] > fixed.objective[-1]

    def test_the_printed_step_does_not_move_the_powers(self):
        run, _ = self.solve(step=0.03, scaled=False)
        np.testing.assert_allclose(run.powers, self.powers, rtol=1e-3)
