from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.analysis.fasura.sent import Sent, symbol_sinr
from uraviz.core.power import from_db, power, to_db
from uraviz.errors import SettingError
from uraviz.experiments.run import finish, receive, transmit

RECEIVERS = ["fasura", "best"]


def small(**settings):
    return uraviz.preset("fasura-small", **settings)


def mean_pe(experiment, frames):
    return np.mean([experiment.run(1000 + frame, trace=False).score.pe for frame in range(frames)])


def test_the_frame_and_its_energy_are_those_of_the_paper():
    recording = transmit(uraviz.preset("fasura", snr_db=-12, seed=1000).setup)
    capture, truth = recording.capture, recording.truth
    sent = Sent(capture, truth)
    assert capture.samples.shape == (3200, 50)
    assert (capture.format.bits, capture.format.word_bits, capture.format.pilots) == (100, 96, 896)
    assert uraviz.preset("fasura", users=101).setup.link.format.crc_bits == 16
    assert np.allclose(power(sent.signatures.waveforms(sent.symbols)).sum(0), 3200, rtol=1e-4)
    assert power(truth.channels).mean() == pytest.approx(1, rel=0.05)
    assert power(truth.channels[0]).mean(1).std() == pytest.approx(50**-0.5, rel=0.25)
    noise = capture.samples - sent.signal(np.arange(100), truth.channels)
    assert power(noise).mean() == pytest.approx(3200 / (100 * from_db(-12)), rel=0.01)


def test_the_first_symbol_estimates_have_the_sinr_that_theory_gives():
    run = uraviz.preset("fasura", snr_db=-12, rounds=1, reestimate=False).run(1000)
    users, estimates = run.examiner.sent.estimates_in(run.decoding.state.rounds[0].attempts[0])
    noise_var, error, sinr = run.truth.noise_var, 1.0, 0.0
    for _ in range(20):
        error = 1 / (1 + 896 / (noise_var + 100 * error))
        sinr = 9 * 50 * (1 - error) / (noise_var + 100 * error + 100 * (1 - error) / (1 + sinr))
    measured = symbol_sinr(estimates, run.examiner.sent.symbols[:, users]).mean()
    assert to_db(measured) == pytest.approx(to_db(sinr), abs=0.25)


def test_cfo_turns_a_channel_from_one_ofdm_symbol_to_the_next():
    truth = transmit(small(cfo_max=0.1).setup).truth
    assert len(truth.channels) == 384 // 16
    assert np.allclose(truth.channels[5], truth.channels[4] * np.exp(2j * np.pi * truth.cfo)[:, None], atol=1e-4)


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("channel", ["rayleigh", "clustered", "munich"])
def test_all_messages_arrive_at_a_high_snr(receiver, channel):
    assert small(receiver=receiver, channel=channel, power="equal", users=12, snr_db=5).run(1000).score.pe == 0


@pytest.mark.parametrize(("receiver", "snr_db"), [("fasura", -12.0), ("best", -12.8)])
@pytest.mark.slow
def test_the_full_size_link_meets_its_target(receiver, snr_db):
    assert mean_pe(uraviz.preset("fasura", receiver=receiver, snr_db=snr_db), frames=4) < 0.05


@pytest.mark.slow
def test_each_improvement_loses_fewer_messages():
    plain, published, best = (
        mean_pe(small(snr_db=-7.5, **settings), frames=25)
        for settings in ({"reestimate": False}, {}, {"receiver": "best", "list_size": 1024})
    )
    assert plain > published > best


@pytest.mark.parametrize("hard", [{"cfo_max": 0.03, "snr_db": 0}, {"power": "path-loss"}])
def test_best_copes_where_the_published_receiver_does_not(hard):
    assert mean_pe(small(**hard), frames=4) > 0.3
    assert mean_pe(small(receiver="best", **hard), frames=4) < 0.05


@pytest.mark.slow
def test_best_copes_with_more_users_than_dimensions():
    assert mean_pe(small(receiver="best", users=100, snr_db=20), frames=3) < 0.02


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_the_scale_of_the_samples_does_not_matter(receiver):
    run = small(receiver=receiver).run(1000)
    capture, known = run.capture, run.recording.known
    scaled = replace(
        run.recording,
        capture=replace(capture, samples=capture.samples / 2**20),
        known=replace(known, noise_var=known.noise_var / 2**40, user_power=2.0**-40),
    )
    assert finish(receive(scaled, run.receiver)).messages == run.messages


def test_steps_go_round_by_round_and_a_cap_is_reported():
    run = small(users=70, snr_db=-4, rounds=2).run(1000)
    assert [step.stage for step in run.decoding.trace] == ["detection", "re-estimation", "cancellation"] * 2
    assert run.decoding.trace[-1].metrics["decoded"] == len(run.messages)
    assert "after its 2 rounds" in run.decoding.notes[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize(
    "settings",
    [
        {"users": 1, "antennas": 1},
        {"snr_db": -60, "snr_kind": "total"},
        {"snr_db": 60, "snr_kind": "per-user"},
        {"codeword_bits": 1, "snr_db": 20},
        {"pilot_samples": 1, "chips": 1, "code_length": 8, "message_bits": 12, "crc_bits": 0},
        {"cfo_max": 0.5, "subcarriers": 1, "fading_correlation": 0, "users": 5},
        {"cfo_max": 0.5, "subcarriers": 4096},
        {"power": "ladder", "ladder_step_db": 20, "users": 6, "snr_db": 60},
        {"list_size": 1},
        "silence",
    ],
    ids=str,
)
def test_hopeless_frames_end_quietly(receiver, settings):
    setup = small(**{"receiver": receiver, "list_size": 64, **({} if settings == "silence" else settings)}).setup
    recording = transmit(setup)
    if settings == "silence":
        recording = replace(recording, capture=replace(recording.capture, samples=0 * recording.capture.samples))
    run = finish(receive(recording, setup.receiver))
    numbers = [*run.score.measures.values(), *run.decoding.confidence, *run.decoding.trace[-1].metrics.values()]
    assert np.isfinite(numbers).all()
    assert len(set(run.messages)) == len(run.messages) <= setup.link.users
    assert len(run.failures) == run.score.missed


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"message_bits": 16}, "codeword_bits"),
        ({"code_length": 64}, "code_length"),
        ({"users": 5000, "chips": 32, "code_length": 2048}, "chips"),
        ({"users": 5000, "subcarriers": 1}, "subcarriers"),
    ],
)
def test_impossible_settings_are_refused_by_name(settings, named):
    with pytest.raises(SettingError, match=named):
        uraviz.preset("fasura", **settings)


def test_a_saved_run_reopens(tmp_path):
    run = small(receiver="best", cfo_max=0.01).run(1000)
    run.save(tmp_path / "run.npz")
    assert uraviz.load_run(tmp_path / "run.npz").messages == run.messages
