from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard, toeplitz

import uraviz
from uraviz.analysis.score import found_in
from uraviz.analysis.slotted.sent_rows import sent_rows
from uraviz.core.streams import complex_normal
from uraviz.experiments.run import finish, receive, transmit
from uraviz.model.records import Recording, SideInfo
from uraviz.model.slotted.detectors.automatic import levels_of
from uraviz.model.slotted.stages import Stitcher
from uraviz.model.slotted.stitchers.coherent import Coherent

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

REDRAWN = {"fading_correlation": 0, "users": 8, "rows": 1, "cols": 32, "channel": "user-clusters", "snr_db": 25}
RAYLEIGH = {"channel": "rayleigh", "rows": 1, "cols": 64}
PATH_LOSS = {"power": "path-loss", "snr_kind": "per-user", "snr_db": 0}


def best(name="classroom", **settings):
    return uraviz.preset(name, **{"receiver": "best", **settings})


def runs(experiment, frames):
    return [experiment.run(seed, trace=False) for seed in range(1000, 1000 + frames)]


def mean_pe(experiment, frames=4):
    return np.mean([run.score.pe for run in runs(experiment, frames)])


def decode(run, **changes):
    return finish(receive(Recording(replace(run.capture, **changes), truth=run.truth), run.receiver))


def as_set(tracks):
    return {tuple(each) for each in tracks.tolist() if min(each) >= 0}


@pytest.mark.parametrize(
    ("changes", "target"),
    [
        ({"snr_db": -1}, 0.05),
        ({"snr_db": 3, "cfo_max": 0.2}, 0.05),
        ({"snr_db": 5, "channel": "munich", "cfo_max": 0.15}, 0.05),
    ],
)
def test_it_reaches_its_figures_at_the_papers_size(changes, target):
    assert mean_pe(best("angular", **changes), frames=3) <= target


def test_each_part_adds():
    plain = {"snr_db": 1, "second_pass": False}
    ladder = [
        mean_pe(best(**plain, detector="mrf-gamp", stitcher="kmeans")),
        mean_pe(best(**plain, detector="chain-amp", stitcher="kmeans")),
        mean_pe(best(**plain, detector="chain-amp", stitcher="coherent")),
        mean_pe(best(snr_db=1)),
    ]
    assert (np.diff(ladder) < 0).all()


def test_the_trace_holds_the_stages_that_are_switched_on():
    def stages(**settings):
        return list(dict.fromkeys(step.stage for step in best(**settings).run().decoding.trace))

    assert stages() == ["detection", "stitching", "second pass"]
    assert stages(second_pass=False) == stages(**REDRAWN) == ["detection", "stitching"]


@pytest.mark.parametrize("changes", [{}, REDRAWN, {**RAYLEIGH, "fading_correlation": 0, "parity": "auto"}])
@pytest.mark.parametrize(("samples", "codebook"), [(1e-6, 1), (1, 1e-6), (1e-6, 1e-6), (1e6, 1e-3), (1e-9, 1e3)])
def test_it_is_told_nothing_and_scale_does_not_matter(changes, samples, codebook):
    run = best(**changes).run(1000)
    assert run.told == SideInfo()
    assert run.score.p_md < 0.2
    scaled = decode(run, samples=run.capture.samples * samples, codebook=run.capture.codebook * codebook)
    assert as_set(scaled.codewords) == as_set(run.codewords)


@pytest.mark.parametrize(
    "changes",
    [
        {**RAYLEIGH, "snr_db": 0},
        {**RAYLEIGH, "fading_correlation": 0.7, "snr_db": 10},
        {"channel": "munich", "rows": 1, "cols": 64, "users": 12},
        {"channel": "sparse", "snr_db": 50},
        {"rows": 16, "cols": 2},
        PATH_LOSS,
        {"power": "none", "snr_db": 15},
        {"slots": 2},
        {"slots": 24, "snr_db": 3},
        {"users": 50, "snr_db": 12},
        {"cfo_max": 0.5},
        {"fading_correlation": 0.95, "cfo_max": 0.1, "snr_db": 10},
        {"parity": "auto", "slots": 12, "snr_db": 1},
        {**REDRAWN, "channel": "rayleigh", "power": "ladder", "ladder_step_db": 6, "snr_kind": "per-user"},
    ],
    ids=str,
)
def test_it_holds_away_from_the_presets(changes):
    assert mean_pe(best(**changes)) <= 0.08


CODEBOOKS = {
    "real": lambda words, rng: words.real,
    "on-off": lambda words, rng: words.real > 0,
    "uneven norms": lambda words, rng: words * rng.uniform(0.4, 4, words.shape[1]),
    "filtered": lambda words, rng: np.linalg.cholesky(toeplitz(0.9 ** np.arange(len(words)))) @ words,
    "hadamard": lambda words, rng: hadamard(words.shape[1], np.int8)[rng.permutation(words.shape[1])[: len(words)]],
}


