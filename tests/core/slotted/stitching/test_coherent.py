import numpy as np
import pytest

from uraviz.core.codebooks import UnitCodebook, gaussian_codebook
from uraviz.core.slotted.stitching.cancellation import Cancellation
from uraviz.core.slotted.stitching.coherent import adopt, coherent_stitching
from uraviz.core.slotted.stitching.drift import Drift
from uraviz.core.slotted.stitching.tracks import Rows
from uraviz.core.slotted.stitching.twins import untangle
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.streams import complex_normal


@pytest.fixture
def rng():
    return np.random.default_rng(1000)


def numbered_rows(channels, error_var):
    """User k sends codeword k in every slot. channels: (slots, users, beams)."""
    users = channels.shape[1]
    return [Rows(np.arange(users), each, np.full(users, error_var, np.float32)) for each in channels]


def test_the_forecast_is_the_gaussian_posterior_from_the_other_slots(rng):
    chain, seen = np.array([[0, 0, -1, 0, 0, 0]]), np.array([0, 1, 4, 5])
    tracks = adopt(chain, numbered_rows(complex_normal(rng, 6, 1, 4) + 2, 0.3))
    forecast = tracks.forecast(3, Drift(correlation=0.8))
    prior = tracks.forecast(3, Drift(correlation=0)).var[0] * 0.8 ** abs(np.subtract.outer(range(6), range(6)))
    weights = np.linalg.solve(prior[np.ix_(seen, seen)] + 0.3 * np.eye(4), prior[seen, 3])
    np.testing.assert_allclose(forecast.mean[0] / forecast.phasor[0], weights @ tracks.beams[0, seen], rtol=1e-4)
    assert forecast.var[0] == pytest.approx(prior[3, 3] - weights @ prior[seen, 3], rel=1e-4)


def test_cancellation_gives_each_row_its_extrinsic_estimate(rng):
    book = gaussian_codebook(rng, 8, 20)
    prior = Rows(np.arange(10), complex_normal(rng, 10, 3), rng.uniform(0.1, 2, 10).astype(np.float32))
    received = complex_normal(rng, 8, 3)
    fit = Cancellation(UnitCodebook.of(book), received, prior, noise_var=0.5)
    rows = fit.held + fit.further(np.array([3, 15]))
    assert rows.codewords.tolist() == [*range(10), 15]
    for codeword, beams, error_var in zip(rows.codewords, rows.beams, rows.error_var):
        others, word = prior[prior.codewords != codeword], book[:, codeword]
        words = book[:, others.codewords]
        matched = np.linalg.solve((words * others.error_var) @ words.conj().T + 0.5 * np.eye(8), word).conj()
        np.testing.assert_allclose(beams, matched @ (received - words @ others.beams) / (matched @ word), atol=1e-4)
        assert error_var == pytest.approx(fit.noise_var / 0.5 / (matched @ word).real, rel=1e-3)


def test_twins_that_have_crossed_are_untangled(rng):
    channels = complex_normal(rng, 12, 64)
    channels[1] = np.exp(1j) * (channels[0] + 0.1 * channels[1])
    slots = numbered_rows(channels + 0.3 * complex_normal(rng, 8, 12, 64), 0.09)
    chains = np.repeat(np.arange(12)[:, None], 8, axis=1)
    chains[:2, 4:] = chains[1::-1, 4:].copy()
    tracks = adopt(chains, slots)
    untangle(tracks, tracks.learn(Drift()))
    assert (tracks.codewords == tracks.codewords[:, :1]).all()


def test_two_channels_that_cancel_in_a_collision_still_share_their_row(rng):
    channels = complex_normal(rng, 8, 64)
    channels[1] = -0.7 * channels[0] + 0.7 * channels[1]
    codewords, beams = [np.arange(8)] * 6, [channels + 0.05 * complex_normal(rng, 8, 64) for _ in range(6)]
    codewords[3], beams[3] = np.arange(1, 8), np.vstack([beams[3][0] + beams[3][1], beams[3][2:]])
    *_, (_, _, tracks, _) = coherent_stitching(codewords, beams, rounds=4)
    assert sorted(tracks.codewords.tolist()) == [[0, 0, 0, 1, 0, 0]] + [[user] * 6 for user in range(1, 8)]


@pytest.mark.parametrize("count", [20, 2000])
def test_whitening_removes_an_interferer_and_can_be_undone(rng, count):
    direction = np.exp(2j * np.pi * rng.random(40)).astype(np.complex64)
    noise = complex_normal(rng, count, 40) + complex_normal(rng, count, 1) * direction
    whitening = Whitening.of_noise(noise)
    before, after = (np.linalg.svd(each, compute_uv=False) for each in (noise, whitening.apply(noise)))
    assert after[0] < 1.2 * after[1] < before[0] / 2
    np.testing.assert_allclose(whitening.undo(whitening.apply(noise)), noise, atol=1e-4)
