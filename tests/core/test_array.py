import numpy as np
import pytest

from uraviz.core.array import PlanarArray
from uraviz.core.streams import complex_normal

ARRAY = PlanarArray(rows=4, cols=6)


def test_response_follows_the_stated_convention():
    azimuth, elevation = 0.4, -0.3
    col, row = np.divmod(np.arange(24), 4)
    expected = np.exp(-1j * np.pi * (row * np.sin(elevation) + col * np.cos(elevation) * np.sin(azimuth)))
    np.testing.assert_allclose(ARRAY.response(azimuth, elevation), expected, atol=1e-6)


@pytest.mark.parametrize("array", [ARRAY, PlanarArray(3, 5), PlanarArray(1, 1)])
def test_the_angular_transform_is_unitary(array):
    signal = complex_normal(np.random.default_rng(0), 5, array.antennas)
    beams = array.to_beams(signal)
    np.testing.assert_allclose(beams @ beams.conj().T, signal @ signal.conj().T, atol=1e-4)
    np.testing.assert_allclose(array.to_antennas(beams), signal, atol=1e-5)


def test_a_plane_wave_lands_on_the_beam_that_points_at_it():
    elevation = np.arcsin(ARRAY.elevation_sines[3])
    azimuth = np.arcsin(ARRAY.azimuth_sines[1] / np.cos(elevation))
    picture = ARRAY.as_map(abs(ARRAY.to_beams(ARRAY.response(azimuth, elevation))) ** 2)
    assert picture[3, 1] == pytest.approx(24, rel=1e-4)
