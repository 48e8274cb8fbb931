"""Each fast stage against a plain NumPy statement of its equations."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import uraviz
from uraviz.core.ofdm import sbl
from uraviz.core.ofdm.equaliser import equalise
from uraviz.core.ofdm.fitting import cancel, element_weights, fit_jointly, retune
from uraviz.core.ofdm.graph import Fate, Rules, coarse_cfo, path_weights, peel
from uraviz.core.ofdm.nodes import Nodes, noise_of_empty_carriers, summed_shares
from uraviz.core.ofdm.offsets import search_finely
from uraviz.core.streams import complex_normal

RULES = Rules(validity=0.5, resolve=True, defer=False, collision_level=0.01, activity_level=0.001)


@pytest.fixture(scope="module", params=["ofdm-flat", "ofdm-selective"])
def oracle(request):
    return uraviz.preset(request.param, users=12, snr_db=6).run(1000).examiner.oracle


def half_decoded(oracle):
    known = (np.arange(len(oracle.users)) % 2)[:, None]
    return replace(
        oracle.users, symbols=(oracle.frame.waveform.symbols(oracle.truth.messages) * known).astype(np.float32)
    )


def channels(waveform, users):
    """(users, symbols, subcarriers, antennas)."""
    return waveform.grid.rotation(users.cfo)[:, :, None, None] * users.responses(waveform.grid)[:, None]


def known_symbols(oracle, users):
    frames = oracle.frame.waveform.frames(oracle.truth.messages)
    frames[~users.decoded, oracle.frame.waveform.slots :] = 0
    return frames


def test_the_equaliser_is_the_unbiased_mmse_estimate(oracle):
    frame, users = oracle.frame, replace(oracle.users, error=np.full(12, 0.01))
    waveform = frame.waveform
    symbols, sinr = equalise(waveform, frame.samples, users, frame.noise_var)
    gains = channels(waveform, users)[:, waveform.slots :].reshape(12, waveform.data_elements, -1)
    data = frame.samples[waveform.slots :].reshape(waveform.data_elements, -1)
    for element in users.places[0, :40]:
        present, bits = np.nonzero(users.places == element)
        matrix = waveform.symbol_energy**0.5 * gains[present, element].T
        noise = frame.noise_var + waveform.symbol_energy * 0.01 * len(present)
        covariance = np.linalg.inv(matrix.conj().T @ matrix / noise + np.eye(len(present)))
        gain = 1 - covariance.diagonal().real
        expected = covariance @ matrix.conj().T @ data[element] / noise / gain
        np.testing.assert_allclose(symbols[present, bits], expected, atol=1e-4)
        np.testing.assert_allclose(sinr[present, bits], gain / (1 - gain), rtol=1e-3)
    np.testing.assert_allclose(equalise(waveform, frame.samples, users, frame.noise_var, first=1)[0], symbols[:1])


def test_cancelling_subtracts_all_that_is_known(oracle):
    frame, users = oracle.frame, half_decoded(oracle)
    expected = frame.samples - (known_symbols(oracle, users)[..., None] * channels(frame.waveform, users)).sum(0)
    np.testing.assert_allclose(cancel(frame.waveform, frame.samples, users), expected, atol=1e-4)


def test_the_joint_fit_is_weighted_ridge_regression(oracle):
    frame, users = oracle.frame, half_decoded(oracle)
    waveform, (owner, delay) = frame.waveform, np.nonzero(users.taps.any(2))
    turned = known_symbols(oracle, users) * waveform.grid.rotation(users.cfo)[:, :, None]
    columns = (turned[owner] * waveform.grid.ramps.T[delay, None]).reshape(len(owner), -1).T.astype(complex)
    weights = np.ones(len(columns))
    weights[-waveform.data_elements :] = element_weights(waveform, users, frame.noise_var)
    weighted = columns.conj().T * weights
    gram = weighted @ columns + frame.noise_var / users.mean_power() * np.eye(len(owner))
    fitted, _ = fit_jointly(waveform, frame.samples, users, frame.noise_var)
    expected = np.linalg.solve(gram, weighted @ frame.samples.reshape(len(columns), -1))
    np.testing.assert_allclose(fitted.taps[owner, delay], expected, atol=1e-4)


def test_retuning_finds_the_delays_and_cfo_of_decoded_users(oracle):
    frame, waveform = oracle.frame, oracle.frame.waveform
    true = replace(oracle.users, symbols=waveform.symbols(oracle.truth.messages))
    off = replace(true, cfo=true.cfo + 0.002)
    residual, weights = cancel(waveform, frame.samples, off), np.ones(waveform.data_elements, np.float32)
    retuned = retune(waveform, residual, off, weights, frame.noise_var, 0.001)
    assert (retuned.taps.any(2) == true.taps.any(2)).all()
    assert abs(retuned.cfo - true.cfo).mean() < 0.0005


def test_the_fine_search_straightens_the_constellation(oracle):
    frame, waveform = oracle.frame, oracle.frame.waveform
    off = replace(oracle.users, cfo=-np.sign(oracle.users.cfo) * waveform.cfo_max)
    residual = cancel(waveform, frame.samples, off)
    before, sinr = equalise(waveform, residual, off, frame.noise_var)
    found, after = search_finely(waveform, residual, off, before, sinr, frame.noise_var)
    sent = waveform.symbols(oracle.truth.messages)
    assert abs(found.cfo - oracle.users.cfo).max() < 0.0015
    assert (after.real * sent < 0).mean() < 0.01 < 0.1 < (before.real * sent < 0).mean()


def test_a_path_weighs_the_sum_of_its_edges(oracle):
    waveform, paths = oracle.frame.waveform, oracle.truth.codewords
    values = oracle.values + 0.01 * complex_normal(np.random.default_rng(1000), *oracle.values.shape)
    cfo = coarse_cfo(waveform)
    weights = path_weights(waveform, values, paths, cfo)
    timing = waveform.grid.ramps[paths[0], 3] if waveform.orthogonal else 1
    turned = values[np.arange(4), paths[0]] * (timing * waveform.grid.rotation(cfo[1])[:4]).conj()[:, None, None]
    expected = sum(np.linalg.norm(a - b) ** 2 for a, b in combinations(turned, 2))
    assert weights[0, 3 * waveform.orthogonal, 1] == pytest.approx(expected, rel=1e-3)
    graph = peel(waveform, Nodes.exactly(values, 1e-4), paths, RULES, 100)
    np.testing.assert_allclose(graph.first_weights, weights.min((1, 2)), rtol=1e-2, atol=1e-5)


def test_peeling_separates_two_users_on_one_node(oracle):
    waveform, cfo = oracle.frame.waveform, coarse_cfo(oracle.frame.waveform)
    paths = np.array([[5, 90, 17, 60], [5, 33, 120, 8], [5, 90, 120, 8]])
    users = replace(oracle.users[:2], paths=paths[:2], cfo=cfo[[0, -2]])
    nodes = Nodes.exactly(summed_shares(waveform, users), 1e-6)
    # The shared node pulls a search off the true offsets, which without noise would fail the collision test.
    offsets = np.column_stack([users.profile.argmax(1) * waveform.orthogonal, [0, len(cfo) - 2]])
    graph = peel(waveform, nodes, paths, RULES, 100, fixed=np.vstack([offsets, [-1, -1]]))
    assert graph.fates.tolist() == [Fate.ACCEPTED, Fate.ACCEPTED, Fate.ORPHANED]
    assert graph.clean.tolist() == [[False, True, True, True], [True] * 4]
    np.testing.assert_allclose(graph.users.taps, users.taps[graph.picked], atol=1e-5)
    unresolved = peel(waveform, nodes, paths, replace(RULES, resolve=False), 100).users
    assert abs(unresolved.taps - graph.users.taps).max() > 0.01


def test_unscreened_sbl_follows_its_equations():
    frame = uraviz.preset("ofdm-selective", codeword_bits=5, users=8, snr_db=6).run(1000).decoding.state.frame
    dictionary, samples = sbl.Dictionary.of(frame.waveform), frame.samples[0]
    matrix = (frame.waveform.codebook[:, :, None] * frame.waveform.grid.ramps[:, None]).reshape(256, -1).astype(complex)
    squared, noise = abs(matrix) ** 2, np.mean(abs(samples) ** 2) / 2
    prior = variance = np.full(512, noise * 256 / 512)
    mean, scaled, shape = np.zeros((512, 16)), np.zeros((256, 16)), 0
    for _ in range(6):
        spread = squared @ variance
        misfit, shrink = samples - matrix @ mean + spread[:, None] * scaled, noise / (noise + spread)
        noise = np.mean(shrink**2 * np.mean(abs(misfit) ** 2, 1) + shrink * spread)
        scaled, row_noise = misfit / (spread + noise)[:, None], 1 / (squared.T @ (1 / (spread + noise)))
        pseudo, gain = mean + row_noise[:, None] * (matrix.conj().T @ scaled), prior / (prior + row_noise)
        prior = (gain**2 * np.mean(abs(pseudo) ** 2, 1) + gain * row_noise) / (1 + shape / 4)
        shape, gain = np.sqrt(np.log(np.mean(1 / prior)) + np.mean(np.log(prior))) / 2, prior / (prior + row_noise)
        mean, variance = gain[:, None] * pseudo, gain * row_noise
    *_, last = sbl.learn(dictionary, samples, 6, "mean-field", screen=False)
    np.testing.assert_allclose(last.means, mean, atol=2e-3)


@pytest.mark.parametrize("occupied", [0, 0.5, 0.9])
def test_the_noise_is_found_among_occupied_carriers(occupied):
    rng = np.random.default_rng(1000)
    scale = np.sqrt(np.where(rng.random((4, 128, 1)) < occupied, 18, 3))
    assert noise_of_empty_carriers(scale * complex_normal(rng, 4, 128, 16)) == pytest.approx(3, rel=0.1)
