import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import uraviz
from uraviz.cli import main

URAVIZ = str(Path(sys.executable).with_name("uraviz"))
HEADER = "receiver,snr_db,frames,missed,false,p_md,p_fa,pe,pe_low,pe_high,stop"


@pytest.fixture
def arguments(tiny_options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return ["sweep", *tiny_options, "--over", "snr_db=0:20:10", "--out", "sweep.jsonl"]


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def stored_frames():
    return uraviz.load_sweep("sweep.jsonl").table.frames.sum() if Path("sweep.jsonl").exists() else 0


def assert_resumes(arguments, tiny):
    frames = int(uraviz.load_sweep("sweep.jsonl").table.frames.max()) + 2
    assert main([*arguments, "--frames", str(frames), "--workers", "1", "--csv", "resumed.csv"]) == 0
    uraviz.sweep(tiny, {"snr_db": [0, 10, 20]}, frames=frames, workers=1).save_csv("straight.csv")
    assert Path("resumed.csv").read_text() == Path("straight.csv").read_text()
    assert Path("sweep.jsonl").read_text().count('"at"') == 3 * frames


def test_the_table_the_csv_and_the_figure(arguments, capsys):
    assert main([*arguments, "--frames", "3", "--workers", "1", "--csv", "a.csv", "--figure", "a.pdf"]) == 0
    assert Path("a.csv").read_text().splitlines()[0] == HEADER
    assert pd.read_csv("a.csv")[["snr_db", "frames"]].values.tolist() == [[0, 3], [10, 3], [20, 3]]
    assert Path("a.pdf").read_bytes().startswith(b"%PDF") and "pe_high" in capsys.readouterr().out
    assert main([*arguments, "--frames", "3", "--csv", "a.csv", "--score", "nmse", "--figure", "a.svg"]) == 0
    assert Path("a.csv").read_text().splitlines()[0] == f"{HEADER},nmse,nmse_low,nmse_high"
    assert "Channel NMSE (dB)" in Path("a.svg").read_text()


def test_a_setting_goes_to_every_receiver_that_has_it(arguments):
    receivers = ["--receiver", "mrf-gamp", "--receiver", "mrf-gamp-published"]
    assert main([*arguments, *receivers, "--set", "rounds=4", "--frames", "1", "--workers", "1"]) == 0
    settings = uraviz.load_sweep("sweep.jsonl")._ledger.plan.settings
    assert [(each["rounds"], each["damping"]) for each in settings.values()] == [(4, 0.7), (4, 1)]


def test_a_search_exports_the_required_snr(arguments):
    options = ["--over", "users=2,3", "--target-pe", "1", "--frames", "3", "--workers", "1"]
    assert main([*arguments, *options, "--csv", "a.csv", "--figure", "a.png", "--score", "ebn0_db"]) == 0
    assert list(pd.read_csv("a.csv").columns[:3]) == ["receiver", "users", "snr_db"]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--over", "users"], "--over takes"),
        (["--over", "snr_db=1"], "twice"),
        (["--set", "user=3"], "Did you mean 'users'"),
        (["--score", "nsme"], "Did you mean 'nmse'"),
        (["--figure", "a.jpg"], ".png, .svg or .pdf"),
        (["--csv", "sweep.jsonl"], "different files"),
        (["--csv", "nowhere/a.csv"], "folder does not exist"),
        (["--frames", "-1"], "frames must be"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(arguments, capsys, options, message):
    assert main([*arguments, *options]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1 and not list(Path().iterdir())


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_after_ctrl_c_or_a_kill_no_worker_is_left_and_the_sweep_goes_on(arguments, tiny, how):
    command = [URAVIZ, *arguments, "--frames", "100000", "--workers", "2"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    # A shell that starts the tests in the background makes them ignore Ctrl-C.
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, **pipes, **as_in_a_terminal) as process:
        try:
            wait_until(lambda: stored_frames() >= 6)
            children = psutil.Process(process.pid).children()
            (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
            error = process.communicate(timeout=200)[1]
        finally:
            process.kill()
    if how == signal.SIGINT:
        assert process.returncode == 130 and "The same command goes on" in error

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, children)))
    assert_resumes(arguments, tiny)


def test_a_full_disk_is_one_line_and_the_sweep_goes_on(arguments, tiny):
    tiny.run()  # so that the child has no kernel to store

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    command = [URAVIZ, *arguments, "--frames", "100", "--workers", "1"]
    done = subprocess.run(command, preexec_fn=limit_file_size, capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "What it holds is safe" in done.stderr
    assert stored_frames() > 0
    assert_resumes(arguments, tiny)
