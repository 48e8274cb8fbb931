import math

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import uraviz
from uraviz.analysis.intervals import Estimate
from uraviz.analysis.score import Score
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan
from uraviz.sweeps.search import probes, required_snr

GRID = np.arange(-10, 30.1, 0.25).tolist()


def falling(crossing_db, spread=1.0):
    """Pe = 0.05 at the crossing, and a decade for every 5 dB."""

    def finished(place):
        pe = 0.05 * 10 ** ((crossing_db - GRID[place]) / 5)
        return Estimate(pe, pe / spread, pe * spread)

    return finished


@pytest.mark.parametrize("crossing_db", [-6.9, 3.33, 10.0, 10.01, 27.1])
def test_the_crossing_and_its_interval_are_found_in_a_few_probes(crossing_db):
    finished = falling(crossing_db, spread=10**0.2)
    status, *found = required_snr(finished, GRID, 0.05)
    assert status == "found" and found == pytest.approx([crossing_db, crossing_db - 1, crossing_db + 1])
    assert len(probes(finished, len(GRID), 0.05)) <= 12


def test_what_is_not_found_is_not_a_number():
    for finished, expected in [(falling(40), "not-reached"), (falling(-20), "below-range"), ({}.get, "unfinished")]:
        status, *numbers = required_snr(finished, GRID, 0.05)
        assert status == expected and np.isnan(numbers).all()
    assert math.isnan(required_snr(falling(5, spread=1e6), GRID, 0.05).high)


def test_a_search_agrees_with_the_full_curve_and_reopens(tiny, tmp_path):
    over = {"snr_db": range(-8, 24, 2), "users": [2, 4]}
    search = uraviz.sweep(tiny, over, target_pe=0.5, frames=12, workers=1, out=tmp_path / "search")
    full = uraviz.sweep(tiny, over, frames=12, workers=1).table
    assert len(search.table) < len(full)
    for row in search.required.itertuples():
        curve = full[full.users == row.users]
        assert row.status == "found" and row.snr_db_low < row.snr_db
        assert curve[curve.snr_db < row.snr_db].pe.iloc[-1] > 0.5 >= curve[curve.snr_db >= row.snr_db].pe.iloc[0]
        assert row.ebn0_db == pytest.approx(tiny.replace(users=row.users, snr_db=row.snr_db).setup.link.snr.ebn0_db)
    assert_frame_equal(uraviz.load_sweep(tmp_path / "search").required, search.required)


def test_a_probe_far_below_the_target_stops_early(tiny):
    table = uraviz.sweep(tiny, {"users": [1], "snr_db": [30]}, target_pe=0.5, errors=5, workers=1).table
    assert table[["frames", "stop"]].values.tolist() == [[20, "target"]]


def test_the_default_range_follows_the_convention(tiny):
    total, per_user = (
        Plan.of([tiny.replace(users=10, snr_kind=kind).setup], {}, target_pe=0.1).axes["snr_db"]
        for kind in ("total", "per-user")
    )
    assert (total[0], total[-1], per_user[0], per_user[-1]) == (-10, 30, -20, 20)


@pytest.mark.parametrize("users", [50, 500])
def test_the_default_limits_close_the_interval_round_the_true_snr(tiny, users):
    rng, plan, covered = np.random.default_rng(1000), Plan.of([tiny.setup], {}, target_pe=0.05), []
    for crossing_db in rng.uniform(0, 20, 10):
        ledger = Ledger(plan, Budget.of())
        while points := ledger.open_points():
            p_md = min(0.025 * 10 ** ((crossing_db - points[0].values[-1]) / 2), 0.99)
            while not ledger.stop(points[0]):
                lost = int(rng.binomial(users, rng.beta(2, 2 / p_md - 2)))
                ledger.count(points[0], FrameOutcome(ledger.next_seed(points[0]), Score(users, lost, users, lost)))
        found = ledger.required(plan.grid[0])
        covered.append(found.low <= crossing_db <= found.high)
    assert sum(covered) >= 8
