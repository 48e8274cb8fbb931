"""Each copy must bring back the very frame and selection."""

import json
import shlex
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import uraviz
from uraviz.cli import main
from uraviz.ui.address import apply_query
from uraviz.ui.sections.share import ShareSection
from uraviz.ui.session import OpenedFrame, Session

AWKWARD_NAME = "it's <img src=x onerror=alert(1)> $HOME.npz"
SELECTION = {"user": 5, "slot": 2, "step": 17, "versus": "best"}


def simulated():
    changes = {
        "users": 14,
        "snr_db": 3.2345678901234,
        "parity": "0,8x5",
        "stitcher": "kmeans-correlation",
        "seed": 1003,
    }
    return Session(uraviz.preset(**changes))


def from_capture():
    run = uraviz.preset(users=14, snr_db=2).run(1003)
    np.savez(AWKWARD_NAME, Y=run.capture.samples, A=run.capture.codebook, sent=run.truth.codewords)
    session = Session(uraviz.preset())
    session.open(OpenedFrame(AWKWARD_NAME, uraviz.load_capture(AWKWARD_NAME, rows=4, cols=8)), rounds=2)
    return session


def from_channel_set():
    np.savez(AWKWARD_NAME, H=uraviz.preset(users=32).run(1003).truth.channels[0].T)
    channels = uraviz.load_channels(AWKWARD_NAME, axes="antennas,users")
    return Session(uraviz.preset(users=14, channel="file", channel_file=channels))


@pytest.fixture(params=[simulated, from_capture, from_channel_set])
def session(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = request.param()
    session.decode()
    session.param.update(SELECTION)
    return session


def assert_same_frame(run, other):
    assert np.array_equal(run.capture.samples, other.capture.samples)
    assert run.capture.format == other.capture.format
    assert np.array_equal(run.decoding.tracks, other.decoding.tracks)


def test_the_link():
    session, again = simulated(), Session(uraviz.preset("city"))
    session.decode()
    session.param.update(tab="failures", **SELECTION)
    apply_query(again, dict(parse_qsl(urlsplit(ShareSection(session).copies.texts["Copy link"]).query)))
    assert_same_frame(again.run, session.run)
    assert {name: getattr(again, name) for name in [*SELECTION, "tab"]} == SELECTION | {"tab": "failures"}


def test_the_python(session, monkeypatch, capsys):
    drawn, names = [], {}
    monkeypatch.setitem(vars(uraviz.plot), "stitching", lambda run, **selection: drawn.append(selection))
    exec(ShareSection(session).copies.texts["Copy as Python"], names)
    assert_same_frame(names["run"], session.run)
    assert drawn == [{"user": 5, "slot": 2, "step": 17}]
    assert capsys.readouterr().out == f"{session.run.explain(5)}\n{session.run.compare('best')}\n"


def test_the_command(session, capsys):
    program, *arguments = shlex.split(ShareSection(session).copies.texts["Copy as command"])
    assert (program, main([*arguments, "--json", "--save", "again.npz"])) == ("uraviz", 0)
    record, run = json.loads(capsys.readouterr().out), session.run
    assert_same_frame(uraviz.load_run("again.npz"), run)
    assert record["explanation"]["sentence"] == run.explain(5).sentence
    assert record["state"].startswith(f"After step 17 ({run.decoding.trace[17].label}), slot 2 ")
    assert f"User 5 sent {run.truth.codewords[5, 2]}," in record["state"]
    compared = run.compare("best")
    assert record["versus"]["lost"] == compared.user[~compared.won].tolist()


def test_the_report_keeps_a_file_name_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = from_capture().run
    uraviz.save_report(run, "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "<img src=x" not in page
    assert "&lt;img src=x onerror=alert(1)&gt;" in page


def test_the_report_of_a_capture_without_truth_lists_its_messages(tmp_path):
    capture = uraviz.preset(users=6).run(1000).capture
    np.savez(tmp_path / "frame.npz", Y=capture.samples, A=capture.codebook, array=[4, 8])
    run = uraviz.decode(uraviz.load_capture(tmp_path / "frame.npz"))
    uraviz.save_report(run, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert run.messages and all(message in page for message in run.messages)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--explain 24", "no user 24"),
        ("--slot 6", "no slot 6"),
        ("--step -1", "no step -1"),
        ("--versus bset", "Did you mean 'best'"),
        ("--versus best --frames 2", "--versus takes one frame"),
    ],
)
def test_a_bad_selection_is_refused_in_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["run", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
