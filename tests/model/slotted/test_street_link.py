import numpy as np
import pytest
from scipy.special import j0

import uraviz
from uraviz.core.array import PlanarArray
from uraviz.core.channels.cdl import RAYS, cdl_channels, delay_line, ray_angles
from uraviz.core.channels.fading import LIGHT_M_S, ChannelRequest
from uraviz.core.channels.troubles import echo_delays
from uraviz.core.power import power, to_db
from uraviz.experiments.run import transmit

CHANNELS = ["clustered", "user-clusters", "sparse", "rayleigh", "munich", "square", "cdl-a", "cdl-d"]
EVERY_TROUBLE = {
    "speed_kmh": 50,
    "timing_us": 1,
    "echoes": True,
    "cfo_max": 0.1,
    "cfo_within_slot": "subcarriers",
    "interference_db": 10,
    "phase_error_deg": 20,
    "converter_bits": 4,
}


def frame(**settings):
    return transmit(uraviz.preset("classroom", **{"seed": 1000, "codeword_bits": 7, **settings}).setup)


def alone(**settings):
    """One user's channel at every sample, (slots, samples, antennas), and the truth."""
    recording = frame(users=1, snr_db=60, codebook="dft", **settings)
    words = recording.capture.codebook[:, recording.truth.codewords[0]].T
    return recording.capture.samples / words[:, :, None], recording.truth


def test_a_frame_without_troubles_records_none():
    assert frame().truth.troubles is None


@pytest.mark.parametrize("channel", CHANNELS)
def test_faint_troubles_keep_the_frame(channel):
    plain = frame(channel=channel, delay_spread_ns=0)
    faint = frame(channel=channel, delay_spread_ns=0, speed_kmh=1e-4, timing_us=1e-5, interference_db=1e-7)
    np.testing.assert_allclose(faint.capture.samples, plain.capture.samples, atol=2e-3)


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_further_user_keeps_the_others_troubles(channel):
    fewer, more = (frame(channel=channel, users=users, **EVERY_TROUBLE).truth for users in (5, 6))
    np.testing.assert_allclose(more.channels[:, :5], fewer.channels, atol=1e-4)
    np.testing.assert_allclose(more.troubles.timing_s[:5], fewer.troubles.timing_s)
    np.testing.assert_allclose(more.troubles.delay_spread_s[:5], fewer.troubles.delay_spread_s, rtol=1e-5)


def test_motion_without_geometry_has_the_correlation_of_jakes():
    channels = frame(channel="rayleigh", users=100, speed_kmh=60).truth.channels
    doppler = 60 / 3.6 * 2.6e9 / LIGHT_M_S * 1e-3
    for lag in (1, 2, 4):
        measured = np.mean(channels[lag:] * channels[:-lag].conj())
        assert measured == pytest.approx(j0(2 * np.pi * doppler * lag), abs=0.04)


def test_a_direct_path_turns_with_the_speed_towards_the_station():
    truth = frame(channel="square", users=4, echo_db=-60, speed_kmh=50).truth
    towards = -np.vecdot(truth.troubles.velocity, truth.cell.users) / np.linalg.norm(truth.cell.users, axis=1)
    turned = np.angle(np.vecdot(truth.channels[:-1], truth.channels[1:]).sum(0)) / (2 * np.pi)
    np.testing.assert_allclose(turned, towards * 2.6e9 / LIGHT_M_S * 1e-3, atol=0.012)


def test_a_late_user_gets_a_ramp():
    channel, truth = alone(timing_us=2)
    step = np.angle(np.vdot(channel[:, :-1], channel[:, 1:]))
    assert step == pytest.approx(-2 * np.pi * 15e3 * truth.troubles.timing_s[0], rel=0.01)
    assert truth.troubles.ramps[0] == pytest.approx(-step * channel.shape[1] / (2 * np.pi), rel=0.01)


