import numpy as np
import pytest

import uraviz
from uraviz.bench.plain_gamp import plain_mrf_gamp
from uraviz.core.power import to_db
from uraviz.core.slotted.detection.gamp import GampOptions, _as_complex, _update, gamp
from uraviz.core.slotted.detection.supports import MarkovSupport


@pytest.mark.parametrize("update", [_update, _update.py_func], ids=["compiled", "interpreted"])
def test_update_kernel_matches_numpy(update):
    rng = np.random.default_rng(0)
    active = rng.random((3, 5), np.float32)
    mean, variance, size, before = rng.random((4, 3, 10), np.float32)
    x, row_power, uncertainty = before.copy(), np.zeros(5, np.float32), np.empty(3, np.float32)
    totals = update(active, mean, variance, size, np.float32(0.7), x, row_power, uncertainty)

    both = np.tile(active, 2)
    posterior = both * mean
    np.testing.assert_allclose(x, 0.3 * before + 0.7 * posterior, rtol=1e-5)
    np.testing.assert_allclose(row_power, (x[:, :5] ** 2 + x[:, 5:] ** 2).mean(0), rtol=1e-5)
    np.testing.assert_allclose(uncertainty, (both * (variance + mean**2) - posterior**2).sum(1), rtol=1e-5)
    np.testing.assert_allclose(totals, [(both * size).sum(), ((posterior - before) ** 2).sum()], rtol=1e-5)


def test_whole_iteration_matches_plain_numpy():
    capture = uraviz.preset("classroom", codeword_bits=8).run(1000).capture
    *_, last = gamp(capture.unit_codebook, capture.beams[0], MarkovSupport(4, 0.1, 0.8, 1), GampOptions(8, 0.7, 256))
    expected = plain_mrf_gamp(capture.unit_codebook.words.T, capture.beams[0], 4, 8, 0.7, 0.1, 0.8)
    np.testing.assert_allclose(_as_complex(last.estimate), expected, atol=2e-3)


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
