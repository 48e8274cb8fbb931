import json
import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import uraviz
from uraviz.sweeps.store import open_store

FORMAT_1 = Path(__file__).parent / "data" / "format-1.jsonl"
OVER = {"snr_db": [0, 10]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.jsonl"


def run(experiment, path, over=OVER, **options):
    return uraviz.sweep(experiment, over, out=path, **({"frames": 5, "workers": 1} | options))


def stored_frames(path):
    records = map(json.loads, path.read_text().splitlines()[1:])
    return [(*record["at"], record["seed"]) for record in records if "at" in record]


def test_a_file_cut_anywhere_resumes_to_the_same_counts(tiny, path):
    whole, content = run(tiny, path).table, path.read_bytes()
    header = content.index(b"\n")
    for length in [0, header, header + 1, header + 9, *range(header + 200, len(content), 611), len(content) - 1]:
        path.write_bytes(content[:length])
        assert_frame_equal(run(tiny, path).table, whole, check_exact=True)
        assert_frame_equal(uraviz.load_sweep(path).table, whole, check_exact=True)
        assert len(stored_frames(path)) == len(set(stored_frames(path))) == 10


def test_a_file_without_its_last_newline_loses_no_frame(tiny, path):
    whole = run(tiny, path).table
    path.write_bytes(path.read_bytes().rstrip())
    assert_frame_equal(uraviz.load_sweep(path).table, whole, check_exact=True)


def test_frames_means_exactly_that_many_and_none_is_run_twice(tiny, path):
    for frames in (6, 2, 8):
        assert_frame_equal(run(tiny, path, frames=frames).table, run(tiny, None, frames=frames).table)
    assert len(stored_frames(path)) == 16
    assert uraviz.load_sweep(path).resume(frames=9, workers=1).table.frames.tolist() == [9, 9]
    assert len(stored_frames(path)) == 18


@pytest.mark.parametrize(
    ("settings", "options", "named"),
    [
        ({"users": 7}, {}, "users 6, not 7"),
        ({"damping": 0.5}, {}, "damping 0.7, not 0.5"),
        ({"channel": "rayleigh"}, {}, "channel clustered, not rayleigh"),
        ({}, {"seed": 1}, "seed 1000, not 1"),
        ({}, {"over": {"snr_db": [0, 5]}}, "snr_db 0.0,10.0, not 0.0,5.0"),
        ({}, {"receivers": ["mrf-gamp-published"]}, "receivers"),
        ({}, {"causes": True}, "causes"),
    ],
)
def test_a_file_of_other_settings_is_refused_and_untouched(tiny, path, settings, options, named):
    run(tiny, path, frames=1)
    before = path.read_bytes()
    with pytest.raises(uraviz.InputError, match=f"another sweep: it has {named}"):
        run(tiny.replace(**settings), path, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize("content", [b"my thesis", b"a,b\n1,2\n", b"\x89PNG\xff\x00\n", b"[1]\n", b'{"format":"x"}\n'])
def test_any_other_file_is_refused_and_untouched(tiny, path, content):
    path.write_bytes(content)
    for attempt in (lambda: run(tiny, path), lambda: uraviz.load_sweep(path)):
        with pytest.raises(uraviz.InputError, match="not a stored uraviz sweep"):
            attempt()
    assert path.read_bytes() == content


def test_a_damaged_line_is_named_and_its_frames_are_redone_once_it_is_deleted(tiny, path):
    whole, lines = run(tiny, path).table, path.read_text().splitlines(keepends=True)
    for damage in ("\0\0\0\n", lines[4].replace('"sent":6', '"sent":-1'), '{"at": 3}\n'):
        path.write_text("".join([*lines[:4], damage, *lines[5:]]))
        with pytest.raises(uraviz.InputError, match="damaged at line 5"):
            uraviz.load_sweep(path)
    path.write_text("".join(lines[:4] + lines[5:]))
    assert_frame_equal(run(tiny, path).table, whole)
    assert_frame_equal(uraviz.load_sweep(path).table, whole)


def test_two_sweeps_cannot_share_a_file(tiny, path):
    ledger = run(tiny, path, frames=1)._ledger
    with open_store(path, ledger.plan, ledger.budget):
        with pytest.raises(uraviz.InputError, match="Another sweep is writing"):
            run(tiny, path)
        assert uraviz.load_sweep(path).finished


def test_a_missing_folder_or_file_is_one_clear_error(tiny, tmp_path):
    for out in (tmp_path / "nowhere" / "sweep", tmp_path, tmp_path / ("x" * 300)):
        with pytest.raises(uraviz.InputError):
            run(tiny, out)
        with pytest.raises(uraviz.InputError):
            uraviz.load_sweep(out)
    assert not list(tmp_path.iterdir())


def test_format_1_stays_readable_and_can_be_added_to(path):
    lines = [json.loads(line) for line in FORMAT_1.read_text().splitlines()]
    stored = uraviz.load_sweep(shutil.copy(FORMAT_1, path))
    assert lines[0]["format_version"] == 1 and stored.finished
    assert stored.table.missed.tolist() == [
        sum(each["missed"] for each in lines if each.get("at") == [x]) for x in (0, 10)
    ]
    assert stored.causes.missed.sum() == stored.table.missed.sum() > 0
    path.write_text(FORMAT_1.read_text().replace(f'"version":"{lines[0]["version"]}"', '"version":"0.0.1"'))
    with pytest.warns(RuntimeWarning, match="several versions of uraviz: 0.0.1, "):
        assert uraviz.load_sweep(path).resume(frames=4, workers=1).table.frames.tolist() == [4, 4]


def test_a_newer_format_is_refused(path):
    path.write_text(FORMAT_1.read_text().replace('"format_version":1', '"format_version":2'))
    with pytest.raises(uraviz.InputError, match=r"sweep format 2.*Upgrade uraviz"):
        uraviz.load_sweep(path)


def test_a_sweep_of_an_unknown_receiver_still_gives_its_table_and_figure(path):
    path.write_text(FORMAT_1.read_text().replace('"mrf-gamp"', '"mine"'))
    stored = uraviz.load_sweep(path)
    stored.save_figure(path.with_suffix(".svg"), overlays=True)
    assert stored.table.receiver.tolist() == ["mine", "mine"]
    with pytest.raises(uraviz.InputError, match="Unknown receiver 'mine'"):
        stored.resume(frames=9)
