import json
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz import InputError, load_capture
from uraviz.experiments.run import transmit
from uraviz.files.runs import write_run
from uraviz.model.preset import Preset

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"users": 3, "rows": 2, "cols": 4, "slots": 3, "samples": 12, "codeword_bits": 4, "snr_db": 25}


def assert_same(got, expected):
    if is_dataclass(expected):
        assert isinstance(got, type(expected))
        for field in fields(expected):
            assert_same(getattr(got, field.name), getattr(expected, field.name))
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(got, expected, strict=True)
    else:
        assert got == expected


def edited(path, **changes):
    with np.load(path) as file:
        arrays = dict(file)
    arrays["settings"] = json.dumps(json.loads(arrays["settings"].item()) | changes.pop("settings", {}))
    np.savez(path, **{name: value for name, value in (arrays | changes).items() if value is not None})
    return path


@pytest.fixture
def saved(tmp_path):
    setup = uraviz.preset(**SMALL).setup
    write_run(tmp_path / "run.npz", transmit(setup), setup.settings)
    return tmp_path / "run.npz"


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".h5"])
@pytest.mark.parametrize("preset", Preset.options())
def test_every_preset_comes_back_bit_for_bit(preset, suffix, tmp_path):
    setup = uraviz.preset(preset, users=5, rows=2, cols=4, cfo_max=0.01, seed=1000).setup
    recording, path = transmit(setup), tmp_path / f"Läufe 運行{suffix}"
    write_run(path, recording, setup.settings)
    loaded = load_capture(path)
    assert_same(loaded, recording)
    assert loaded.setup.settings == setup.settings


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    sizes=st.fixed_dictionaries({name: st.integers(1, 3) for name in ("users", "rows", "cols", "slots", "samples")}),
    channel=st.sampled_from(["clustered", "rayleigh", "munich"]),
    codebook=st.sampled_from(["gaussian", "dft"]),
    parity=st.sampled_from(["none", "auto"]),
    suffix=st.sampled_from([".npz", ".mat"]),
)
def test_any_small_frame_comes_back(tmp_path_factory, sizes, suffix, **choices):
    setup = uraviz.Experiment(codeword_bits=5, seed=1000, **sizes, **choices).setup
    recording, path = transmit(setup), tmp_path_factory.mktemp("run") / f"run{suffix}"
    write_run(path, recording, setup.settings)
    assert_same(load_capture(path), recording)
    write_run(path, recording, {"receiver": "best"})
    as_capture = load_capture(path)
    assert_same(as_capture.capture.samples, recording.capture.samples)
    assert_same(as_capture.truth.messages, recording.truth.messages)


def test_a_reopened_run_decodes_as_before(tmp_path):
    run = uraviz.preset("classroom", iterations=9).run(seed=1000)
    run.save(tmp_path / "run.mat")
    reopened = uraviz.load_run(tmp_path / "run.mat")
    assert (reopened.messages, reopened.score, reopened.settings) == (run.messages, run.score, run.settings)


def test_a_saved_run_can_test_another_decoder(tmp_path):
    uraviz.preset(**SMALL | {"snr_db": 60}).run().save(tmp_path / "run.mat")
    stored = scipy.io.loadmat(tmp_path / "run.mat")
    rebuilt = [stored["A"][:, sent] @ channels for sent, channels in zip(stored["sent"].T, stored["true_channels"])]
    np.testing.assert_allclose(stored["Y"], rebuilt, atol=0.01)
    assert (stored["array"].tolist(), stored["fading"].item()) == ([[2, 4]], "static")


def test_the_stored_arrays_count_and_not_the_seed(saved):
    before = load_capture(saved)
    after = load_capture(edited(saved, Y=2 * before.capture.samples, sent=15 - before.truth.codewords))
    assert_same(after.capture.samples, 2 * before.capture.samples)
    assert_same(after.truth.codewords, 15 - before.truth.codewords)
    assert load_capture(edited(saved, sent=None)).truth is None


def test_a_foreign_frame_is_saved_with_its_receiver(frame, stored, tmp_path):
    run = uraviz.decode(load_capture(stored(frame), user_power=1), "mrf-gamp", iterations=7)
    run.save(tmp_path / "run.npz")
    reopened = uraviz.load_run(tmp_path / "run.npz")
    assert_same(reopened.capture, run.capture)
    assert (reopened.settings, reopened.score, reopened.setup) == (run.settings, run.score, None)


@pytest.mark.parametrize("name", ["run-1.npz", "run-1.mat"])
def test_version_1_stays_readable(data, name):
    run = uraviz.load_run(data / name)
    assert (run.settings["users"], run.settings["seed"], run.capture.samples.shape) == (3, 1000, (3, 12, 8))
    assert run.truth.codewords.tolist() == [[4, 12, 11], [5, 10, 9], [4, 1, 4]]


@pytest.mark.parametrize(
    ("name", "messages"),
    [("run-1-ofdm.npz", {"06ace7b3", "145fbde1", "132d6a50"}), ("run-1-fasura.npz", {"a941", "4cb5", "45fb"})],
)
def test_version_1_of_the_coded_links_stays_readable(data, name, messages):
    run = uraviz.load_run(data / name)
    assert (set(run.messages), run.score.pe) == (messages, 0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"uraviz_format_version": 3}, "format version 3, and this uraviz reads up to 2"),
        ({"Y": np.ones((3, 12, 9))}, "must be 3 x 12 x 8"),
        ({"sent": np.full((3, 3), 16)}, "within 0 and 15"),
        ({"noise_var": 0.0}, "must be positive"),
        ({"A": None}, "no variable 'A'"),
        ({"settings": {"preset": "nothing"}}, "Unknown preset"),
        ({"settings": {"codeword_bits": 20, "samples": 2048}}, "GB of memory"),
    ],
)
def test_a_run_at_odds_with_itself_is_refused(saved, changes, cause):
    with pytest.raises(InputError, match=cause):
        load_capture(edited(saved, **changes))


def test_a_saved_run_takes_no_options(saved):
    with pytest.raises(InputError, match="Leave out axes"):
        load_capture(saved, axes="samples,slots,antennas")


def test_a_path_in_the_settings_is_never_opened(saved, tmp_path):
    edited(saved, settings={"channel": "file", "channel_file": str(tmp_path / "missing.npy")})
    with pytest.warns(UserWarning, match="setting of the channel 'clustered'"):
        loaded = load_capture(saved)
    assert loaded.setup is None and loaded.truth.channels.shape == (3, 3, 8)


def test_a_receiver_from_someone_elses_notebook_is_reported(saved):
    with pytest.warns(UserWarning, match="Unknown detector 'mine'"):
        assert load_capture(edited(saved, settings={"detector": "mine"})).setup is None


def test_a_wrong_ending_leaves_the_old_file(tmp_path):
    (path := tmp_path / "run.txt").write_text("old")
    with pytest.raises(InputError, match=r"must end in one of \.npz"):
        uraviz.preset(**SMALL).run().save(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
