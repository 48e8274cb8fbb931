"""Frames in which one cause is true by construction: a scripted detector reads out channels that the test chose."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import uraviz
from uraviz.analysis.causes import CAUSES
from uraviz.analysis.slotted.repairs import RESIDUAL_NOISE, Repair, repaired
from uraviz.analysis.slotted.sent_rows import perfect_detection
from uraviz.experiments.run import finish, receive
from uraviz.model.records import Recording
from uraviz.model.slotted.receiver import SlottedReceiver
from uraviz.model.slotted.stages import Detector, Stitcher
from uraviz.model.slotted.stitchers.kmeans import KMeans

USERS, SLOTS, BEAMS = 4, 5, 16


class Script:
    """Four users, each alone on four beams, who never collide. `listed` is what the detector reports."""

    def __init__(self):
        self.sent = 8 * np.arange(USERS)[:, None] + np.arange(SLOTS)
        self.beams = np.tile(np.repeat(np.eye(USERS), BEAMS // USERS, axis=1), (SLOTS, 1, 1)).astype(np.complex64)
        self.listed = {}

    def run(self, stitcher="kmeans", channels_known=True):
        link = uraviz.preset(users=USERS, slots=SLOTS, rows=1, cols=BEAMS, codeword_bits=6, samples=16).setup.link
        recording = link.transmit(0)
        capture, channels = recording.capture, link.array.to_antennas(self.beams)
        samples = np.array([capture.codebook[:, sent] @ each for sent, each in zip(self.sent.T, channels)])
        truth = replace(
            recording.truth,
            messages=capture.code.data_bits(self.sent),
            codewords=self.sent,
            channels=channels if channels_known else None,
        )
        script = self

        class Scripted(Detector):
            key = "scripted"

            def detect(self, capture, slot, told):
                yield script.detection(slot)

        receiver = SlottedReceiver.assemble({"detector": "scripted", "stitcher": stitcher})
        return finish(receive(Recording(replace(capture, samples=samples), recording.known, truth), receiver))

    def detection(self, slot):
        true = perfect_detection(self.sent[:, slot], self.beams[slot])
        rows = dict(zip(true.codewords.tolist(), true.beams)) | self.listed.get(slot, {})
        rows = {codeword: beams for codeword, beams in rows.items() if beams is not None}
        return uraviz.SlotDetection(codewords=np.array(list(rows)), beams=np.array(list(rows.values()), np.complex64))

    def swap_estimates(self, slot, user, other):
        self.listed[slot] = {
            self.sent[user, slot]: self.beams[slot, other],
            self.sent[other, slot]: self.beams[slot, user],
        }

    def make_alike(self, user, other):
        self.beams[:, other] = self.beams[:, user] + 0.2 * self.beams[:, other]


@pytest.fixture
def script(scratch_registry):
    return Script()


def verdict(run, user):
    explanation = run.explain(user)
    return explanation.cause, explanation.slot, explanation.other_user


def test_the_plain_script_loses_nothing(script):
    run = script.run()
    assert run.score.pe == 0
    assert run.failures.empty and run.false_messages.empty and run.near_misses.empty


@pytest.mark.parametrize("channels_known", [True, False])
def test_missed_codeword(script, channels_known):
    script.listed[3] = {script.sent[1, 3]: None}
    run = script.run(channels_known=channels_known)
    assert verdict(run, 1)[:2] == ("missed-codeword", 3)
    assert run.explain(1).what_ifs["Missed codewords restored"]
    assert run.explain(1).what_ifs.get("True channels") is (False if channels_known else None)


@pytest.mark.parametrize("channels_known", [True, False])
def test_false_codeword(script, channels_known):
    script.listed[2] = {63: script.beams[2, 0], script.sent[0, 2]: 0.4 * script.beams[2, 0]}
    run = script.run(channels_known=channels_known)
    assert verdict(run, 0)[:2] == ("false-codeword", 2)
    assert "codeword 63, which nobody sent" in run.explain(0).sentence
    assert run.explain(0).what_ifs["False codewords removed"]
    assert [0, 0, None, 0, 0] in run.false_messages.users.tolist()


@pytest.mark.parametrize("channels_known", [True, False])
def test_collision(script, channels_known):
    # Users 0 and 1 cancel in half their beams, so their row looks like neither.
    script.beams[:, 1, :4] = -1.5
    script.beams[:, 2, :4] = 2
    script.sent[1, 2] = script.sent[0, 2]
    run = script.run(channels_known=channels_known)
    assert verdict(run, 0) == ("collision", 2, 1)
    assert run.explain(0).what_ifs == (
        {"No collisions": True, "True channels": False, "All of these": True} if channels_known else {}
    )


@pytest.mark.parametrize("channels_known", [True, False])
def test_look_alike(script, channels_known):
    script.make_alike(1, 2)
    script.swap_estimates(3, 1, 2)
    run = script.run(channels_known=channels_known)
    assert [verdict(run, 1), verdict(run, 2)] == [("look-alike", 3, 2), ("look-alike", 3, 1)]
    # Each track is 0.4 from the right row and 0 from the wrong one, and K-means counts squares.
    assert run.explain(1).margin == pytest.approx(-2 * 0.4**2, abs=1e-4)
    assert sorted(run.false_messages.users.tolist()) == [[1, 1, 1, 2, 1], [2, 2, 2, 1, 2]]
    if channels_known:
        assert run.explain(1).sentence == (
            "Slot 3: user 1 was given user 2's codeword. Their beam patterns are 0.98 alike,"
            " and the wrong pairing cost 0.32 less than the right one. Parting their channels cures it."
        )


@pytest.mark.parametrize("channels_known", [True, False])
def test_poor_estimate(script, channels_known):
    script.swap_estimates(3, 1, 2)
    run = script.run(channels_known=channels_known)
    assert verdict(run, 1) == ("poor-estimate", 3, 2)
    assert run.explain(1).what_ifs == ({"True channels": True} if channels_known else {})


def test_user_count(script):
    # A collision in every slot leaves every list one short, though user 3 has a codeword on each.
    script.sent[3] = script.sent[[0, 1, 2, 0, 1], np.arange(SLOTS)]
    run = script.run()
    assert len(run.decoding.tracks) == 3
    assert run.explain(3).cause == "user-count"
    assert "3 tracks for 4 users" in run.explain(3).sentence
    assert run.explain(3).what_ifs["True user count"]


def test_channel_drift(script):
    script.beams[4, [1, 2]] = script.beams[4, [2, 1]]
    run = script.run()
    assert verdict(run, 1) == ("channel-drift", 4, 2)
    assert run.explain(1).what_ifs == {"No drift": True, "True channels": False, "All of these": True}


def test_cfo_is_named_when_it_defeats_a_stitcher_that_reads_phases(script):
    class Phases(KMeans):
        key = "phases"

        def features(self, capture, detections):
            return [np.hstack([found.beams.real, found.beams.imag]) for found in detections]

    run = uraviz.preset(stitcher="phases", snr_db=20, users=8, cfo_max=0.5).run(1000)
    assert len(run.failures) >= 4
    for failure in run.examiner.failures:
        assert failure.cause == "channel-drift"
        assert f"CFO turns it by {360 * abs(run.truth.cfo[failure.user]):.0f}°" in failure.sentence


def test_equal_powers_look_alike_to_a_stitcher_that_goes_by_power():
    failures = uraviz.preset("geometry-published", users=8, receiver="uura-sd").run(1000).failures
    assert failures.cause.tolist() == ["look-alike"] * 8
    assert failures.explanation.str.contains("power alone").all()


def test_path_overflow():
    roomy = uraviz.preset(parity="auto", stitcher="tree", snr_db=20, users=10)
    assert roomy.run(1000).failures.empty
    run = roomy.replace(path_cap=7).run(1000)
    assert len(run.failures) >= 3
    for failure in run.examiner.failures:
        assert failure.cause == "path-overflow"
        assert failure.what_ifs["Ten times the path cap"]
        prefix = run.truth.codewords[failure.user, : failure.slot + 1]
        steps = [step.tracks[:, : failure.slot + 1] for step in run.decoding.trace if step.stage == "stitching"]
        assert not (steps[failure.slot] == prefix).all(1).any()
        assert failure.slot == 0 or (steps[failure.slot - 1][:, :-1] == prefix[:-1]).all(1).any()


def test_a_broken_stitcher_is_not_blamed_on_the_frame(script):
    class Rolling(Stitcher):
        key = "rolling"

        def stitch(self, capture, detections, told):
            tracks = np.column_stack([found.codewords for found in detections])
            tracks[:, 2] = np.roll(tracks[:, 2], 1)
            yield uraviz.Stitching(tracks=tracks, label="Rolled")

    assert set(script.run("rolling").failures.cause) == {"other"}


def test_near_misses_are_the_users_who_look_alike(script):
    script.make_alike(1, 2)
    script.beams[:, 2, 8:12] = 0.05
    run = script.run()
    assert run.score.pe == 0
    assert sorted(zip(run.near_misses.user, run.near_misses.other_user)) == [(1, 2), (2, 1)]
    assert run.near_misses.margin.tolist() == pytest.approx([2 * 0.1**2] * 2, abs=1e-4)
    assert run.explain(0).cause is None and run.explain(0).margin > 1


def test_each_experiment_runs_once_a_frame(monkeypatch):
    run = uraviz.preset(snr_db=-2).run(1000)
    join, calls = SlottedReceiver.join, []
    monkeypatch.setattr(SlottedReceiver, "join", lambda *arguments: calls.append(1) or join(*arguments))
    assert len(run.failures) > 15
    assert 0 < len(calls) <= 2 * len(Repair) + 2


def test_no_repair_changes_nothing_and_all_repairs_leave_a_perfect_frame():
    run = uraviz.preset(snr_db=0, cfo_max=0.1, codeword_bits=7).run(1000)
    frame = run.examiner.diagnosis.frame
    for before, after in zip(frame.detections, repaired(frame, set()).detections):
        assert np.array_equal(before.codewords, after.codewords)
        assert np.allclose(before.beams, after.beams, atol=1e-5)

    def noise(frame):
        return [y - frame.capture.codebook[:, s] @ h for y, s, h in zip(frame.capture.beams, frame.sent.T, frame.beams)]

    assert np.allclose(noise(repaired(frame, {Repair.COLLISIONS, Repair.DRIFT})), noise(frame), atol=1e-4)
    perfect = repaired(frame, set(Repair))
    assert not np.array_equal(perfect.sent, frame.sent)
    assert np.allclose(noise(perfect), RESIDUAL_NOISE**0.5 * np.array(noise(frame)), atol=1e-4)
    for found, sent in zip(perfect.detections, perfect.sent.T):
        assert len(found.codewords) == len(set(sent)) == 24
        assert np.allclose(found.beams[found.rows_of(sent)], frame.beams[0], atol=1e-5)


@settings(max_examples=100, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    changes=st.fixed_dictionaries(
        {
            "seed": st.integers(1000, 2000),
            "users": st.integers(1, 14),
            "slots": st.integers(1, 5),
            "samples": st.integers(2, 24),
            "codeword_bits": st.integers(2, 7),
            "rows": st.integers(1, 2),
            "cols": st.integers(1, 8),
            "snr_db": st.integers(-20, 30),
            "cfo_max": st.sampled_from([0, 0.2]),
            "fading_correlation": st.sampled_from([1, 0.8, 0]),
            "parity": st.sampled_from(["none", "auto"]),
            "receiver": st.sampled_from(["mrf-gamp", "best"]),
            "stitcher": st.sampled_from(list(Stitcher.options())),
        }
    ),
    channels_known=st.booleans(),
)
def test_causes_add_up_to_the_lost_messages(changes, channels_known):
    try:
        run = uraviz.preset(**changes).run(trace=False)
    except uraviz.SettingError:
        return
    if not channels_known:
        truth = replace(run.truth, channels=None, cfo=None, cell=None)
        run = replace(run, recording=replace(run.recording, truth=truth))
    failures = run.failures
    assert failures.cause.value_counts().sum() == failures.user.nunique() == run.score.missed
    assert set(failures.cause) <= set(CAUSES)
    assert failures.slot.between(0, changes["slots"] - 1).all()
    assert len(run.false_messages) == run.score.false
    assert set(run.near_misses.user).isdisjoint(failures.user)
    for user in range(changes["users"]):
        explanation = run.explain(user)
        assert explanation.other_user != user
        assert not {"nan", "inf", "None"} & set(explanation.sentence.replace(".", " ").split())
