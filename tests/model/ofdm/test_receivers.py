from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import uraviz
from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.power import to_db
from uraviz.experiments.run import finish, receive, transmit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PRESETS = ["ofdm-flat", "ofdm-selective"]
GRANT_FREE = {"receiver": "s-gamp", "codebook": "gaussian", "parity": "0,7x3", "collisions": False}


def scores(preset, frames, **changes):
    experiment = uraviz.preset(preset, **changes)
    return [experiment.run(1000 + frame, trace=False).score for frame in range(frames)]


def pe(preset, frames, **changes):
    return np.mean([score.pe for score in scores(preset, frames, **changes)])


def mean(name, scored):
    return np.mean([score.measures[name] for score in scored])


def decode_scaled(setup, scale):
    recording = transmit(setup)
    capture = replace(recording.capture, samples=recording.capture.samples * np.float32(scale))
    return finish(receive(replace(recording, capture=capture), setup.receiver))


def test_collision_resolution_more_than_halves_the_errors():
    resolved = pe("ofdm-flat", 20, snr_db=-2)
    assert resolved <= 0.07
    assert resolved <= pe("ofdm-flat", 20, snr_db=-2, receiver="gb-cr2-no-resolution") / 2


def test_the_constellation_halves_the_cfo_error():
    corrected, rough = (scores("ofdm-flat", 4, offset_correction=kind) for kind in ("list", "none"))
    assert mean("cfo_error", corrected) < mean("cfo_error", rough) / 2


@pytest.mark.parametrize(
    ("preset", "frames", "changes", "target"),
    [
        ("ofdm-flat", 10, {"users": 100, "snr_db": -4}, 0.02),
        ("ofdm-flat", 10, {"snr_db": -2, "cfo_max": 0.2}, 0.03),
        ("ofdm-selective", 5, {"users": 50}, 0.02),
    ],
)
@pytest.mark.slow
def test_best_reaches_its_figures(preset, frames, changes, target):
    assert pe(preset, frames, receiver="best", **changes) <= target


@pytest.mark.parametrize("receiver", ["gb-cr2", "best"])
@pytest.mark.parametrize("snr_db", [0, 15])
def test_sbl_is_within_a_decibel_of_the_oracle_which_meets_the_bound(receiver, snr_db):
    scored = scores("ofdm-selective", 2, snr_db=snr_db, receiver=receiver, passes=1)
    nmse, oracle, bound = (to_db(mean(name, scored)) for name in ("nmse", "oracle_nmse", "crb"))
    assert 0 < nmse - oracle < 1
    assert oracle == pytest.approx(bound, abs=0.4)


@pytest.mark.parametrize("receiver", ["gb-cr2", "best"])
@pytest.mark.parametrize("users", [1, 2])
def test_sbl_stays_stable_on_a_few_strong_users(receiver, users):
    run = uraviz.preset("ofdm-selective", receiver=receiver, users=users, snr_db=20).run(1000)
    assert run.decoding.notes == ()
    assert to_db(run.score.measures["nmse"]) < -20


def test_the_tree_decoder_leaves_the_expected_wrong_paths_and_the_graph_hardly_any():
    scored = scores("ofdm-flat", 20, snr_db=-2)
    assert mean("wrong_tree_paths", scored) == pytest.approx(expected_wrong_paths(7, (0, 0, 7, 7), 50)[-1], rel=0.15)
    assert mean("false_paths", scored) < 0.5
    (alone,) = scores("ofdm-flat", 1, snr_db=-2, receiver="tree-only")
    assert alone.measures["false_paths"] == scored[0].measures["wrong_tree_paths"]


def test_single_slot_idma_loses_only_users_that_collide():
    run = uraviz.preset("ofdm-flat", slots=1, receiver="idma-ldpc", snr_db=2).run(1000)
    codewords = run.truth.codewords[:, 0]
    collided = np.bincount(codewords)[codewords] > 1
    assert run.capture.format.channel_uses == 3200
    assert run.examiner.recovered[~collided].all()
    assert run.examiner.recovered[collided].mean() < 0.5


def test_the_enlarged_codebook_finds_the_offsets():
    (score,) = scores("ofdm-flat", 1, snr_db=6, **GRANT_FREE)
    assert score.measures["missed_paths"] == score.measures["false_paths"] == 0
    assert score.measures["timing_error"] < 0.1
    assert score.measures["cfo_error"] < 0.003


@pytest.mark.parametrize("preset", PRESETS)
def test_best_is_blind_to_scale_and_finds_the_noise(preset):
    setup = uraviz.preset(preset, receiver="best", seed=1000).setup
    plain, tiny = decode_scaled(setup, 1), decode_scaled(setup, 1e-20)
    frame = plain.decoding.state.frame
    assert setup.receiver.must_be_told() == []
    assert sorted(tiny.messages) == sorted(plain.messages) != []
    assert frame.noise_var * frame.gain**2 == pytest.approx(plain.truth.noise_var, rel=0.1)


@pytest.mark.parametrize(
    "changes", [{}, {"receiver": "best"}, {"codebook": "gaussian", "receiver": "best"}, GRANT_FREE]
)
def test_silence_gives_no_message(changes):
    assert decode_scaled(uraviz.preset("ofdm-flat", **changes).setup, 0).messages == []


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("receiver", ["gb-cr2", "best"])
def test_a_very_high_snr_does_no_harm(preset, receiver):
    assert pe(preset, 1, receiver=receiver, snr_db=60, users=20) == 0


def test_steps_go_through_iterations_peeling_and_rounds():
    run = uraviz.preset("ofdm-selective").run(1000)
    stages = [step.stage for step in run.decoding.trace]
    assert list(dict.fromkeys(stages)) == ["detection", "peeling", "decoding"]
    assert stages.count("detection") > 5
    peeled = [len(step.tracks) for step in run.decoding.trace if step.stage == "peeling"]
    assert peeled == list(range(len(run.decoding.tracks) + 1))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.fixed_dictionaries(
        {
            "receiver": st.sampled_from(["gb-cr2", "gb-cr2-no-resolution", "best", "tree-only"]),
            "users": st.sampled_from([1, 3, 12, 40]),
            "cols": st.sampled_from([1, 2, 8]),
            "snr_db": st.sampled_from([-60, -3, 8, 40]),
            "cfo_max": st.sampled_from([0, 0.02, 0.5]),
            "timing_max": st.sampled_from([0, 3]),
            "slots": st.integers(1, 4),
            "codeword_bits": st.sampled_from([1, 4]),
            "codebook": st.sampled_from(["identity", "gaussian"]),
            "subcarrier_step": st.sampled_from([1, 4]),
            "crc_bits": st.sampled_from([0, 8]),
            "offset_correction": st.sampled_from(["list", "fine", "none"]),
            "joint_fit": st.booleans(),
            "screening": st.booleans(),
            "seed": st.integers(1000, 2000),
        }
    )
)
def test_any_valid_frame_is_decoded_scored_and_explained(changes):
    small = {
        "subcarriers": 32,
        "fft_size": 128,
        "cyclic_prefix": 8,
        "symbols": 10,
        "message_bits": 24,
        "code_length": 72,
    }
    try:
        run = uraviz.preset("ofdm-flat", **small, **changes).run()
    except uraviz.SettingError:
        reject()
    assert np.isfinite(list(run.score.measures.values())).all()
    assert len(set(run.messages)) == len(run.messages)
    assert ((run.decoding.confidence >= 0) & (run.decoding.confidence <= 1)).all()
    assert len(run.failures) == run.score.missed
    assert all("nan" not in str(run.explain(user)) for user in range(changes["users"]))
