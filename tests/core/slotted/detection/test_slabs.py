import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from uraviz.core.slotted.detection import slabs


def laplace_as_printed(r, mu, rate):
    """Equations (18), (19), (27) and (28) of Xie et al.: two Gaussians, each cut off at zero."""
    sigma, centres = np.sqrt(mu), (r - rate * mu, -(r + rate * mu))
    scale = [rate / 2 * np.exp(rate**2 * mu / 2 + sign * rate * r) for sign in (-1, 1)]
    mass = [each * norm.cdf(centre / sigma) for each, centre in zip(scale, centres)]
    edge = [each * sigma * norm.pdf(centre / sigma) for each, centre in zip(scale, centres)]
    first = [centre * m + e for centre, m, e in zip(centres, mass, edge)]
    second = [(centre**2 + mu) * m + centre * e for centre, m, e in zip(centres, mass, edge)]
    total = sum(mass)
    mean = (first[0] - first[1]) / total
    return total / norm.pdf(r, scale=sigma), mean, sum(second) / total - mean**2, sum(first) / total


def by_integration(prior, statistic, r, mu):
    def moment(f):
        return sum(quad(lambda x: f(x) * prior(x) * norm.pdf(r - x, scale=mu**0.5), *half)[0] for half in HALVES)

    total = moment(lambda x: 1)
    mean = moment(lambda x: x) / total
    return total / norm.pdf(r, scale=mu**0.5), mean, moment(np.square) / total - mean**2, moment(statistic) / total


HALVES = (-12, 0), (0, 12)
CASES = [(0.0, 0.3, 1.0), (0.7, 0.3, 1.0), (-2.1, 0.5, 0.4), (1.5, 2.0, 3.0), (-0.2, 0.02, 1.5)]


def one(laplace, r, mu, parameter):
    found = slabs.slab_moments(np.float32([[[r]], [[-r]]]), np.float32([mu]), parameter, laplace)
    return [found.ratio[0].item(), found.mean[0].item(), found.variance.item() / 2, found.size.item() / 2]


@pytest.mark.parametrize(("r", "mu", "rate"), CASES)
def test_laplace_denoiser_matches_integration(r, mu, rate):
    expected = by_integration(lambda x: rate / 2 * np.exp(-rate * abs(x)), abs, r, mu)
    assert one(True, r, mu, rate) == pytest.approx(expected, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize(("r", "mu", "slab_var"), CASES)
def test_gaussian_denoiser_matches_integration(r, mu, slab_var):
    expected = by_integration(lambda x: norm.pdf(x, scale=slab_var**0.5), np.square, r, mu)
    assert one(False, r, mu, slab_var) == pytest.approx(expected, rel=1e-3, abs=1e-5)


def test_laplace_kernel_matches_the_printed_equations():
    mu = np.float32([0.05, 0.4, 2.0])
    r = (np.linspace(-5, 5, 41) * np.sqrt(mu)[:, None]).astype(np.float32)
    r = np.stack([r, np.roll(r, 7, axis=1)])
    ratio, mean, variance, size = laplace_as_printed(r.astype(float), mu[:, None], 1.3)
    printed = ratio, mean, ratio.prod(0), variance.sum(0), size.sum(0)
    for got, expected in zip(slabs.slab_moments(r, mu, 1.3, laplace=True), printed):
        np.testing.assert_allclose(got, expected, rtol=2e-3, atol=1e-5)


@pytest.mark.parametrize("laplace", [True, False])
@pytest.mark.parametrize("parameter", [1e-6, 1.0, 1e6])
def test_denoisers_stay_finite_where_the_printed_form_overflows(laplace, parameter):
    observed = np.tile(np.float32([-1e5, -30, 0, 1e-12, 30, 1e5]), (2, 3, 1))
    result = slabs.slab_moments(observed, np.float32([1e-12, 1, 1e8]), parameter, laplace)
    assert all(np.isfinite(each).all() for each in result)
    assert (result.variance >= 0).all()
