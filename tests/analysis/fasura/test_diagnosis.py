"""Each frame is easy but for one fault, so that its cause is true by construction."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uraviz
from uraviz.analysis.causes import CAUSES
from uraviz.analysis.fasura.sent import Sent
from uraviz.core.fasura.signatures import propagate
from uraviz.core.streams import complex_normal
from uraviz.experiments.run import finish, receive, transmit

USERS, PILOTS = 8, 128


class Frame:
    """Change `messages`, `channels` or `waveforms`, in that order, then decode."""

    def __init__(self, **changes):
        easy = {"users": USERS, "snr_db": 0, "power": "equal", "crc_bits": 20, "seed": 1000}
        self.setup = uraviz.preset("fasura-small", **easy | changes).setup
        self.recording = transmit(self.setup)
        self.messages, self.channels = self.recording.truth.messages, self.recording.truth.channels
        self.rng = np.random.default_rng(1000)

    @property
    def truth(self):
        indices = self.recording.capture.format.code.split(self.messages)[0]
        return replace(self.recording.truth, codewords=indices[:, None])

    def waveforms(self):
        sent = Sent(self.recording.capture, self.truth)
        return sent.signatures.waveforms(sent.symbols)

    def decode(self, disturbance=0, **told):
        capture, known = self.recording.capture, self.recording.known
        noise = known.noise_var**0.5 * complex_normal(self.rng, *capture.samples.shape)
        samples = (propagate(self.waveforms(), self.channels, 16) + noise + disturbance).astype(np.complex64)
        changed = {"capture": replace(capture, samples=samples), "truth": self.truth, "known": replace(known, **told)}
        return finish(receive(replace(self.recording, **changed), self.setup.receiver, trace=False))

    def echo(self, user, rows, channel):
        """A copy of some rows of a user's waveform, arriving through another channel."""
        waveform = np.zeros(384, np.complex64)
        waveform[rows] = self.waveforms()[rows, user]
        return np.outer(waveform, channel)

    def stranger(self, message):
        """A strong frame that no user sent."""
        other = Frame()
        other.messages[0] = message
        return other.echo(0, slice(None), 3 * complex_normal(self.rng, 16))


def causes(run):
    return {each.user: each.cause for each in run.examiner.failures}


@pytest.fixture(params=["fasura", "best"])
def frame(request):
    return Frame(receiver=request.param)


def test_the_easy_frame_loses_nothing(frame):
    run = frame.decode()
    assert run.failures.empty and run.near_misses.empty
    assert "decoded in round 1" in run.explain(3).sentence


def test_a_channel_that_turns(frame):
    frame.channels[:, 3] *= np.exp(2j * np.pi * 0.06 * np.arange(24))[:, None]
    frame.recording.truth.cfo[3] = 0.06
    run = frame.decode()
    assert causes(run) == {3: "channel-drift"}
    assert "turned it by 497°" in run.explain(3).sentence
    assert run.explain(3).what_ifs["No drift"]


def test_two_users_whose_pilots_cancel_on_one_index(frame):
    frame.messages[5, :11], frame.channels[:, 5] = frame.messages[3, :11], -frame.channels[:, 3]
    run = frame.decode()
    assert causes(run) == {3: "same-key", 5: "same-key"}
    assert [each.other_user for each in run.examiner.failures] == [5, 3]


def test_a_user_that_does_not_arrive_at_all(frame):
    frame.channels[:, 3] *= 1e-3
    run = frame.decode()
    assert causes(run) == {3: "missed-codeword"}
    assert not any(run.explain(3).what_ifs.values())


def test_a_pilot_that_arrives_from_the_wrong_direction(frame):
    run = frame.decode(frame.echo(3, slice(PILOTS), -2 * frame.channels[0, 3]))
    assert causes(run) == {3: "poor-estimate"}
    assert run.explain(3).what_ifs == {"True index": False, "True channels": True}


def test_data_that_is_wiped_out(frame):
    run = frame.decode(frame.echo(3, slice(PILOTS, None), -frame.channels[0, 3]))
    assert causes(run) == {3: "data-decoding"}
    assert "Even the true channels" in run.explain(3).sentence


def test_a_wrong_word_that_passes_the_crc(frame):
    wrong = frame.messages[3].copy()
    wrong[-2:] ^= 1
    run = frame.decode(frame.stranger(wrong) - frame.echo(3, slice(None), frame.channels[0, 3]))
    assert causes(run) == {3: "data-decoding"}
    assert "2 bits in error" in run.explain(3).sentence


def test_a_false_message_that_fills_the_list(frame):
    frame.channels[:, 3] *= 0.7
    run = frame.decode(frame.stranger(1 - frame.messages[3]))
    assert causes(run) == {3: "false-codeword"}


def test_a_receiver_that_is_told_too_few_users(frame):
    frame.channels[:, 3] *= 0.7
    assert causes(frame.decode(users=USERS - 1)) == {3: "user-count"}


def test_a_weak_user_beside_strong_ones_is_a_near_miss():
    frame = Frame()
    frame.channels[:, np.arange(USERS) != 3] *= 6
    assert frame.decode().near_misses.user.tolist() == [3]


def test_without_true_channels_there_are_causes_but_no_experiments():
    run = uraviz.preset("fasura-small", snr_db=-9).run(1000)
    bare = replace(run, recording=replace(run.recording, truth=replace(run.truth, channels=None, cfo=None)))
    assert len(bare.failures) == run.score.missed > 0
    assert not any(each.what_ifs for each in bare.examiner.failures)


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(
    receiver=st.sampled_from(["fasura", "best"]),
    users=st.integers(1, 40),
    antennas=st.integers(1, 16),
    snr_db=st.integers(-15, 15),
    codeword_bits=st.integers(3, 11),
    crc_bits=st.integers(0, 12),
    cfo_max=st.sampled_from([0, 0.02]),
    fading_correlation=st.sampled_from([1, 0.9]),
)
def test_every_lost_message_gets_one_named_cause(**chosen):
    run = uraviz.preset("fasura-small", list_size=16, **chosen).run(1000, trace=False)
    assert list(causes(run)) == np.flatnonzero(~run.examiner.recovered).tolist()
    assert set(causes(run).values()) <= set(run.examiner.POSSIBLE_CAUSES) <= CAUSES.keys() - {"other"}
    assert np.array_equal(run.examiner.round_of > 0, run.examiner.recovered)
    assert len(run.near_misses) <= run.score.recovered
