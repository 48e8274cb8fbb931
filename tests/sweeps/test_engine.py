import os
import random

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import uraviz
from uraviz.model.slotted.stitchers.kmeans import KMeans
from uraviz.sweeps.api import Sweep
from uraviz.sweeps.budget import Budget
from uraviz.sweeps.dispatch import Dispatcher
from uraviz.sweeps.frames import run_batch
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import Plan

OVER = {"snr_db": [0, 10, 20]}


def dispatcher_for(experiment, over=OVER, **limits):
    return Dispatcher(Ledger(Plan.of([experiment.setup], over), Budget.of(**limits)))


def test_a_point_is_the_mean_of_single_runs_on_consecutive_seeds(tiny):
    receivers = ["mrf-gamp", "mrf-gamp-published"]
    result = uraviz.sweep(tiny, {"snr_db": [8], "antennas": [4, 8]}, receivers, frames=5, workers=1)
    assert len(result.table) == 4
    for place, row in result.table.iterrows():
        experiment = tiny.replace(receiver=row.receiver, iterations=5, snr_db=8, antennas=row.antennas)
        scores = [experiment.run(seed).score for seed in range(1000, 1005)]
        assert (row.frames, row.stop, row.total_db) == (5, "frames", 8)
        assert (row.missed, row.false) == (sum(s.missed for s in scores), sum(s.false for s in scores))
        assert row.pe == pytest.approx(np.mean([s.pe for s in scores]))
        assert row.nmse == pytest.approx(np.mean([s.measures["nmse"] for s in scores]))
        assert row.pe_low <= row.pe <= row.pe_high
        assert result.worst(place).score.pe == max(s.pe for s in scores)


def test_each_limit_stops_a_point_and_is_named(tiny):
    table = uraviz.sweep(tiny, {"snr_db": [-20, 30]}, errors=70, frames=15, workers=1).table
    assert table[["frames", "stop"]].values.tolist() == [[12, "errors"], [15, "frames"]]
    table = uraviz.sweep(tiny, {"snr_db": [30]}, seconds=0.001, workers=1).table
    assert table.stop[0] == "time" and 1 <= table.frames[0] < 5


def test_one_bad_frame_is_not_enough_errors(tiny):
    assert uraviz.sweep(tiny, {"snr_db": [-20]}, errors=2, workers=1).table.frames[0] == 10


def test_workers_and_resuming_do_not_change_the_counts(tiny):
    alone = uraviz.sweep(tiny, OVER, errors=30, frames=40, workers=1)
    assert set(alone.table.stop) >= {"errors"}
    pooled = uraviz.sweep(tiny, OVER, errors=30, frames=40, workers=2)
    resumed = uraviz.sweep(tiny, OVER, frames=3, workers=1).resume(errors=30, frames=40, workers=2)
    assert_frame_equal(alone.table, pooled.table, check_exact=True)
    assert_frame_equal(alone.table, resumed.table, check_exact=True)


def test_results_may_come_in_any_order_twice_or_not_at_all(tiny):
    dispatcher, rng, held = dispatcher_for(tiny, errors=30, frames=40), random.Random(1000), []
    while dispatcher.ledger.open_points():
        held += [batch for _ in range(4) if (batch := dispatcher.take())]
        batch, fate = held.pop(rng.randrange(len(held))), rng.random()
        if fate < 0.2:
            dispatcher.give_back(batch)
            continue
        outcomes = run_batch(batch)
        for _ in range(1 + (fate > 0.8)):
            dispatcher.accept(batch, outcomes)
    alone = uraviz.sweep(tiny, OVER, errors=30, frames=40, workers=1)
    assert_frame_equal(Sweep(dispatcher.ledger).table, alone.table, check_exact=True)


def test_every_point_gets_a_frame_before_any_gets_two(tiny):
    dispatcher = dispatcher_for(tiny, {"snr_db": range(5)}, frames=100)
    first = [dispatcher.take() for _ in range(5)]
    assert [(batch.point.values[0], len(batch.seeds)) for batch in first] == [(2, 1), (0, 1), (4, 1), (1, 1), (3, 1)]
    dispatcher.accept(first[0], run_batch(first[0]))
    table = Sweep(dispatcher.ledger).table
    assert table.stop.tolist() == ["not-run", "not-run", "unfinished", "not-run", "not-run"]
    assert table.pe.isna().tolist() == [True, True, False, True, True]


def test_progress_rises_to_the_end_and_tells_the_time_left(tiny):
    seen = []
    uraviz.sweep(tiny, OVER, frames=8, workers=1, progress=seen.append)
    assert [each.frames for each in seen] == sorted(each.frames for each in seen)
    assert (seen[-1].share, seen[-1].finished, seen[-1].frames) == (1, 3, 24)
    assert any("left" in str(each) for each in seen)


