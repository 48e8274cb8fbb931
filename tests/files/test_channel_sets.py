import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz import InputError, load_channels
from uraviz.experiments.experiment import apply_untrusted
from uraviz.experiments.run import transmit

pytestmark = pytest.mark.filterwarnings("error")


def channels(*shape):
    return np.random.default_rng(1000).normal(size=(*shape, 2)).astype(np.float32).view(np.complex64)[..., 0]


def experiment(given, **changes):
    """The classroom has 32 antennas and 6 slots."""
    return uraviz.preset("classroom", channel="file", channel_file=given, **{"users": 5} | changes)


def sent_channels(experiment):
    return transmit(experiment.setup).truth.channels


@pytest.mark.parametrize("kind", ["npz", "mat7", "mat73", "h5"])
def test_every_container_gives_the_same_set(stored, kind):
    values = channels(40, 32)
    arrays = {"sim": {"h": values.astype(complex)[:, None], "positions": np.ones((40, 3))}}
    assert load_channels(stored(arrays, kind)) == load_channels(values) != load_channels(values[1:])


def test_npy_and_octave(tmp_path, data):
    np.save(tmp_path / "Kanäle.npy", np.asfortranarray(channels(40, 32)).astype(">c8"))
    assert load_channels(tmp_path / "Kanäle.npy") == load_channels(channels(40, 32))
    assert load_channels(data / "octave-channels.mat").fading.shape == (1, 1, 2, 8)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(exponent=st.integers(-150, 150), zeros=st.sets(st.integers(0, 19), max_size=19))
def test_the_normalisation_is_reported_and_can_be_undone(exponent, zeros):
    values = channels(20, 8) * np.logspace(-3, 0, 20)[:, None] * 10.0**exponent
    values[list(zeros)] = 0
    loaded, kept = load_channels(values), np.delete(values, list(zeros), 0)
    assert (loaded.users, loaded.dropped) == (len(kept), len(zeros))
    assert loaded.mean_power == pytest.approx(np.mean(abs(kept) ** 2), rel=1e-9, abs=0)
    np.testing.assert_allclose(loaded.fading[0, 0] * np.sqrt(loaded.gains.T) * loaded.mean_power**0.5, kept, rtol=1e-5)
    assert f"{loaded.mean_power:.3g}, was scaled to 1" in repr(loaded)
    assert (f"{len(zeros)} all-zero" in repr(loaded)) == bool(zeros)


@pytest.mark.parametrize(
    ("shape", "pick", "is_guess"),
    [
        ((40, 32), lambda h: h[None, None], False),
        ((32, 40), lambda h: h.T[None, None], True),
        ((6, 40, 32), lambda h: h[None], False),
        ((40, 32, 6), lambda h: h.transpose(2, 0, 1)[None], True),
        ((32, 40, 6), lambda h: h.T[None], True),
        ((9, 40, 32), lambda h: h[:, None], True),
        ((40, 32, 9), lambda h: h.transpose(2, 0, 1)[:, None], True),
        ((1, 6, 40, 32), lambda h: h, False),
        ((9, 6, 40, 32), lambda h: h, False),
        ((40, 32, 1, 1), lambda h: h[None, None, :, :, 0, 0], False),
        ((40, 1, 32, 1), lambda h: h[None, None, :, 0, :, 0], False),
        ((40, 2, 32, 64), lambda h: h[None, None, :, 0, :, 0], False),
        ((40, 32, 1, 4), lambda h: h[None, None, :, :, 0, 0], False),
        ((12, 1, 32, 16, 6), lambda h: h[None, :, 0, :, 0].transpose(0, 3, 1, 2), False),
        ((40, 1, 1, 32, 1, 16), lambda h: h[None, None, :, 0, 0, :, 0, 0], False),
        ((40, 2, 1, 32, 6, 32), lambda h: h[None, :, 0, 0, :, :, 0].transpose(0, 3, 1, 2), False),
        ((1, 32, 40, 1, 3, 16), lambda h: h[:, :, :, 0, :, 0].transpose(0, 3, 2, 1), False),
        ((3, 1, 32, 40, 2, 14, 4), lambda h: h[:, 0, :, :, 0, :, 0].transpose(0, 3, 2, 1), False),
        ((3, 40, 2, 1, 32, 1, 1), lambda h: h[:, None, :, 0, 0, :, 0, 0], False),
        ((3, 1, 32, 40, 1, 14), lambda h: h[:, 0, :, :, 0].transpose(0, 3, 2, 1), True),
    ],
    ids=lambda each: str(each) if isinstance(each, tuple) else "",
)
def test_the_link_decides_the_axes_and_a_guess_is_said_aloud(shape, pick, is_guess):
    values = channels(*shape)
    with pytest.warns(UserWarning, match="were guessed: channel_axes=") if is_guess else nullcontext():
        read = experiment(values).channel_file
    np.testing.assert_array_equal(read.fading, load_channels(pick(values), axes="draws,slots,users,antennas").fading)


