"""The kernels behind best's remedies, against plain NumPy and on frames that are known by construction."""

import numpy as np

from uraviz.core.codebooks import UnitCodebook, gaussian_codebook
from uraviz.core.power import power
from uraviz.core.slotted.detection.ramps import RampScan, ramp_grid, ramp_steps, ramped
from uraviz.core.slotted.leftover import Leftover, channel_change, clipped_share
from uraviz.core.slotted.motion.doppler import forecasts
from uraviz.core.slotted.motion.exchanges import exchange_odds, grow, improve, start_over
from uraviz.core.slotted.motion.newcomers import newcomers
from uraviz.core.slotted.motion.roughness import Roughness
from uraviz.core.slotted.whitening import Whitening
from uraviz.core.streams import complex_normal, stream

CODEBOOK = UnitCodebook.of(gaussian_codebook(stream(1000, "codebook"), 48, 100))


def normal(*shape, name=""):
    return complex_normal(stream(1000, f"{shape}{name}"), *shape)


def moving(users, slots=8, beams=16):
    """All users have the same two paths, each at a Doppler shift of its own: (users, slots, beams)."""
    cycles = stream(1000, "doppler").uniform(-0.2, 0.2, (users, 1, 2))
    gains = np.exp(2j * np.pi * (cycles * np.arange(slots)[:, None] + normal(users, 1, 2).real))
    return (gains @ normal(2, beams)).astype(np.complex64)


def test_a_ramp_scan_gives_the_energy_of_every_ramped_matched_filter():
    signal, grid = normal(48, 5), ramp_grid(-1, 2)
    plain = [power(ramped(CODEBOOK.words, np.full(100, ramp)).conj() @ signal).sum(1) for ramp in grid]
    assert np.allclose(RampScan(CODEBOOK.words).energies(signal, grid), np.transpose(plain), rtol=1e-3)


def test_a_ramp_step_goes_to_the_true_ramp():
    words, beams = CODEBOOK.words[:1], normal(1, 8)
    residual = (ramped(words, np.array([0.08])) - words).T @ beams
    assert np.allclose(ramp_steps(words, beams, residual, free=1), 0.08, atol=0.005)


def test_an_interferer_is_one_strong_direction_and_noise_is_none():
    noise, none = normal(4, 48, 16), ([CODEBOOK.words[:0]] * 4, [normal(0, 16)] * 4)
    direction = normal(1, 16)
    jammed = Leftover(noise + 5 * normal(4, 48, 1) @ direction, *none)
    assert not Leftover(noise, *none).strong.any() and jammed.strong.sum() == 1
    assert np.isclose(jammed.excess, 25 * power(direction).mean(), rtol=0.25)


def test_a_missed_user_is_found_beside_a_stronger_interferer():
    user = ramped(CODEBOOK.words[[7]], np.array([0.5])).T @ normal(1, 16, name="user")
    left = normal(4, 48, 16) + 10 * normal(4, 48, 1) @ normal(1, 16) + 4 * user
    whitening = Whitening.of_outliers(left.reshape(-1, 16))
    codewords, ramps = newcomers(CODEBOOK, whitening.apply(left[0]), whitening, ramp_grid(-1, 1), np.zeros(0, int))
    assert (codewords.tolist(), ramps.tolist()) == ([7], [0.5])


def test_only_a_change_of_shape_counts_as_motion():
    rows, held, errors = 10 * moving(12), np.ones((12, 8), bool), normal(12, 8, 16)
    turning = rows[:, :1] * np.exp(1j * np.arange(8))[:, None]
    assert channel_change(turning + errors, held) == 0 < channel_change(rows + errors, held)


def test_clipping_is_measured_and_gaussian_samples_show_none():
    parts = normal(400, 8).view(np.float32)
    assert clipped_share(parts.view(np.complex64)) == 0
    assert np.isclose(clipped_share(parts.clip(-1, 1).view(np.complex64)), np.mean(abs(parts) >= 1), atol=0.002)


def test_a_forecast_follows_two_paths_across_a_gap():
    rows, held = moving(5), np.arange(8) != np.full((5, 1), 3)
    mean, _ = forecasts((rows + 0.1 * normal(*rows.shape)) * held[:, :, None], np.full((5, 8), 0.01), held)
    assert power(mean - rows)[:, 3].mean() < 0.02 * power(rows).mean()


def test_rows_of_users_with_the_same_paths_are_sorted_by_their_doppler_shifts():
    rows, true = 20 * moving(6) + normal(6, 8, 16), np.arange(48).reshape(6, 8)
    roughness = Roughness(rows.reshape(48, 16), np.zeros(48), np.zeros(48, bool))
    chains, everyone = grow(roughness, stream(1000, "order").permuted(true, axis=0)), np.ones(6, bool)
    roughness.learn_band(chains)
    improve(roughness, chains, everyone)
    for first in (0, 4, 7):
        before = roughness(chains).sum()
        start_over(roughness, chains, everyone, first)
        assert roughness(chains).sum() <= before + 1e-6
    assert np.array_equal(chains[np.argsort(chains[:, 0])], true)

    crossed = true.copy()
    crossed[[0, 1], 4:] = true[[1, 0], 4:]
    assert (
        exchange_odds(roughness, true, true.ravel()).max() < 0.05 < exchange_odds(roughness, crossed, true.ravel())[0]
    )
