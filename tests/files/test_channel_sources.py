"""Channel sets from other tools, with their parts apart, among clutter, and as rays."""

import re
from importlib.resources import files

import numpy as np
import pytest

import uraviz
from uraviz import InputError, load_channels
from uraviz.experiments.run import transmit

pytestmark = pytest.mark.filterwarnings("error")


def channels(*shape):
    return np.random.default_rng(1000).normal(size=(*shape, 2)).astype(np.float32).view(np.complex64)[..., 0]


def experiment(given, **changes):
    """The classroom has 32 antennas and 6 slots."""
    return uraviz.preset("classroom", channel="file", channel_file=given, **{"users": 3} | changes)


def truth(given, **changes):
    return transmit(experiment(given, **changes).setup).truth


def parts(values, axis=-1):
    return np.stack([values.real, values.imag], axis)


H = channels(40, 32)


@pytest.mark.parametrize(
    "given",
    [
        parts(H),
        parts(H, 0),
        parts(H[:, None], 0),
        {"H_r": H.real, "H_i": H.imag},
        {"chan_re": H.real, "chan_im": H.imag, "n": 40},
        {"real": H.real, "imag": H.imag},
        {"par.channel": "urban", "h": 1.5, "channel": np.arange(3), "Hall": H},
    ],
)
def test_parts_and_clutter_give_the_same_set(given):
    assert experiment(given).channel_file == load_channels(H) == load_channels(given)


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (parts(H, 1), "guessed: channel_axes=users,parts,antennas"),
        ({"H": H, "array": "ULA"}, r"must be \[rows cols\]"),
        ({"G": H, "places": np.ones((40, 3))}, "'G' .* was taken for the channels, and not 'places'"),
    ],
)
def test_a_guess_is_said_aloud(given, warning):
    with pytest.warns(UserWarning, match=warning):
        assert experiment(given).channel_file == load_channels(H)


@pytest.mark.parametrize(
    ("given", "variable", "hint"),
    [
        (20 * np.log10(abs(H)) - 90, "", "in dB"),
        (abs(H) + 0j, "", "magnitudes"),
        ({"H_r": H.real, "H_i": H.imag}, "H_r", "part of 'H'"),
    ],
)
def test_real_channels_get_a_warning(given, variable, hint):
    with pytest.warns(UserWarning, match=f"purely real.*{hint}"):
        load_channels(given, variable=variable)


def test_parts_that_share_the_antennas_axis_are_offered():
    in_turns, halves = parts(H).reshape(40, 64), np.hstack([H.real, H.imag])
    with pytest.raises(InputError, match="channel_axes=users,antennas:parts or channel_axes=users,parts:antennas"):
        experiment(in_turns)
    assert load_channels(in_turns, "users,antennas:parts") == load_channels(halves, "users,parts:antennas")
    assert load_channels(halves, "users,parts:antennas") == load_channels(H)


@pytest.mark.parametrize(
    "shape",
    [
        (16, 1, 64, 32),
        (32, 1, 64, 1),
        (16, 2, 64, 32),
        (12, 1, 64, 16, 32),
        (32, 1, 1, 64, 1, 32),
        (1, 64, 32, 1, 1, 16),
    ],
)
def test_a_set_for_another_array_is_refused_although_another_axis_would_fit(shape):
    with pytest.raises(InputError, match="has 64 antennas and the array has 32"):
        experiment(channels(*shape))


@pytest.mark.parametrize("shape", [(32, 32, 9), (32, 32, 9, 2)])
def test_every_reading_that_is_offered_works(shape):
    values = channels(*shape).real if shape[-1] == 2 else channels(*shape)
    with pytest.raises(InputError, match="does not decide") as refusal:
        experiment(values)
    offered = re.findall(r"channel_axes=([\w,]+)", str(refusal.value))
    assert "antennas,users,draws" + ",parts" * (len(shape) - 3) in offered
    assert len({experiment(values, channel_axes=axes).channel_file for axes in offered}) == len(offered) == 8


@pytest.mark.parametrize(
    ("shape", "delays", "pick"),
    [
        ((2, 1, 32, 40, 1, 8, 1), (2, 1, 40, 8), lambda a: a.sum(5)[:, 0, :, :, 0].transpose(0, 3, 2, 1)),
        ((2, 1, 32, 40, 1, 8), (2, 1, 40, 8), lambda a: a.sum(5)[:, 0].transpose(0, 3, 2, 1)),
        ((40, 1, 1, 32, 8, 6), (40, 1, 8), lambda a: a.sum(4)[None, :, 0, 0].transpose(0, 3, 1, 2)),
        ((1, 32, 40, 1, 8), (1, 32, 40, 1, 8), lambda a: a.sum(4).transpose(0, 3, 2, 1)),
    ],
)
def test_sionnas_paths_are_summed(shape, delays, pick):
    gains = channels(*shape)
    read = experiment({"a": gains, "tau": np.ones(delays)}).channel_file
    assert read == load_channels(pick(gains.astype(complex)), "draws,slots,users,antennas")
    assert "8 paths summed" in read.notes[0]


def test_paths_without_their_delays_are_a_guess():
    with pytest.warns(UserWarning, match="If that is wrong, set channel_axes=.*,paths,slots"):
        experiment(channels(1, 1, 32, 40, 1, 8, 1))


