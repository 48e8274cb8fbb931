from functools import reduce

import numpy as np
import pytest
from scipy import stats

from uraviz.analysis.intervals import Moments, mean_interval, rate_interval

USERS, TRIALS = 50, 1000


def moments(values):
    return reduce(Moments.plus, map(float, values), Moments())


# The chance of losing each message of a frame, drawn anew for every frame, and its mean.
LOSS_MODELS = {
    "independent": (lambda rng, shape: np.full(shape, 0.02), 0.02),
    "all or nothing": (lambda rng, shape: 1.0 * (rng.random(shape) < 0.02), 0.02),
    "clustered": (lambda rng, shape: rng.beta(0.1, 1.9, shape), 0.05),
    "a floor and an outage": (lambda rng, shape: np.where(rng.random(shape) < 0.05, 0.6, 0.002), 0.0319),
    "hopeless": (lambda rng, shape: rng.beta(9, 1, shape), 0.9),
}


@pytest.mark.parametrize("frames", [10, 100])
@pytest.mark.parametrize("model", LOSS_MODELS)
def test_the_interval_covers_the_true_rate(model, frames):
    rng, (draw, p_md) = np.random.default_rng(1000), LOSS_MODELS[model]
    sweeps = 2 * rng.binomial(USERS, draw(rng, (TRIALS, frames))) / USERS
    intervals = [rate_interval(moments(rates), ceiling=2) for rates in sweeps]
    # Three standard errors below 95%.
    assert np.mean([each.low <= 2 * p_md <= each.high for each in intervals]) > 0.93


def test_counting_messages_as_independent_would_not_cover():
    rng, (draw, p_md) = np.random.default_rng(1000), LOSS_MODELS["clustered"]
    lost, sent = rng.binomial(USERS, draw(rng, (TRIALS, 100))).sum(1), 100 * USERS
    low, high = stats.beta.ppf(0.025, lost, sent - lost + 1), stats.beta.ppf(0.975, lost + 1, sent - lost)
    assert np.mean((low <= p_md) & (p_md <= high)) < 0.6


@pytest.mark.parametrize("failed", [0, 1, 7, 20])
def test_frames_that_fail_whole_give_clopper_and_pearson(failed):
    exact = stats.binomtest(failed, 20).proportion_ci()
    _, low, high = rate_interval(moments([1] * failed + [0] * (20 - failed)))
    assert (low, high) == pytest.approx((exact.low, exact.high))


def test_with_many_errors_it_is_hardly_wider_than_students():
    rates = np.random.default_rng(1000).binomial(USERS, 0.05, 1000) / USERS
    _, low, high = rate_interval(moments(rates))
    assert high - low == pytest.approx(2 * 1.96 * stats.sem(rates), rel=0.1)


def test_a_skewed_score_is_covered_and_stays_positive():
    sweeps = np.random.default_rng(1000).gamma(2, 0.5, (TRIALS, 30))
    intervals = [mean_interval(moments(values)) for values in sweeps]
    assert np.mean([0 < each.low <= 1 <= each.high for each in intervals]) > 0.93


def test_no_frames_give_no_number():
    assert np.isnan([*rate_interval(Moments()), *mean_interval(Moments()), *mean_interval(moments([3]))[1:]]).all()
