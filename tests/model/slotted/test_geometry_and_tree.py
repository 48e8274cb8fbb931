from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.analysis.slotted.sent_rows import sent_rows
from uraviz.errors import SettingError
from uraviz.experiments.run import finish, receive
from uraviz.model.records import SideInfo
from uraviz.model.slotted.stages import Detector, Stitcher

DETECTORS = ("covariance", "energy", "mmv-amp")
STITCHERS = ("matrix-geometry", "integrated", "separate", "tree")
SMALL = {"users": 5, "cols": 16, "slots": 4, "samples": 24, "codeword_bits": 8, "parity": "auto"}
HOPELESS = [
    {"users": 1},
    {"cols": 1},
    {"slots": 1},
    {"samples": 1},
    {"users": 40, "codeword_bits": 2, "codebook": "gaussian"},
    {"users": 150},
    {"snr_db": -60},
    {"snr_db": 60, "power": "ladder", "ladder_step_db": 20},
]


def small(**settings):
    return uraviz.preset("geometry", **SMALL | settings).run(1000)


def mean_pe(name, frames, **settings):
    experiment = uraviz.preset(name, **settings)
    return np.mean([experiment.run(1000 + frame, trace=False).score.pe for frame in range(frames)])


def assert_finite(run):
    assert np.isfinite([run.score.pe, *run.score.measures.values(), *run.decoding.confidence]).all()
    assert all(np.isfinite(list(step.metrics.values())).all() for step in run.decoding.trace)


@pytest.mark.slow
def test_matrix_geometry_reaches_its_figure():
    assert mean_pe("geometry", 20) <= 0.05


def test_matrix_geometry_works_on_a_planar_array():
    assert mean_pe("geometry", 5, rows=4, cols=8) <= 0.1


@pytest.mark.slow
def test_integrated_decoding_reaches_its_figure_on_the_ladder():
    assert mean_pe("geometry-ladder", 60) <= 0.08


def test_one_to_one_assignment_rescues_a_tight_ladder():
    tight = {"cols": 32, "ladder_step_db": 3, "samples": 32, "codeword_bits": 10}
    assert mean_pe("geometry-ladder", 25, **tight, assignment="one-to-one") < mean_pe("geometry-ladder", 25, **tight)


@pytest.mark.parametrize("receiver", ["uura-id", "uura-sd"])
def test_the_published_link_is_detected_but_cannot_be_stitched(receiver):
    run = uraviz.preset("geometry-published", receiver=receiver).run(1000)
    assert run.score.measures["missed_codewords"] == run.score.measures["false_codewords"] == 0
    assert run.score.pe == 2
    assert "Power alone cannot tell these users apart" in run.decoding.notes[0]


@pytest.mark.slow
def test_covariance_and_tree_work_half_a_db_above_fenglers_point():
    assert mean_pe("tree", 2, snr_db=-6.5) <= 0.05


@pytest.mark.parametrize("receiver", ["ccs-covariance", "cura", "ccs-mmv-amp", "ccs-mrf-gamp"])
def test_a_tree_code_stitches_where_power_cannot(receiver):
    easy = {"users": 10, "slots": 8, "samples": 60, "codeword_bits": 10, "parity": "auto"}
    assert mean_pe("geometry-published", 2, receiver=receiver, **easy) <= 0.1


def test_integrated_decoding_never_takes_back_a_released_prefix():
    steps = [step for step in uraviz.preset("geometry-published").run(1000).decoding.trace if step.stage == "stitching"]
    for slot, step in enumerate(steps):
        np.testing.assert_array_equal(step.tracks[:, : slot + 1], steps[-1].tracks[:, : slot + 1])
        assert (step.tracks[:, slot + 1 :] == -1).all()


def test_the_tree_decoder_reports_its_paths_and_its_cap():
    run = small(receiver="cura", parity="0,1,1,8", path_cap=20)
    metrics = [step.metrics for step in run.decoding.trace if step.stage == "stitching"]
    assert [each["paths"] for each in metrics[:3]] == [10, 20, 20]
    assert metrics[0]["overflow"] == 0 < metrics[1]["overflow"]
    assert run.decoding.notes == ("The tree decoder hit its cap of 20 paths in slot 1.",)


def test_the_tree_decoder_refuses_a_frame_without_parity():
    with pytest.raises(SettingError, match="Set parity"):
        uraviz.preset("geometry", receiver="cura")


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("codebook", ["gaussian", "dft"])
def test_detectors_estimate_on_the_captures_scale(detector, codebook):
    run = small(detector=detector, codebook=codebook, users=1, samples=64, snr_db=20)
    recording = run.recording
    capture = replace(
        recording.capture, samples=recording.capture.samples * np.float32(3e-6), codebook=3 * run.capture.codebook
    )
    told = SideInfo(users=1, noise_var=9e-12 * recording.known.noise_var, user_power=1e-12)
    *_, found = run.receiver.part(Detector).detect(capture, 0, told)
    true = sent_rows(run.capture, run.truth)[0]
    (row,) = found.rows_of(true.codewords)
    np.testing.assert_allclose(1e6 * found.beams[row], true.beams[0], atol=0.06)
    assert 1e12 * found.row_power[row] == pytest.approx(true.row_power[0], rel=0.05)


def test_fft_screening_and_the_dense_path_agree():
    run = small()
    dense = replace(run.recording, capture=replace(run.capture, dft_rows=None))
    for one, other in zip(
        run.decoding.state.detections, finish(receive(dense, run.receiver)).decoding.state.detections
    ):
        np.testing.assert_array_equal(one.codewords, other.codewords)
        np.testing.assert_allclose(one.power, other.power, rtol=1e-3)


@pytest.mark.parametrize("stitcher", STITCHERS)
def test_stitchers_work_on_the_true_rows(stitcher):
    ladder = {"power": "ladder", "ladder_step_db": 15, "channel": "rayleigh"} if stitcher != "matrix-geometry" else {}
    run = small(stitcher=stitcher, users=3, cols=32, codeword_bits=10, **ladder)
    rows = sent_rows(run.capture, run.truth)
    *_, last = run.receiver.join(run.capture, rows, run.told)
    assert sorted(last.stitching.tracks.tolist()) == sorted(run.truth.codewords.tolist())
    costs = run.receiver.part(Stitcher).costs(run.capture, rows, run.truth.codewords)
    for found, sent, cost in zip(rows[1:], run.truth.codewords.T[1:], costs[1:]):
        np.testing.assert_array_equal(cost[found.rows_of(sent), range(3)], cost.min(0))


@pytest.mark.parametrize("channel", ["user-clusters", "clustered", "munich", "rayleigh", "sparse"])
def test_any_detector_pairs_with_any_stitcher(channel):
    pairs = [(detector, stitcher) for detector in DETECTORS for stitcher in Stitcher.options()]
    for detector, stitcher in pairs + [("mrf-gamp", stitcher) for stitcher in STITCHERS]:
        assert_finite(small(channel=channel, detector=detector, stitcher=stitcher, rows=2, cols=6))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("settings", HOPELESS, ids=str)
@pytest.mark.parametrize("detector", DETECTORS)
def test_hopeless_frames_give_finite_answers(detector, settings):
    for stitcher in STITCHERS:
        assert_finite(small(detector=detector, stitcher=stitcher, **settings))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("stitcher", STITCHERS)
def test_silence_gives_no_messages(detector, stitcher):
    run = small(detector=detector, stitcher=stitcher)
    silent = replace(run.recording, capture=replace(run.capture, samples=0 * run.capture.samples))
    assert finish(receive(silent, run.receiver)).messages == []
