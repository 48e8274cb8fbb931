import numpy as np
import pytest

from uraviz.core.codebooks import UnitCodebook, dft_codebook, gaussian_codebook, spherical_codebook
from uraviz.core.slotted.detection.screening import DenseScreen, FourierScreen
from uraviz.core.streams import complex_normal


def test_dft_codebook_is_rows_of_the_dft_matrix():
    rows = np.array([5, 0, 62, 17])
    np.testing.assert_allclose(dft_codebook(rows, 64), np.fft.fft(np.eye(64))[rows] / 2, atol=1e-6)


def test_codewords_have_unit_energy_exactly_or_on_average():
    rng = np.random.default_rng(1000)
    gaussian = np.linalg.norm(gaussian_codebook(rng, 25, 4096), axis=0) ** 2
    assert (gaussian.mean(), gaussian.std()) == pytest.approx((1, 0.2), abs=0.015)
    np.testing.assert_allclose(np.linalg.norm(spherical_codebook(rng, 25, 64), axis=0), 1, rtol=1e-5)


def test_unit_codebook_scales_back_and_survives_a_zero_codeword():
    codebook = gaussian_codebook(np.random.default_rng(1000), 8, 16)
    codebook[:, 3] = 0
    unit = UnitCodebook.of(codebook)
    np.testing.assert_allclose(unit.words.T * unit.norms, codebook, atol=1e-6)
    np.testing.assert_array_equal(unit.conjugates, unit.words.conj())


@pytest.mark.parametrize(("samples", "codewords"), [(1, 2), (8, 8), (12, 75), (20, 2048)])
def test_both_screens_give_every_quadratic_form(samples, codewords):
    rng = np.random.default_rng(1000)
    rows, half = rng.permutation(codewords)[:samples], complex_normal(rng, samples, samples)
    codebook, matrix = dft_codebook(rows, codewords), half + half.conj().T
    expected = np.einsum("mj,mn,nj->j", codebook.conj(), matrix, codebook).real
    for screen in FourierScreen(rows, codewords), DenseScreen(UnitCodebook.of(codebook)):
        np.testing.assert_allclose(screen.forms(matrix), expected, atol=1e-4)
