import numpy as np
import pytest

import uraviz
from uraviz.core.bits import bits_to_indices
from uraviz.core.power import power, to_db
from uraviz.experiments.run import transmit

CHANNELS = ["clustered", "sparse", "rayleigh", "munich"]


def frame(**settings):
    return transmit(uraviz.preset("classroom", **settings).setup)


def clean_signal(recording):
    capture, truth = recording.capture, recording.truth
    return np.array([capture.codebook[:, sent] @ rows for sent, rows in zip(truth.codewords.T, truth.channels)])


@pytest.mark.parametrize("kind", ["total", "per-user", "ebn0"])
@pytest.mark.parametrize("parity", ["none", "0,4x5"])
def test_measured_noise_gives_the_stated_snr(kind, parity):
    users = 50
    recording = frame(users=users, samples=200, snr_db=3, snr_kind=kind, parity=parity)
    signal = clean_signal(recording)
    noise = power(recording.capture.samples - signal).mean()
    total = power(signal).mean() / noise
    per_bit = total / users * signal[..., 0].size / recording.truth.messages.shape[1]
    assert to_db({"total": total, "per-user": total / users, "ebn0": per_bit}[kind]) == pytest.approx(3, abs=0.15)


def test_the_three_conventions_describe_one_frame():
    snr = uraviz.preset("classroom").setup.link.snr
    for kind, value in [("per-user", snr.per_user_db), ("ebn0", snr.ebn0_db)]:
        np.testing.assert_allclose(
            frame(snr_kind=kind, snr_db=value).capture.samples, frame().capture.samples, atol=1e-5
        )


def test_bits_pick_codewords_and_users_collide():
    truth = frame(codeword_bits=4).truth
    np.testing.assert_array_equal(bits_to_indices(truth.messages, 4), truth.codewords)
    assert len(set(truth.codewords[:, 0])) < len(truth.codewords)


@pytest.mark.parametrize("channel", CHANNELS)
def test_power_control_equalises_users(channel):
    channels = frame(channel=channel, rows=3, cols=11).truth.channels
    assert channels.dtype == np.complex64
    np.testing.assert_allclose(power(channels).mean((0, 2)), 1, rtol=1e-4)


def test_without_power_control_users_differ():
    assert np.ptp(to_db(power(frame(power="none").truth.channels).mean((0, 2)))) > 6


@pytest.mark.parametrize("channel", CHANNELS)
def test_a_further_user_keeps_the_others(channel):
    fewer, more = (frame(channel=channel, users=users, cfo_max=0.1, fading_correlation=0.9).truth for users in (9, 10))
    np.testing.assert_array_equal(more.messages[:9], fewer.messages)
    np.testing.assert_allclose(more.channels[:, :9], fewer.channels, atol=1e-5)


def test_snr_and_receiver_keep_the_frame():
    one, other = frame(), frame(snr_db=-5, receiver="mrf-gamp-published")
    np.testing.assert_array_equal(clean_signal(one), clean_signal(other))


def test_cfo_turns_each_user_from_slot_to_slot():
    truth = frame(cfo_max=0.2).truth
    assert 0.1 < abs(truth.cfo).max() <= 0.2
    turn = np.exp(2j * np.pi * truth.cfo)[:, None]
    np.testing.assert_allclose(truth.channels[3], truth.channels[2] * turn, atol=1e-5)


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_fading_has_the_stated_correlation(correlation):
    channels = frame(channel="rayleigh", users=100, fading_correlation=correlation).truth.channels
    assert np.mean(channels[1:] * channels[:-1].conj()).real == pytest.approx(correlation, abs=0.03)


def test_the_sparse_channel_has_exactly_its_beams():
    recording = frame(channel="sparse", active_beams=6)
    beams = recording.capture.format.array.to_beams(recording.truth.channels[0])
    assert set((abs(beams) > 1e-4).sum(1)) == {6}


def test_a_receiver_is_told_only_what_it_declares():
    run = uraviz.preset("classroom").run()
    assert (run.told.users, run.told.noise_var, run.told.user_power) == (None, None, 1.0)
