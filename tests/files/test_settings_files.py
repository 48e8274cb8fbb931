import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz import InputError, load_settings, save_settings
from uraviz.model.preset import Preset

TEXTS = {
    "toml": '# Größe\npreset = "angular"\nusers = 30\nsnr_db = -2.5\n',
    "json": '{\n"preset": "angular",\n"users": 30,\n"snr_db": -2.5\n}\n',
}


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("preset", Preset.options())
def test_every_preset_comes_back(preset, suffix, tmp_path):
    experiment = uraviz.preset(preset, seed=2**40)
    save_settings(experiment, tmp_path / f"settings{suffix}")
    assert load_settings(tmp_path / f"settings{suffix}").settings == experiment.settings


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    suffix=st.sampled_from([".toml", ".json"]),
    snr_db=st.floats(-60, 60),
    users=st.integers(1, 5000),
    channel=st.sampled_from(["sparse", "munich"]),
    receiver=st.sampled_from(["mrf-gamp", "mrf-gamp-published"]),
    detector=st.sampled_from(["mrf-gamp", "mmv-gamp"]),
    iterations=st.integers(1, 200),
)
def test_any_changes_come_back(tmp_path_factory, suffix, **changes):
    experiment, path = uraviz.Experiment("city", **changes), tmp_path_factory.mktemp("settings") / f"mine{suffix}"
    save_settings(experiment, path)
    assert load_settings(path).settings == experiment.settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("kind", TEXTS)
def test_as_editors_save_them(kind, newline, encoding, tmp_path):
    (tmp_path / "settings.txt").write_text(TEXTS[kind], encoding, newline=newline)
    experiment = load_settings(tmp_path / "settings.txt")
    assert (experiment.preset, experiment.overrides) == ("angular", {"users": 30, "snr_db": -2.5})


def test_version_1_stays_readable(data):
    loaded = load_settings(data / "settings-1.toml")
    assert (loaded.preset, loaded.seed, loaded.users, loaded.snr_db) == ("classroom", 1000, 30, 4.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("# nothing", "holds no settings"),
        ("users = ", "not valid TOML"),
        ('{"users": 3, "users": 4}', "'users' is given twice"),
        ('{"users": ' + "[" * 9000, "not valid JSON"),
        ("user = 3", "Did you mean 'users'"),
        ("users = 0", "from 1 to 5000"),
        ("snr_db = nan", "must be a number"),
        ("[link]\nusers = 3", "'link' is a table"),
        ("uraviz_format_version = 2", "Install a newer uraviz"),
        ("uraviz_format_version = inf", "whole number"),
        ("#" * 20_000, "16 kB at most"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_gets_one_line(text, cause, tmp_path):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        load_settings(tmp_path / "settings.toml")
    assert "\n" not in str(refusal.value)


def test_a_path_is_neither_taken_nor_stored(tmp_path):
    np.save(channels := tmp_path / "channels.npy", np.ones((30, 32)))
    (tmp_path / "settings.json").write_text(json.dumps({"channel": "file", "channel_file": str(channels)}))
    with pytest.raises(InputError, match="channel_file names a file"):
        load_settings(tmp_path / "settings.json")
    save_settings(uraviz.preset(channel="file", channel_file=channels), tmp_path / "settings.json")
    assert load_settings(tmp_path / "settings.json").overrides == {"channel": "file"}


def test_a_legacy_code_page_may_spoil_a_comment_but_no_text(tmp_path):
    (tmp_path / "a.toml").write_text("# café\nusers = 3", "cp1252")
    assert uraviz.load_settings(tmp_path / "a.toml").users == 3
    (tmp_path / "a.toml").write_text('texts = "é"', "cp1252")
    with pytest.raises(uraviz.InputError, match="'texts' has a letter in an unknown encoding"):
        uraviz.load_settings(tmp_path / "a.toml")
