"""A plug-in needs no code beyond its own classes. `examples/pilots.py` is a whole scheme in one file."""

import json
import subprocess
import sys

import numpy as np
import param
import pytest
from pandas.testing import assert_frame_equal

import uraviz
from uraviz.cli import main
from uraviz.model import plugins
from uraviz.model.slotted.stitchers.kmeans import KMeans

pytestmark = pytest.mark.usefixtures("scratch_registry")
PRESET = """
import uraviz
class Mine(uraviz.Preset.named("classroom")):
    "Three users."
    key, settings = "{key}", {{"users": 3}}
"""


@pytest.fixture
def pilots(examples):
    uraviz.load_plugin(examples / "pilots.py")
    return uraviz.preset("pilots", users=30, seed=1000)


def test_a_scheme_gets_scores_causes_and_every_figure_that_applies(pilots):
    run = pilots.run()
    codewords = run.truth.codewords[:, 0].tolist()
    collided = [user for user, each in enumerate(codewords) if codewords.count(each) > 1]
    causes = run.failures.groupby("cause").user.agg(list)
    assert causes.index.tolist() == ["collision", "data-decoding"] and causes["collision"] == collided
    figures = [key for key, each in uraviz.Figure.options().items() if each.applies(run)]
    assert {"threads", "pilot_powers"} <= set(figures)
    for key in figures:
        getattr(uraviz.plot, key)(run, user=collided[0], step=0)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".h5"])
def test_a_schemes_run_is_saved_and_reopened(pilots, tmp_path, suffix):
    run = pilots.replace(threshold=4).run()
    run.save(path := tmp_path / f"run{suffix}")
    again = uraviz.load_run(path)
    assert (again.messages, again.settings, again.score) == (run.messages, run.settings, run.score)
    assert np.array_equal(again.capture.samples, run.capture.samples)


def test_a_file_reaches_the_workers_of_a_sweep_even_once_it_is_gone(examples, tmp_path):
    (path := tmp_path / "random.py").write_bytes((examples / "pilots.py").read_bytes())
    uraviz.load_plugin(path)
    path.unlink()
    here, there = (
        uraviz.sweep(uraviz.preset("pilots"), {"pilot_bits": [4, 8]}, frames=4, causes=True, workers=workers)
        for workers in (1, 2)
    )
    assert there.crashes.empty and there.table.pe[0] > there.table.pe[1]
    assert_frame_equal(here.causes, there.causes)


def test_the_commands_take_a_file_and_a_saved_run_never_loads_it(examples, tmp_path, capsys):
    option, saved = f"--plugin={examples / 'pilots.py'}", str(tmp_path / "run.npz")
    assert main(["run", "pilots", option, "--set", "threshold=4", "--save", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["settings"]["threshold"] == 4
    assert main(["decode", saved, option]) == 0
    out = str(tmp_path / "sweep.jsonl")
    assert main(["sweep", "pilots", option, "--over=users=2,4", "--frames=2", "--workers=1", "--out", out]) == 0
    assert main(["list", option]) == 0
    assert "Adds link pilots, receiver lmmse" in capsys.readouterr().out
    without = subprocess.run([sys.executable, "-m", "uraviz", "decode", saved], capture_output=True, text=True)
    assert without.returncode == 2
    assert "pilots" in without.stderr and "--plugin" in without.stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (PRESET.format(key="mine") + "1 / 0", "ZeroDivisionError in broken.py, line 6"),
        ("def oops(:", "SyntaxError in broken.py, line 1"),
        ("raise SystemExit(3)", "SystemExit"),
        (PRESET.format(key="classroom"), "There is already a preset 'classroom' in uraviz"),
        ("import uraviz\nclass Mine(uraviz.Preset):\n    key = 'mine'", "must set link and receivers"),
    ],
)
def test_a_broken_file_is_named_and_the_rest_still_works(source, words, examples, tmp_path, capsys):
    (tmp_path / "broken.py").write_text(source)
    assert main(["run", "pilots", f"--plugin={tmp_path / 'broken.py'}", f"--plugin={examples / 'pilots.py'}"]) == 0
    error = capsys.readouterr().err
    assert "'broken.py' is broken" in error and words in error
    assert "mine" not in uraviz.Preset.options() and uraviz.preset("classroom").users == 24


def test_installed_packages_register_through_their_entry_points(tmp_path, monkeypatch, caplog):
    (info := tmp_path / "lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[uraviz.plugins]\nbad = lab_missing\ngood = lab_presets\n")
    (tmp_path / "lab_presets.py").write_text(PRESET.format(key="lab"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(plugins, "_installed_tried", False)
    assert uraviz.preset("lab").run().score.sent == 3
    assert "'bad' is broken" in caplog.text and "lab_missing" in caplog.text


def test_a_setting_may_share_its_name():
    class Patient(KMeans):
        key = "patient"
        iterations = param.Integer(3, bounds=(1, 9))

    experiment = uraviz.preset(stitcher="patient", iterations=20, stitcher_iterations=5, users=4)
    receiver = experiment.run().receiver
    assert (receiver.part(uraviz.Detector).iterations, receiver.part(uraviz.Stitcher).iterations) == (20, 5)
    result = uraviz.sweep(experiment, {"stitcher_iterations": [1, 2]}, frames=1, workers=1)
    assert result.worst(1).receiver.part(uraviz.Stitcher).iterations == 2


def test_editors_see_every_figure_of_ours():
    assert set(uraviz.plot.__annotations__) == {key for key, each in uraviz.Figure.options().items() if each.built_in()}