def test_open_axes_are_refused_with_the_option_that_settles_them():
    with pytest.raises(InputError, match="channel_axes=users,antennas or channel_axes=antennas,users"):
        experiment(channels(32, 32))
    assert experiment(channels(32, 32), channel_axes="antennas,users").channel_file == load_channels(channels(32, 32).T)
    with pytest.raises(InputError, match="axes=slots,users,antennas or axes=draws,users,antennas"):
        load_channels(channels(6, 40, 32))
    assert load_channels(channels(6, 40, 32), axes="users,users,antennas").users == 240


def test_a_choice_of_variables_is_left_to_the_user(stored):
    path = stored({"uplink": channels(40, 32), "downlink": channels(41, 32)})
    with pytest.raises(InputError, match="channel_variable=NAME"):
        experiment(path)
    assert experiment(path, channel_variable="downlink").channel_file.users == 41


def test_frames_use_distinct_users_of_the_set():
    values = channels(40, 32) * np.logspace(-6, -4, 40)[:, None]
    few, many = (sent_channels(experiment(values, users=users, power="none")) for users in (5, 40))
    scaled = values / np.sqrt(np.mean(abs(values) ** 2))
    picked = abs(many[0][:, None] - scaled).sum(2).argmin(1)
    assert sorted(picked) == list(range(40))
    np.testing.assert_allclose(many, np.tile(scaled[picked], (6, 1, 1)), rtol=1e-5)
    np.testing.assert_allclose(np.angle(few), np.angle(many[:, :5]), atol=1e-5)
    np.testing.assert_allclose(np.mean(abs(sent_channels(experiment(values))) ** 2, axis=(0, 2)), 1, rtol=1e-5)


@pytest.mark.parametrize(("stored_slots", "used"), [(9, [0, 1, 2, 3, 4, 5]), (3, [0, 0, 1, 1, 2, 2])])
def test_slots_are_cut_or_held(stored_slots, used):
    values = np.exp(0.1j * np.arange(stored_slots))[:, None, None] * np.ones((5, 32))
    sent = sent_channels(experiment(values, channel_axes="slots,users,antennas"))
    np.testing.assert_allclose(np.angle(sent[:, 0, 0]), 0.1 * np.array(used), atol=1e-6)


def test_a_user_who_is_zero_in_one_draw_is_never_sent():
    values = channels(2, 7, 32)
    values[0, :3] = values[1, 6] = 0
    values = load_channels(values, axes="draws,users,antennas")
    for seed in range(1000, 1006):
        assert abs(sent_channels(experiment(values, seed=seed, power="average"))).sum((0, 2)).min() > 0


@pytest.mark.parametrize(
    ("given", "changes", "cause"),
    [
        (None, {}, "needs a channel set"),
        (np.zeros((40, 32)), {}, "is zero"),
        (np.full((40, 32), np.inf), {}, "NaN or infinity"),
        (np.ones((0, 32)), {}, "holds nothing"),
        (channels(40, 64), {}, "has 64 antennas and the array has 32"),
        (channels(4, 32), {}, "Lower users to 4"),
        (channels(40, 32), {"fading_correlation": 0}, "Set fading_correlation=1"),
        (np.ones((40, 32)), {"channel_axes": "users,antenas"}, "Did you mean 'antennas'"),
        (np.ones((40, 32, 2)), {"channel_axes": "users,antennas"}, "more axes than the 2"),
        (load_channels(channels(40, 32)), {"channel_axes": "antennas,users"}, "Set them with its path"),
        (3, {}, "path of a file"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_work_is_refused(given, changes, cause):
    with pytest.raises(InputError, match=cause):
        experiment(given, **changes)


def test_the_data_travels_with_the_experiment_and_the_file_is_read_once(stored):
    path = stored({"H": channels(40, 64)})
    original = experiment(path, antennas=64)
    path.unlink()
    copy = pickle.loads(pickle.dumps(original.replace(snr_db=3)))
    np.testing.assert_array_equal(sent_channels(copy), sent_channels(original))


def test_a_run_reopens_without_its_set_and_names_no_path(stored, tmp_path):
    run = experiment(stored({"H": channels(40, 32)})).run()
    run.save(tmp_path / "run.npz")
    uraviz.load_run(tmp_path / "run.npz").save(tmp_path / "again.npz")
    reopened = uraviz.load_run(tmp_path / "again.npz")
    np.testing.assert_array_equal(reopened.truth.channels, run.truth.channels)
    assert reopened.score == run.score
    assert reopened.recording.link_settings["channel_file"] == str(run.settings["channel_file"])
    assert b"frame.npz" not in (tmp_path / "run.npz").read_bytes()


def test_a_url_cannot_name_a_file(stored):
    values = {"channel": "file", "channel_file": str(stored({"H": channels(40, 32)}))}
    setup, problems = apply_untrusted(uraviz.preset().setup, values)
    assert setup.settings["channel_file"] is None and "names a file" in problems[0]