def test_deepmimos_antennas_are_put_in_our_order():
    """DeepMIMO's antenna m is m % 8 along y and m // 8 along z, and its phase grows towards the user."""
    along_y, along_z = np.tile(np.arange(8), 4), np.repeat(np.arange(4), 8)
    wave = np.exp(1j * np.pi * (0.25 * along_y + 0.5 * along_z))
    stored = np.tile(wave[:, None], (5, 1, 1, 16))
    for given, axes in (
        (stored, ""),
        (stored[:, 0, :, 0], "users,rows:cols"),
        (stored[..., 0].reshape(5, 4, 8), "users,rows,cols"),
    ):
        array = experiment(given, channel_axes=axes, rows=4, cols=8).setup.link.array
        beams = abs(array.as_map(array.to_beams(truth(given, channel_axes=axes, rows=4, cols=8).channels[0, 0]))) ** 2
        row, col = np.unravel_index(beams.argmax(), beams.shape)
        assert beams.max() > 0.999 * beams.sum() and (array.azimuth_sines[col], array.elevation_sines[row]) == (
            -0.25,
            -0.5,
        )


@pytest.mark.parametrize("kind", ["mat7", "mat73"])
def test_deepmimos_cells_for_matlab(stored, kind):
    values = channels(5, 1, 32, 4)
    users, stations = np.empty((1, 5), object), np.empty((1, 2), object)
    users[0] = [{"channel": each, "loc": np.ones(3)} for each in values]
    stations[0] = [{"user": users}] * 2
    assert experiment(stored({"DeepMIMO_dataset": stations}, kind)).channel_file == load_channels(values)


@pytest.mark.parametrize("kind", ["mat7", "mat73"])
def test_an_array_of_structs_is_a_set_of_users(stored, kind):
    users = np.array([[(each[:, None], "name") for each in H[:32]]], [("h", object), ("name", object)])
    assert experiment(stored({"user": users}, kind)).channel_file == load_channels(H[:32])


@pytest.fixture(scope="module")
def rays():
    with np.load(files("uraviz") / "data" / "munich_rays.npz") as file:
        return dict(file)


@pytest.mark.parametrize("array", [{"rows": 1, "cols": 12}, {"rows": 4, "cols": 8, "fading_correlation": 0.5}])
def test_rays_suit_any_array_and_have_a_map(rays, array):
    changes = array | {"places": "1:50,40", "power": "none"}
    ours, built_in = truth(rays, **changes), transmit(uraviz.preset(channel="munich", users=3, **changes).setup).truth
    np.testing.assert_allclose(ours.channels, built_in.channels, rtol=1e-3, atol=1e-5)
    np.testing.assert_array_equal(ours.cell.users, built_in.cell.users)


def test_rays_in_other_units_and_from_other_tools(rays):
    rays = {name: each[:30] for name, each in rays.items() if name != "carrier_hz"}
    gain, azimuth, zenith = rays["gain"], rays["azimuth_rad"], np.pi / 2 - rays["elevation_rad"]
    with np.errstate(divide="ignore"):
        decibels = np.where(gain != 0, 20 * np.log10(abs(gain)), np.nan)
    deepmimo = {"power": decibels, "phase": np.angle(gain, deg=True), "delay": rays["delay_s"], "tx_pos": [5, 5, 5]}
    deepmimo |= {"aod_az": np.degrees(azimuth), "aod_el": np.degrees(zenith), "rx_pos": rays["position_m"] + 5}
    transposed = {"gain_re": gain.real.T, "gain_im": gain.imag.T, "azimuth_deg": np.degrees(azimuth.T)}
    transposed |= {"zenith_rad": zenith.T, "position_m": rays["position_m"].T}
    downlink = {"a": gain[:, None, None, None], "phi_t": azimuth[:, None], "theta_t": zenith[:, None]}
    uplink = {
        "a": gain[None, None, :, None],
        "phi_r": azimuth[None],
        "theta_r": zenith[None],
        "phi_t": 0 * zenith[None],
    }
    for given in (deepmimo, transposed, downlink, uplink):
        np.testing.assert_allclose(truth(given).channels, truth(rays).channels, atol=1e-3)
    np.testing.assert_allclose(truth(deepmimo).cell.users, truth(rays).cell.users, atol=1e-3)
    assert truth(downlink).cell is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"azimuth_rad": np.full((600, 24), 60.0)}, "too large for radians"),
        ({"elevation_rad": np.full((600, 24), 2.0)}, "count from the zenith"),
        ({"azimuth_rad": np.full((600, 24), np.nan)}, "its azimuth is NaN"),
        ({"delay_s": np.ones((600, 3))}, "must be 600 x 24"),
        ({"position_m": np.ones((7, 3))}, "must be 600 x 2 or 600 x 3"),
        ({"gain": np.zeros((600, 24))}, "is zero"),
        ({"gain": np.full((600, 24), 1e-320)}, "is zero"),
        ({"delay_s": np.full((600, 24), 300.0)}, "too long for seconds"),
        ({"carrier_hz": 2.6}, "must be in hertz"),
    ],
)
def test_bad_rays_are_refused(rays, change, cause):
    with pytest.raises(InputError, match=cause):
        load_channels(rays | change)


def test_a_run_on_rays_reopens_with_its_map_and_places(rays, tmp_path):
    run = experiment(rays, places="0:50,40").run(1000)
    run.save(tmp_path / "run.mat")
    reopened = uraviz.load_run(tmp_path / "run.mat")
    np.testing.assert_array_equal(reopened.truth.cell.users, run.truth.cell.users)
    assert reopened.score == run.score
