"""From a file to messages, in Python and on the command line."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import uraviz
from uraviz.bench.captures import CODEBOOKS, foreign_capture, through_a_file
from uraviz.cli import main

ROOT = Path(__file__).parents[2]


def as_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def documented(language):
    return re.search(
        f"```{language}\n(.*?)```", (ROOT / "docs" / "guides" / "capture.md").read_text("utf-8"), re.DOTALL
    )[1]


@pytest.mark.parametrize("codebook", CODEBOOKS)
def test_best_decodes_another_transmitter(codebook):
    run = uraviz.decode(through_a_file(foreign_capture(1000, codebook, snr_db=15)))
    assert run.receiver.key == "best" and run.score.pe <= 0.1


def test_sent_changes_nothing_that_best_lists(frame, stored):
    scored = uraviz.decode(uraviz.load_capture(stored(frame)))
    blind = uraviz.decode(uraviz.load_capture(stored({"Y": frame["Y"], "A": frame["A"]})))
    assert (blind.messages, blind.score) == (scored.messages, None)
    with pytest.raises(uraviz.InputError, match="does not say what was sent"):
        blind.explain(0)


def test_a_bare_capture_decodes_and_options_are_sent_to_the_loader(frame, stored):
    capture = uraviz.load_capture(stored(frame)).capture
    assert sorted(uraviz.decode(capture).codewords.tolist()) == sorted(frame["sent"].tolist())
    with pytest.raises(uraviz.InputError, match="Give it to load_capture"):
        uraviz.decode(capture, rows=4)


def test_what_a_receiver_needs_is_estimated_and_said_to_be(frame, stored):
    capture = uraviz.load_capture(stored({"Y": frame["Y"] / 100, "A": frame["A"]}))
    told, notes = capture.tell(["users", "noise_var", "user_power"])
    assert (told.users, told.noise_var, told.user_power) == pytest.approx((5, 4e-8, 1e-4), rel=0.3)
    run = uraviz.decode(capture, "mrf-gamp")
    assert sorted(run.codewords.tolist()) == sorted(frame["sent"].tolist())
    assert "estimated" in notes[0] and "user_power = " in run.decoding.notes[0]


@pytest.mark.parametrize("receiver", ["best", "mrf-gamp"])
def test_all_zero_samples_give_an_empty_list(frame, stored, capsys, receiver):
    record = as_json(capsys, "decode", stored(frame | {"Y": 0 * frame["Y"]}), "--receiver", receiver)
    assert (record["codewords"], record["missed"], sum(record["causes"].values())) == ([], 5, 5)


def test_decode_lists_codewords_and_messages(frame, stored, capsys):
    path = stored({"Y": frame["Y"].transpose(1, 0, 2), "A": frame["A"]}, "mat7", "[bold]é")
    record = as_json(capsys, "decode", path, "--set", "axes=samples,slots,antennas", "--set", "second_pass=false")
    assert sorted(record["codewords"]) == sorted(frame["sent"].tolist())
    assert record["messages"] == [f"{a << 18 | b << 12 | c << 6 | d:06x}" for a, b, c, d in record["codewords"]]
    assert len(record["confidence"]) == 5 and "pe" not in record and record["settings"]["second_pass"] is False
    assert main(["decode", str(path), "--set", "axes=samples,slots,antennas"]) == 0
    assert "[bold]é.mat" in capsys.readouterr().out


def test_a_saved_run_decodes_as_it_ran(tmp_path, capsys):
    ran = as_json(capsys, "run", "--seed", 1000, "--set", "snr_db=2", "--save", tmp_path / "run.mat")
    again = as_json(capsys, "decode", tmp_path / "run.mat")
    assert ran["missed"] > 0 and all(again[name] == ran[name] for name in ("pe", "causes", "settings"))
    assert as_json(capsys, "decode", tmp_path / "run.mat", "--receiver", "best")["settings"]["receiver"] == "best"


def test_flags_go_on_top_of_a_settings_file(tmp_path, capsys, frame, stored):
    uraviz.save_settings(uraviz.preset(users=5, snr_db=9, iterations=4), path := tmp_path / "mine.toml")
    ran = as_json(capsys, "run", "--settings", path, "--set", "users=6", "--receiver", "best")
    assert [ran["settings"][name] for name in ("users", "snr_db", "receiver")] == [6, 9, "best"]
    assert as_json(capsys, "decode", stored(frame), "--settings", path)["settings"]["iterations"] == 4
    (tmp_path / "result.json").write_text(json.dumps(ran))
    assert uraviz.load_settings(tmp_path / "result.json").settings == ran["settings"]


def test_run_reports_how_a_channel_set_was_normalised(stored, capsys):
    channels = 1e-5 * np.exp(2j * np.pi * np.random.default_rng(1000).random((32, 50)))
    channels[:, :3] = 0
    record = as_json(capsys, "run", "--set", "channel=file", "--set", f"channel_file={stored({'H': channels}, 'mat7')}")
    assert re.search("32 antennas x 50 users.* 1e-10, was scaled to 1.* 3 all-zero users", record["notes"][-1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("decode missing.mat", "No such file"),
        ("decode {data}/octave-channels.mat", "no variable 'Y'. It holds 'H' (2 x 8)"),
        ("decode {data}/octave-v7.mat --receiver bets", "Did you mean 'best'?"),
        ("decode {data}/octave-v7.mat --set axis=slots", "Did you mean 'axes'?"),
        ("decode {data}/octave-v7.mat --set trace=1", "Unknown setting"),
        ("decode {data}/octave-v7.mat --set rows=3", "3 equal rows"),
        ("decode {data}/octave-v7.mat --save {data}/missing/run.npz", "Cannot write"),
        ("run angular --settings {data}/settings-1.toml", "of the preset 'classroom', not of 'angular'"),
        ("run --settings {data}/octave-v7.mat", "not valid TOML"),
        ("run --set channel=file --set channel_file={data}/octave-channels.mat", "has 8 antennas and the array has 32"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(arguments, cause, data, capsys):
    assert main([each.format(data=data) for each in arguments.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1) and cause in error


def test_the_sample_capture(capsys):
    record = as_json(capsys, "decode", ROOT / "assets" / "sample-capture.mat")
    assert (record["sent"], record["pe"]) == (10, 0)


def test_the_documented_numpy_lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(documented("python"), {})
    assert uraviz.decode(uraviz.load_capture("frame.npz")).score.pe == 0


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_the_documented_matlab_lines(tmp_path):
    seeded = "rand('state', 1000); randn('state', 1000);\n" + documented("matlab")
    subprocess.run(["octave", "--quiet", "--no-history", "--eval", seeded], cwd=tmp_path, check=True)
    assert uraviz.decode(uraviz.load_capture(tmp_path / "frame.mat")).score.pe == 0


def test_a_sweep_takes_a_settings_file_and_a_channel_set_to_its_workers(stored, tmp_path, capsys):
    def sweep(channels, out):
        given = ["--set=channel=file", f"--set=channel_file={stored({'H': channels})}", "--out", tmp_path / out]
        options = ["--over", "snr_db=-12,0", "--frames", 4, "--workers", 2, "--settings", tmp_path / "mine.json"]
        return main(["sweep", *map(str, [*given, *options])])

    channels = np.exp(2j * np.pi * np.random.default_rng(1000).random((50, 32)))
    experiment = uraviz.preset(users=8, iterations=6, seed=1000)
    uraviz.save_settings(experiment, tmp_path / "mine.json")
    assert sweep(channels, "curve") == 0 and "was scaled to 1" in capsys.readouterr().out
    experiment.update(channel="file", channel_file=channels, snr_db=-12)
    missed = sum(experiment.run(seed).score.missed for seed in range(1000, 1004))
    assert uraviz.load_sweep(tmp_path / "curve").table.missed[0] == missed > 0
    # The fingerprint decides whether a sweep may go on, and the path does not.
    assert (sweep(channels, "curve"), sweep(channels[1:], "curve")) == (0, 2)
