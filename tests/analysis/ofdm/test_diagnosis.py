"""For each cause, a frame in which it is true by construction."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.analysis.causes import CAUSES
from uraviz.core.ofdm import graph
from uraviz.core.ofdm.grid import propagate
from uraviz.core.streams import complex_normal
from uraviz.experiments.run import finish, receive, transmit


class Scenario:
    """A frame without collisions that decodes in full, until a test changes the truth or what is sent."""

    def __init__(self, preset="ofdm-flat", **settings):
        settings = {"users": 8, "snr_db": 4, "collisions": False, "seed": 1000} | settings
        self.setup = uraviz.preset(preset, **settings).setup
        self.recording = transmit(self.setup)
        self.truth, self.waveform = self.recording.truth, self.recording.capture.waveform

    def share(self, user, other, slots):
        """Give `user` a key whose codewords are those of `other` in these slots, and nobody's in the rest."""
        paths, sent = self.waveform.paths_of(np.arange(2**14)), self.truth.codewords
        wanted = np.isin(np.arange(4), slots)
        unused = ~(paths[:, None] == np.delete(sent, user, axis=0)).any(1)
        sent[user] = paths[np.where(wanted, paths == sent[other], unused).all(1)][0]
        self.truth.messages[user, :14] = self.waveform.tree.data_bits(sent[user : user + 1])

    def run(self, edit=lambda frames: None):
        truth, capture = self.truth, self.recording.capture
        frames = self.waveform.frames(truth.messages)
        edit(frames)
        noise = truth.noise_var**0.5 * complex_normal(np.random.default_rng(1000), *capture.samples.shape)
        samples = noise + propagate(self.waveform.grid, frames, truth.delays, truth.gains, truth.cfo)
        return finish(receive(replace(self.recording, capture=replace(capture, samples=samples)), self.setup.receiver))


def only_failure(run):
    (failure,) = run.examiner.failures
    return failure


@pytest.mark.parametrize("preset", ["ofdm-flat", "ofdm-selective"])
def test_the_untouched_scenario_loses_nothing(preset):
    run = Scenario(preset).run()
    assert run.score.pe == 0
    assert "decoded in round 1" in run.explain(0).sentence


@pytest.mark.parametrize("preset", ["ofdm-flat", "ofdm-selective"])
def test_missed_codeword(preset):
    def fade_one_pilot(frames):
        frames[3, 2] = 0

    failure = only_failure(Scenario(preset).run(fade_one_pilot))
    assert (failure.user, failure.cause, failure.slot) == (3, "missed-codeword", 2)
    assert failure.what_ifs["True channel"]


@pytest.mark.parametrize("preset", ["ofdm-flat", "ofdm-selective"])
def test_same_key(preset):
    scenario = Scenario(preset)
    scenario.share(5, 2, slots=range(4))
    failures = scenario.run().examiner.failures
    assert failures
    for failure in failures:
        assert (failure.cause, {failure.user, failure.other_user}) == ("same-key", {2, 5})
        assert failure.what_ifs["Collisions removed"]


def test_path_rejected_by_the_validity_test():
    scenario = Scenario(receiver="gb-cr2-no-resolution")
    scenario.share(1, 0, slots=[0])
    scenario.share(2, 0, slots=[3])
    scenario.truth.gains[1:3] *= 3
    failure = only_failure(scenario.run())
    assert (failure.user, failure.cause) == (0, "path-rejected")
    assert (failure.slot, failure.other_user) in {(0, 1), (3, 2)}
    assert failure.margin < 0
    assert failure.what_ifs["Collisions removed"]


def test_path_rejected_for_losing_a_node():
    scenario = Scenario(snr_db=-1, collision_level=1e-9, users=2)
    scenario.share(1, 0, slots=[2])
    # So much stronger that the weak user's part of their node passes for noise.
    scenario.truth.gains[0] *= 2
    scenario.truth.gains[1] *= 0.65 / np.sqrt(np.mean(abs(scenario.truth.gains[1]) ** 2))
    failure = only_failure(scenario.run())
    assert (failure.user, failure.cause, failure.slot, failure.other_user) == (1, "path-rejected", 2, 0)


def test_collision():
    scenario = Scenario(receiver="gb-cr2-no-resolution", validity=0, cfo_max=0, timing_max=0)
    scenario.share(1, 0, slots=[1])
    # The mean of user 0's four nodes is then minus its channel.
    scenario.truth.gains[1] = -8 * scenario.truth.gains[0]

    def keep_only_the_colliding_pilot(frames):
        frames[1, 0] = frames[1, 2:] = 0

    failure = scenario.run(keep_only_the_colliding_pilot).explain(0)
    assert (failure.cause, failure.slot, failure.other_user) == ("collision", 1, 1)


@pytest.mark.parametrize("preset", ["ofdm-flat", "ofdm-selective"])
def test_offset_error(preset):
    scenario = Scenario(preset, cfo_max=0)
    scenario.truth.cfo[4] = 0.04
    failure = only_failure(scenario.run())
    assert (failure.user, failure.cause) == (4, "offset-error")
    assert "+0.0400" in failure.sentence
    assert failure.what_ifs["True offsets"] and not failure.what_ifs["One more round"]


def test_poor_estimate():
    def turn_the_preamble(frames):
        frames[6, :4] *= 1j

    failure = only_failure(Scenario(cfo_max=0, timing_max=0).run(turn_the_preamble))
    assert (failure.user, failure.cause) == (6, "poor-estimate")


def test_data_decoding():
    run = Scenario(preamble_share=0.99).run()
    assert set(run.failures.cause) == {"data-decoding"}
    assert run.score.missed == 8
    assert not any(run.explain(0).what_ifs.values())


def test_path_overflow(monkeypatch):
    scenario = Scenario()
    monkeypatch.setattr(graph, "MOST_PATHS", 16)
    run = scenario.run()
    assert set(run.failures.cause) == {"path-overflow"}
    assert "more paths" in run.decoding.notes[0]
    assert all(failure.what_ifs["Path accepted"] for failure in run.examiner.failures)


@pytest.mark.parametrize(
    ("preset", "settings"),
    [("ofdm-flat", {}), ("ofdm-selective", {}), ("ofdm-flat", {"receiver": "best", "snr_db": -6})],
)
def test_losses_on_the_presets_have_named_causes(preset, settings):
    runs = [uraviz.preset(preset, **settings).run(seed, trace=False) for seed in range(1000, 1004)]
    causes = Counter(cause for run in runs for cause in run.failures.cause)
    assert causes.total() == sum(run.score.missed for run in runs) > 0
    assert set(causes) <= CAUSES.keys() - {"other"}


def test_near_misses_are_recovered_messages_that_barely_passed():
    run = uraviz.preset("ofdm-flat", users=80).run(1000)
    near = run.near_misses
    assert len(near) > 0
    assert run.examiner.recovered[near.user].all()
    assert near.margin.is_monotonic_increasing and near.margin.between(0, 0.05).all()