def test_a_cfo_turns_samples_in_time_and_leaks_on_subcarriers():
    channel, truth = alone(cfo_max=0.4, cfo_within_slot="time")
    step = np.angle(np.vdot(channel[:, :-1], channel[:, 1:]))
    assert step * channel.shape[1] == pytest.approx(2 * np.pi * truth.cfo[0], rel=0.01)
    channel, truth = alone(cfo_max=0.4, cfo_within_slot="subcarriers")
    kept = np.vdot(truth.channels[:, 0], channel.mean(1)) / power(truth.channels).sum()
    assert abs(kept) == pytest.approx(np.sinc(truth.cfo[0]), abs=0.03)


def test_echoes_fade_the_samples_apart_as_their_delay_spread_says():
    channel, truth = alone(channel="rayleigh", cols=256, echoes=True, delay_spread_ns=300)
    alike = abs(np.vdot(channel[:, :-10], channel[:, 10:])) / power(channel[:, 10:]).sum()
    spread = truth.troubles.delay_spread_s[0]
    assert spread == pytest.approx(300e-9, rel=0.3)
    assert 1 - alike == pytest.approx((2 * np.pi * 10 * 15e3 * spread) ** 2 / 2, rel=0.3)


def test_interferers_lift_the_noise_by_the_stated_amount_in_few_directions():
    plain, jammed = frame(), frame(interference_db=20, interferers=2)
    added = (jammed.capture.samples - plain.capture.samples).reshape(-1, plain.capture.samples.shape[2])
    assert to_db(1 + power(added).mean() / plain.truth.noise_var) == pytest.approx(20, abs=0.5)
    assert np.linalg.matrix_rank(added, rtol=1e-3) == 2


def test_converters_have_their_levels_and_clip_when_overdriven():
    recording = frame(converter_bits=3)
    assert len(np.unique(recording.capture.samples.real)) == 8
    error = recording.truth.troubles.converter_var / power(frame().capture.samples).mean()
    assert error == pytest.approx(0.0374, rel=0.1)
    assert frame(converter_bits=8, overdrive_db=12).truth.troubles.clipped > 0.25


def test_phase_errors_are_the_same_for_all_users():
    plain, rough = frame().truth, frame(phase_error_deg=30).truth
    np.testing.assert_allclose(rough.channels, plain.channels * np.exp(1j * rough.troubles.phase_errors), atol=1e-5)


def test_a_saved_run_keeps_its_troubles(tmp_path):
    run = uraviz.preset("playground", **EVERY_TROUBLE).run(seed=1000)
    run.save(tmp_path / "run.npz")
    reopened = uraviz.load_run(tmp_path / "run.npz").truth.troubles
    for name, value in vars(run.truth.troubles).items():
        np.testing.assert_allclose(getattr(reopened, name), value)


def spread(angles, shares):
    """The circular spread of TR 38.901, annex A."""
    return np.sqrt(-2 * np.log(abs(np.exp(1j * angles) @ shares)))


@pytest.mark.parametrize("model", "abcde")
def test_a_cdl_channel_has_the_spreads_of_its_table(model):
    line, request = delay_line(model), ChannelRequest(PlanarArray(1, 2), 40, 1, 1.0, 1000, delay_spread_s=3e-7)
    propagation = cdl_channels(request, line)
    # The tables are normalised to a delay spread of 1, which checks the numbers themselves.
    np.testing.assert_allclose(echo_delays(propagation.paths)[1], 3e-7, rtol=0.01)
    shares, angles = power(propagation.paths.gains[0, 0]), ray_angles(request, line)
    assert shares.sum() == pytest.approx(1, rel=1e-5)
    clusters = line.shares * np.exp(-(line.spreads**2) / 2)
    for kind in range(4):
        np.testing.assert_allclose(
            spread(angles[:, kind], shares), spread(line.angles[kind], clusters[kind]), rtol=0.01
        )
    np.testing.assert_allclose(angles[0].reshape(4, -1, RAYS).std(2), line.spreads, atol=1e-4)
    means = np.degrees(np.angle(np.exp(1j * angles[:, 0]) @ shares))
    assert 45 < abs(means).max() < 61 and means.std() > 25
