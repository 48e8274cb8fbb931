import io
import json
import re
import socket

import numpy as np
import pytest

import uraviz
from uraviz.bench.benchmark import Benchmark, Measurement
from uraviz.cli import build, main


def test_run_reports_what_python_gives(capsys):
    assert main(["run", "classroom", "--set", "users=28", "--seed", "7", "--frames", "3", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    scores = [uraviz.preset("classroom", users=28).run(seed).score for seed in (7, 8, 9)]
    assert (record["frames"], record["sent"], record["version"]) == (3, 84, uraviz.__version__)
    assert record["missed"] == sum(score.missed for score in scores) == sum(record["causes"].values())
    assert record["pe"] == pytest.approx(np.mean([score.pe for score in scores])) == record["p_md"] + record["p_fa"]
    assert record["settings"]["users"] == 28
    assert record["decode_seconds"] > 0


def test_run_prints_all_three_snr_conventions(capsys):
    assert main(["run"]) == 0
    assert "6.0 dB total, -7.8 dB per user, Eb/N0 -1.8 dB" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run clasroom", "Did you mean 'classroom'?"),
        ("run --set user=3", "Did you mean 'users'?"),
        ("run --set users", "NAME=VALUE"),
        ("run --set snr_db=loud", "snr_db must be a number"),
        ("run --set codeword_bits=20 --set samples=2000", "Lower codeword_bits"),
        ("run --frames 0", "--frames"),
        ("run --seed -1", "seed must be"),
        ("run --recever best", "--receiver"),
        ("bench nothing-of-the-kind", "Unknown benchmark"),
        ("serve --port 0", "--port"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(arguments, message, capsys):
    assert main(arguments.split()) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error


def test_a_port_in_use_is_reported(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "Try another --port" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "names"), [([], ["city", "kmeans", "munich"]), (["city"], ["mrf_beta", "snr_db"])]
)
def test_list(arguments, names, capsys):
    assert main(["list", *arguments]) == 0
    out = capsys.readouterr().out
    assert all(name in out for name in names)


def test_output_survives_a_legacy_encoding(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", pipe)
    assert main(["list", "city"]) == 0
    pipe.flush()
    assert b"Map data ? OpenStreetMap" in pipe.buffer.getvalue()


def test_bench_says_when_a_target_is_missed(scratch_registry, capsys):
    class Slow(Benchmark):
        key = "too-slow"

        def measure(self):
            yield Measurement("Frame", 3.0, "s", at_most=1)

    assert main(["bench", "too-slow"]) == 0
    assert "NOT MET" in capsys.readouterr().out


HELPS = [["--help"], *([str(each.name), "--help"] for each in build().registered_commands)]


@pytest.mark.parametrize("terminal", [80, 200])
def test_lists_and_help_fit_80_columns_with_nothing_cut_off(terminal, examples, monkeypatch, scratch_registry, capsys):
    monkeypatch.setenv("COLUMNS", str(terminal))
    lists = [["list", f"--plugin={examples / 'pilots.py'}"], *(["list", key] for key in uraviz.Preset.options())]
    for arguments in (*HELPS, *lists):
        assert main(arguments) == 0
        out = capsys.readouterr().out
        assert 0 < max(map(len, out.splitlines())) <= 80, arguments
        assert not re.search(r"[a-z](\.\.\.|…) *$", out, re.MULTILINE), arguments
