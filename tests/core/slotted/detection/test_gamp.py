import numpy as np
import pytest

import uraviz
from uraviz.bench.plain_gamp import plain_mrf_gamp
from uraviz.core.codebooks import UnitCodebook
from uraviz.core.power import to_db
from uraviz.core.slotted.detection.gamp import GampOptions, _joined, _update, gamp
from uraviz.core.slotted.detection.gamp_list import listed
from uraviz.core.slotted.detection.supports import MarkovSupport
from uraviz.core.slotted.detection.working_set import carried_over, rescan
from uraviz.core.streams import complex_normal


@pytest.mark.parametrize("update", [_update, _update.py_func], ids=["compiled", "interpreted"])
def test_update_kernel_matches_numpy(update):
    rng = np.random.default_rng(0)
    active = rng.random((3, 5), np.float32)
    (variance, size), mean, before = rng.random((3, 2, 3, 5), np.float32)
    x, row_power, spread = np.stack([*before, before.sum(0)]), np.empty(5, np.float32), np.ones(3, np.float32)
    totals = update(active, mean, variance, size, 0.7, 4, x, row_power, spread)

    posterior = active * mean
    after = 0.3 * before + 0.7 * posterior
    uncertainty = (active * (variance + (mean**2).sum(0)) - (posterior**2).sum(0)).sum(1)
    np.testing.assert_allclose(x, [*after, after.sum(0)], rtol=1e-5)
    np.testing.assert_allclose(row_power, (after**2).sum(0).mean(0), rtol=1e-5)
    np.testing.assert_allclose(spread, 0.3 + 0.7 * uncertainty / 8, rtol=1e-5)
    expected = [2 * active.sum(), (active * size).sum(), ((posterior - before) ** 2).sum(), (after**2).sum()]
    np.testing.assert_allclose(totals, expected, rtol=1e-5)


@pytest.mark.parametrize("most", [1000, 10])
def test_the_list_holds_the_strongest_rows_above_the_threshold(most):
    capture = uraviz.preset("classroom").run(1000).capture
    codebook, scale, threshold = capture.unit_codebook, 2.0, 0.4
    *_, last = gamp(codebook, capture.beams[0], MarkovSupport(4, 0.1, 0.8, 1), GampOptions(8, 0.7, 120))
    found = listed(last, codebook.norms, scale, threshold, most)

    beams = _joined(last.estimate).T * scale / codebook.norms[last.rows, None]
    power = (abs(beams) ** 2).mean(1)
    weighed = np.sort(np.argsort(-power)[:most])
    kept = weighed[power[weighed] > threshold]
    assert found.codewords.tolist() == last.rows[kept].tolist() and len(kept) >= 10
    assert found.candidates.tolist() == last.rows[weighed].tolist()
    np.testing.assert_allclose(found.power, power[weighed], rtol=1e-4)
    np.testing.assert_allclose(found.beams, beams[kept], rtol=1e-4)
    np.testing.assert_allclose(found.support, last.support.T[kept], atol=1e-3)


@pytest.mark.parametrize("beams", [3, 30], ids=["matched filter", "covariance"])
def test_a_scan_chooses_the_strongest_matched_filters(beams):
    rng = np.random.default_rng(0)
    codebook, rows = UnitCodebook.of(complex_normal(rng, 20, 700)), np.array([5, 40, 600])
    z, x = complex_normal(rng, beams, 20), 3 * complex_normal(rng, beams, 3)
    weights = rng.random(beams, np.float32) * (np.arange(beams) > 0)
    chosen, places = rescan(codebook, z, weights, rows, x, np.array([7]), 50)

    matched = z @ codebook.words.conj().T
    matched[:, rows] += x
    score = weights**2 @ abs(matched) ** 2
    score[7] = np.inf
    assert chosen.tolist() == sorted(np.argsort(-score)[:50])
    np.testing.assert_array_equal(carried_over(x, places), np.where(places >= 0, x[:, places], 0))


def test_whole_iteration_matches_plain_numpy():
    capture = uraviz.preset("classroom", codeword_bits=8).run(1000).capture
    *_, last = gamp(capture.unit_codebook, capture.beams[0], MarkovSupport(4, 0.1, 0.8, 1), GampOptions(8, 0.7, 256))
    expected = plain_mrf_gamp(capture.unit_codebook.words.T, capture.beams[0], 4, 8, 0.7, 0.1, 0.8)
    np.testing.assert_allclose(_joined(last.estimate).T, expected, atol=2e-3)


def mean_nmse_db(frames=3, **settings):
    experiment = uraviz.preset("classroom", **settings)
    return to_db(np.mean([experiment.run(1000 + frame).score.measures["nmse"] for frame in range(frames)]))


def test_retuning_and_the_field_each_help():
    retuned = mean_nmse_db()
    assert retuned < mean_nmse_db(detector="mrf-gamp-published") - 2
    assert retuned < mean_nmse_db(detector="gamp-laplace") - 1


def test_the_gaussian_prior_also_works():
    assert mean_nmse_db(prior="gaussian") < -5


def test_the_working_set_costs_no_accuracy():
    assert mean_nmse_db() < mean_nmse_db(working_set=0) + 0.3


def test_exactly_sparse_beams_reach_the_papers_nmse():
    experiment = uraviz.preset("angular", channel="sparse", samples=120, slots=2, iterations=25)
    assert to_db(experiment.run(1000).score.measures["nmse"]) < -19


def test_noise_is_learnt():
    run = uraviz.preset("classroom", users=10).run(1000)
    learnt = np.mean([each.metrics["noise_var"] for each in run.decoding.state.detections])
    assert learnt == pytest.approx(run.truth.noise_var, rel=0.25)