def stitcher_that(misbehave, experiment, seed):
    """An experiment whose stitcher, defined here as in a notebook, misbehaves on the frame of one seed."""
    mark = complex(experiment.run(seed).capture.codebook[0, 0])

    class Fragile(KMeans):
        key = "fragile"

        def stitch(self, capture, detections, told):
            if capture.codebook[0, 0] == mark:
                misbehave()
            return super().stitch(capture, detections, told)

    return experiment.replace(stitcher="fragile")


def test_a_frame_that_throws_is_recorded_and_the_rest_go_on(tiny, scratch_registry, tmp_path):
    fragile = stitcher_that(lambda: 1 / 0, tiny, seed=1002)
    with pytest.warns(RuntimeWarning, match="seed 1002 of mrf-gamp at snr_db=10.0: ZeroDivisionError"):
        uraviz.sweep(fragile, {"snr_db": [10]}, frames=6, workers=2, out=tmp_path / "sweep")
    stored = uraviz.load_sweep(tmp_path / "sweep")
    assert stored.table[["frames", "crashed", "stop"]].values.tolist() == [[5, 1, "frames"]]
    assert stored.crashes.seed.tolist() == [1002]


def test_a_point_at_which_every_frame_throws_is_given_up(tiny, monkeypatch):
    monkeypatch.setattr(KMeans, "stitch", lambda *arguments: 1 / 0)
    with pytest.warns(RuntimeWarning, match="10 of the frames threw"):
        row = uraviz.sweep(tiny, {"snr_db": [10]}, workers=1).table.iloc[0]
    assert (row.frames, row.stop) == (0, "crashes") and np.isnan(row.pe)


@pytest.mark.slow
def test_a_dead_workers_frames_are_redone(tiny, scratch_registry, tmp_path):
    died = tmp_path / "died"

    def die_once():
        if not died.exists():
            died.touch()
            os._exit(1)

    result = uraviz.sweep(stitcher_that(die_once, tiny, seed=1004), OVER, frames=10, workers=2)
    assert died.exists()
    assert_frame_equal(result.table, uraviz.sweep(tiny, OVER, frames=10, workers=1).table)


def test_a_frame_that_kills_every_worker_is_singled_out(tiny):
    dispatcher = dispatcher_for(tiny, {"snr_db": [10]}, frames=20)
    while dispatcher.ledger.open_points():
        batches = [batch for _ in range(4) if (batch := dispatcher.take())]
        pool_broke = any(1007 in batch.seeds for batch in batches)
        for batch in batches:
            dispatcher.worker_died(batch) if pool_broke else dispatcher.accept(batch, run_batch(batch))
    result = Sweep(dispatcher.ledger)
    assert result.crashes.seed.tolist() == [1007] and result.table.frames[0] == 19


def test_causes_add_up_and_genies_do_better(tiny):
    result = uraviz.sweep(tiny, {"snr_db": [0, 10]}, frames=10, causes=True, genies=True, workers=1)
    table = result.table
    assert result.causes.groupby("snr_db").missed.sum().tolist() == table.missed.tolist()
    assert table.pe_perfect_detection[0] == table.pe_perfect_detection[1] < table.pe[0]
    assert (table.pe_perfect_stitching <= table.p_md + 1e-12).all() and table.pe_perfect_stitching[0] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"over": {"snr": [1]}}, "Did you mean 'snr_db'"),
        ({"over": {"users": [1.5]}}, "users must be a whole number"),
        ({"over": {"users": []}}, "1 to 1000 values"),
        ({"over": {"snr_db": "0:1e9:1e-9"}}, "1 to 1000 values"),
        ({"over": {"snr_db": "0:10:0"}}, "STEP that is not 0"),
        ({"over": {"snr_db": "0:nan:1"}}, "START:STOP:STEP"),
        ({"over": {"snr_db": "10:0:1"}}, "never reaches"),
        ({"over": {"seed": [1, 2]}}, "seed cannot be swept"),
        ({"over": {"channel": ["munich"]}}, "Sweep it second"),
        ({"over": {}}, "Sweep over one setting"),
        ({"over": ["snr_db"]}, "over must map"),
        ({"over": {"snr_db": range(50), "users": range(1, 51)}}, "2500 points"),
        ({"over": {"users": [5, 700], "channel": ["munich"]}}, "at users=700, channel=munich: .*Lower users"),
        ({"receivers": ["mrf-gmap"]}, "Did you mean 'mrf-gamp'"),
        ({"frames": 0}, "frames must be"),
        ({"workers": 0}, "workers must be"),
        ({"target_pe": 0}, "target_pe must be"),
        ({"scheduler": 5}, "scheduler must be an address"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tiny, tmp_path, arguments, message):
    with pytest.raises(uraviz.InputError, match=message):
        uraviz.sweep(tiny, **({"over": OVER, "out": tmp_path / "sweep"} | arguments))
    assert not list(tmp_path.iterdir())
