import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import uraviz
from uraviz.cli import main
from uraviz.sweeps import cluster

DASK = str(Path(sys.executable).with_name("dask"))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
OVER = {"snr_db": [0, 10, 20]}


@pytest.fixture
def dask(tmp_path):
    """A real scheduler and two workers on loopback: the address, a client, and the three processes."""
    contact, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        command = [DASK, *arguments, *LOOPBACK, "--scheduler-file", str(contact)]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path))
        with Client(scheduler_file=str(contact), timeout=200, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=200)
            yield json.loads(contact.read_text())["address"], client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_counts_though_a_worker_and_then_the_scheduler_die(
    dask, tiny, tiny_options, tmp_path, examples, scratch_registry
):
    (address, client, (scheduler, worker, _)), out = dask, tmp_path / "sweep.jsonl"

    uraviz.load_plugin(examples / "pilots.py")  # the workers have never heard of it
    ways = {"scheduler": client}, {"workers": 1}
    there, here = (uraviz.sweep(uraviz.preset("pilots"), OVER, frames=3, **way) for way in ways)
    assert there.crashes.empty
    assert_frame_equal(there.scores(), here.scores())

    def kill_after(process, frames):
        return lambda progress: process.kill() if progress.frames >= frames else None

    options = ["--over", "snr_db=0,10,20", "--frames", "4", "--out", str(out), "--scheduler", address]
    assert main(["sweep", *tiny_options, *options]) == 0
    result = uraviz.sweep(tiny, OVER, frames=40, out=out, scheduler=client, progress=kill_after(worker, 20))
    assert worker.wait(10) < 0 and client.status == "running"
    assert_frame_equal(result.table, uraviz.sweep(tiny, OVER, frames=40, workers=1).table, check_exact=True)

    with pytest.raises(uraviz.InputError, match="Run the sweep again"):
        result.resume(frames=10**6, scheduler=address, progress=kill_after(scheduler, 125))
    assert uraviz.load_sweep(out).table.frames.sum() >= 125


def test_a_scheduler_that_does_not_answer_is_one_clear_error(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf, pytest.raises(uraviz.InputError, match="Cannot reach a Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        uraviz.sweep(tiny, OVER, out=tmp_path / "sweep", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not list(tmp_path.iterdir())


def test_without_dask_the_extra_is_named(tiny, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(uraviz.InputError, match=r"uraviz\[dask\]"):
        uraviz.sweep(tiny, OVER, scheduler=object())