def resent(run, codebook, channels, noise):
    codebook = (codebook / np.median(np.linalg.norm(codebook, axis=0))).astype(np.complex64)
    signal = np.array([codebook[:, words] @ each for words, each in zip(run.truth.codewords.T, channels)])
    return decode(run, samples=(signal + noise).astype(np.complex64), codebook=codebook)


@pytest.mark.parametrize("kind", [*CODEBOOKS, "a new phase in every slot", "real samples"])
def test_it_decodes_another_transmitter(kind):
    run, rng = best(samples=48, users=20).run(1000), np.random.default_rng(1000)
    codebook, channels = run.capture.codebook, run.truth.channels
    noise = 0.15 * complex_normal(rng, *run.capture.samples.shape)
    if kind in CODEBOOKS:
        codebook = CODEBOOKS[kind](codebook, rng)
    elif kind == "real samples":
        codebook, channels, noise = codebook.real, channels.real, noise.real
    else:
        channels = channels * np.exp(2j * np.pi * rng.random((*channels.shape[:2], 1)))
    assert resent(run, codebook, channels, noise).score.pe <= 0.05


@pytest.mark.parametrize("changes", [{}, {"cfo_max": 0.3}, {"codeword_bits": 7}, PATH_LOSS])
def test_true_rows_are_stitched_through_collisions(changes):
    setup = best(**changes, seed=1000).setup
    recording = transmit(setup)
    rows = sent_rows(recording.capture, recording.truth)
    assert any(len(each.codewords) < setup.link.users for each in rows)
    stitched = list(Coherent().stitch(recording.capture, rows, SideInfo()))[-1]
    joined = list(setup.receiver.join(recording.capture, rows, SideInfo()))[-1].stitching
    assert as_set(stitched.tracks) == as_set(joined.tracks) == as_set(recording.truth.codewords)


def test_costs_and_features_show_a_track_its_own_rows():
    run = best(users=12, cfo_max=0.3, snr_db=10).run(1000)
    stitcher, rows, sent = run.receiver.part(Stitcher), run.decoding.state.detected, run.truth.codewords
    own = [each.rows_of(words) for each, words in zip(rows, sent.T)]
    assert [each.argmin(0).tolist() for each in stitcher.costs(run.capture, rows, sent)] == np.array(own).tolist()
    features = [each[picked] for each, picked in zip(stitcher.features(run.capture, rows), own)]
    first, *_, last = (each for each, picked in zip(features, own) if len(set(picked)) == 12)
    assert (first @ last.T).argmax(1).tolist() == list(range(12))


def test_it_learns_the_cfos_and_the_fading_correlation():
    run = best(**RAYLEIGH, cfo_max=0.2, fading_correlation=0.9, snr_db=12).run(1000)
    stitching, owned = run.decoding.state.stitching, run.examiner.track_of
    assert stitching.metrics["fading_correlation"] == pytest.approx(0.9, abs=0.02)
    np.testing.assert_allclose(stitching.state.cfo[owned], run.truth.cfo, atol=0.02)


def test_it_learns_the_noise_and_the_users_power():
    recording = transmit(best("geometry-published", seed=1000).setup)
    levels = levels_of(recording.capture)
    assert levels.noise_var == pytest.approx(recording.truth.noise_var, rel=0.1)
    assert levels.user_power == pytest.approx(1, rel=0.1)


def test_longer_lists_beat_the_receiver_that_is_told_the_noise():
    link = {"parity": "auto", "slots": 12, "users": 20, "samples": 50, "codeword_bits": 10, "snr_db": -13}
    told, blind = (mean_pe(best("geometry-published", **link, receiver=each)) for each in ("ccs-covariance", "best"))
    assert blind < told


def test_wrong_messages_have_the_lower_confidence():
    hard = runs(best(channel="munich", users=40, snr_db=6), frames=6)
    confidence = np.concatenate([run.decoding.confidence for run in hard])
    right = np.concatenate([found_in(run.decoding.messages, run.truth.messages) for run in hard])
    assert 0 <= confidence.min() <= confidence.max() <= 1
    assert (confidence[right, None] > confidence[~right]).mean() > 0.85


def test_the_cap_on_rounds_is_reported():
    assert any("still changing" in note for note in best(snr_db=0, second_pass_rounds=1).run(1000).decoding.notes)


HOPELESS = [{"rows": 1, "cols": 1}, {"codeword_bits": 1}, {"samples": 1}, {"slots": 1}, {"snr_db": -60}, {"users": 400}]


@pytest.mark.parametrize("changes", [*HOPELESS, {"users": 1, "snr_db": 60}], ids=str)
@pytest.mark.parametrize("link", [{}, {"fading_correlation": 0}, {"parity": "auto"}], ids=str)
def test_extreme_frames_give_finite_answers(changes, link):
    decoding = best(**changes, **link).run(1000).decoding
    assert np.isfinite(decoding.confidence).all()
    assert all(np.isfinite(each.beams).all() for each in decoding.state.detections)


@pytest.mark.parametrize("changes", [{}, REDRAWN])
def test_silence_holds_no_message(changes):
    run = best(**changes).run()
    assert decode(run, samples=0 * run.capture.samples).messages == []
