from itertools import combinations, islice

import numpy as np
import pytest

from uraviz.core.parallel import one_thread, single_threaded_blas
from uraviz.core.tensor.bch import MOST_BITS, bch_for
from uraviz.core.tensor.constellation import Constellation, capacity
from uraviz.core.tensor.decomposition import Components, decompose, fit_channels, look_again, noise_peak
from uraviz.toolkit import unit_rows


@pytest.fixture(autouse=True)
def as_in_a_run():
    with single_threaded_blas():
        yield


def random_bits(*shape):
    return np.random.default_rng(1000).integers(2, size=shape, dtype=np.uint8)


def planted(users, shape, size):
    rng = np.random.default_rng(1001)
    first, second, channels = (unit_rows(rng.standard_normal((users, each), np.float32)) for each in shape)
    return Components(first, second, size * channels), np.float32(0.5**0.5) * rng.standard_normal(shape, np.float32)


@pytest.mark.parametrize("bits", [1, 7, 21, 28, 96, 114, MOST_BITS])
def test_bch_corrects_every_pattern_of_up_to_two_errors(bits):
    code = bch_for(bits)
    word = code.encode(random_bits(1, bits))
    patterns = [each for count in range(3) for each in combinations(range(code.length), count)]
    assert (code.errors[:, 0] >= 0).sum() == len(patterns)  # so each has a syndrome of its own
    patterns = patterns[:: len(patterns) // 5000 + 1]
    damaged = np.repeat(word, len(patterns), axis=0)
    for row, places in zip(damaged, patterns):
        row[list(places)] ^= 1
    corrected, valid = code.correct(damaged)
    assert valid.all() and (corrected == word).all()


def test_the_presets_code_is_the_shortened_bch_127_113():
    code = bch_for(96)
    lowest = code.encode(np.eye(96, dtype=np.uint8)[-1:])[0]
    assert int("".join(map(str, lowest)), 2) == 0o41567
    assert code.correct(random_bits(4000, 110))[1].mean() == pytest.approx(code.chance, abs=0.03)


@pytest.mark.parametrize(("shape", "bits"), [((64, 50), 110), ((64, 50), 123), ((2, 512), 9), ((200, 3), 150)])
def test_factors_give_their_bits_back_at_any_scale_and_sign(shape, bits):
    constellation, words = Constellation.of(shape, bits), np.unique(random_bits(50, bits), axis=0)
    first, second = constellation.modulate(words)
    assert constellation.first.bits <= capacity(shape[0]) and constellation.second.bits <= capacity(shape[1])
    assert np.allclose(np.linalg.norm(first, axis=1), 1) and np.allclose(np.linalg.norm(second, axis=1), 1)
    assert (constellation.demap(-3 * first, 0.01 * second) == words).all()
    names = constellation.codewords(words)
    assert names.min() >= 0 and len(np.unique(names, axis=0)) == len(words)


def test_the_decomposition_finds_planted_components_and_reports_its_true_residual():
    true, noise = planted(80, (30, 24, 40), size=40)
    tensor = true.tensor() + noise
    *_, (found, left) = islice(decompose(tensor, 95, 0.25, np.random.default_rng(0)), 60)
    assert found.normalised().likeness(true.first, true.second).max(1).min() > 0.9
    assert left == pytest.approx(2 * ((tensor - found.tensor()) ** 2).mean(), rel=1e-3)
    with one_thread():
        *_, (serial, _) = islice(decompose(tensor, 95, 0.25, np.random.default_rng(0)), 60)
    assert np.array_equal(serial.channels, found.channels)


def test_channels_are_fitted_by_least_squares():
    true, noise = planted(6, (8, 7, 4), size=10)
    tensor = true.tensor() + noise
    signals = np.array([np.kron(first, second) for first, second in zip(true.first, true.second)])
    expected = np.linalg.lstsq(signals.T, tensor.reshape(56, 4))[0]
    assert np.allclose(fit_channels(tensor, true.first, true.second).channels, expected, atol=0.01)


def test_a_second_look_shows_the_true_sign_of_a_misread_entry():
    true, _ = planted(5, (30, 24, 40), size=40)
    misread, place = true.first.copy(), np.argsort(abs(true.first[0]))[15]
    misread[0, place] *= -1
    fitted = fit_channels(true.tensor(), misread, true.second)
    assert look_again(true.tensor() - fitted.tensor(), fitted).first[0, place] * true.first[0, place] > 0


def test_noise_alone_gives_no_component_above_its_peak():
    _, noise = planted(1, (30, 24, 40), size=0)
    *_, (found, _) = islice(decompose(noise, 1, 0.001, np.random.default_rng(0)), 60)
    assert 0.6 < (found.normalised().channels ** 2).sum() / noise_peak(noise.shape) < 1
