import json

import numpy as np
import pytest

import uraviz
from uraviz.claims.frames import Frames
from uraviz.claims.scenarios import Scenario
from uraviz.cli import main

CHEAP = ["claims", "li-idma", "xie-efficiency", "xie-limit", "--quick"]


def test_it_measures_judges_and_writes_the_page(capsys, tmp_path):
    assert main([*CHEAP, "--json", "--out", str(tmp_path / "page.md"), "--tables", str(tmp_path / "all rows.md")]) == 0
    efficiency, limit, idma = json.loads(capsys.readouterr().out)
    assert (efficiency["verdict"], limit["verdict"]) == ("reproduced", "cannot be checked")
    (row,) = idma["rows"]
    pe = np.mean([uraviz.preset("ofdm-flat", snr_db=-2).run(seed).score.pe for seed in (1000, 1001)])
    assert (row["frames"], row["sides"][0]["value"]) == (2, pytest.approx(pe))
    page, tables = ((tmp_path / name).read_text("utf-8") for name in ("page.md", "all rows.md"))
    assert "`uraviz claims li-idma xie-efficiency xie-limit --frames 2`" in page
    assert "(all%20rows.md#li-idma)" in page and "### li-idma" in tables and "### li-idma" not in page


def test_an_interrupted_run_goes_on_from_its_store(capsys, tmp_path, monkeypatch):
    store, measure, measured = tmp_path / "frames.jsonl", Frames.measure, []

    def interrupted_once(frames, point, seed):
        measured.append(seed)
        if len(measured) == 3:
            raise KeyboardInterrupt
        measure(frames, point, seed)

    monkeypatch.setattr(Frames, "measure", interrupted_once)
    assert main([*CHEAP, "--store", str(store)]) == 130
    store.write_bytes(store.read_bytes() + b'["cut sho')
    assert main([*CHEAP, "--store", str(store)]) == 0
    first = capsys.readouterr().out
    assert main([*CHEAP, "--store", str(store)]) == 0
    assert measured == [1000, 1000, 1001, 1001, 1001]
    assert capsys.readouterr().out == first
    assert "idma-ldpc" in first and "cannot be checked" in first


def test_points_with_the_same_settings_share_their_frames():
    point = Scenario("classroom", 2)
    assert len(Frames().missing([point, point.on(3).but(users=24), point.but(users=23)])) == 3 + 2


def test_a_frame_with_an_extra_also_serves_without_it():
    frames, point = Frames(), Scenario("classroom", 1, {"users": 3})
    (only,) = frames.missing([point, point.also("time")])
    frames.measure(*only)
    assert not frames.missing([point]) and frames.missing([point.also("trace")])
    assert 0 < frames.values(point, "iteration_ms")[0] < frames.values(point, "frame_ms")[0]


def test_a_traced_frame_says_when_the_detector_settled():
    frames, point = Frames(), Scenario("classroom", 1, {"iterations": 9}).also("trace")
    frames.measure(point, 1000)
    assert 2 <= frames.values(point, "settling")[0] <= 9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tain"], "Did you mean 'tian'?"),
        (["--frames", "1"], "--frames"),
        (["--frames", "3", "--quick"], "only one"),
        (["--out", "missing/page.md"], "folder does not exist"),
        (["--store", "missing/frames"], "Cannot write"),
        (["--store", "."], "not a regular file"),
        (["--store", "notes.txt"], "was not written by"),
        (["--figures", "notes.txt"], "Cannot make the folder"),
        (["--figures", "new", "--quick"], "add --sweeps"),
        (["--figures", "new", "--format", "gif"], "svg, png or pdf"),
        (["--store", "same", "--out", "same"], "different files"),
        (["--out", "same", "--tables", "./same"], "different files"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(Frames, "measure")
    (tmp_path / "notes.txt").write_text("mine")
    assert main(["claims", *arguments]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert (tmp_path / "notes.txt").read_text() == "mine"
