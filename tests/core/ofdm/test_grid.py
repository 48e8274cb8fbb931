import numpy as np
import pytest

from uraviz.core.ofdm.grid import Grid, propagate
from uraviz.core.streams import complex_normal


def time_domain_chain(grid, sent, delays, gains, cfo):
    """IFFT, cyclic prefix, delays, carrier offset, and the receiver's FFT."""
    size, prefix, used = grid.fft_size, grid.cyclic_prefix, grid.step * np.arange(grid.subcarriers)
    received = np.zeros((grid.symbols * (size + prefix), gains.shape[2]), complex)
    for frame, own_delays, own_gains, offset in zip(sent, delays, gains, cfo):
        spectrum = np.zeros((grid.symbols, size), complex)
        spectrum[:, used] = frame
        symbols = np.fft.ifft(spectrum, norm="ortho")
        signal = np.hstack([symbols[:, size - prefix :], symbols]).ravel()
        carrier = np.exp(2j * np.pi * offset * np.arange(len(signal)) / size)
        for delay, gain in zip(own_delays, own_gains):
            received += np.outer(np.r_[np.zeros(delay), signal[: len(signal) - delay]] * carrier, gain)
    windows = received.reshape(grid.symbols, size + prefix, -1)[:, prefix:]
    return np.fft.fft(windows, axis=1, norm="ortho")[:, used]


def draw(grid, cfo_max, users=4, taps=2):
    rng = np.random.default_rng(1000)
    sent, gains = complex_normal(rng, users, grid.symbols, grid.subcarriers), complex_normal(rng, users, taps, 3)
    delays = rng.integers(grid.delays, size=(users, taps))
    delays[0, 0] = grid.cyclic_prefix
    return sent, delays, gains, cfo_max * rng.uniform(-1, 1, users)


@pytest.mark.parametrize("cfo_max", [0, 0.0133, 0.5])
@pytest.mark.parametrize(("subcarriers", "step"), [(24, 1), (16, 4), (64, 1), (7, 3)])
def test_the_channel_equals_a_time_domain_chain(subcarriers, step, cfo_max):
    grid = Grid(64, 9, subcarriers, step, symbols=5, delays=10)
    users = draw(grid, cfo_max)
    np.testing.assert_allclose(propagate(grid, *users), time_domain_chain(grid, *users), atol=3e-5)


def test_the_leaked_share_predicts_the_error_of_the_diagonal_model():
    grid = Grid(256, 9, 128, 1, symbols=4, delays=10)
    sent, delays, gains, cfo = draw(grid, 0.1, users=300, taps=1)
    turned = sent * (grid.rotation(cfo) * grid.leakage(cfo)[:, None])[:, :, None] * grid.ramps.T[delays]
    diagonal = np.einsum("kts,km->tsm", turned, gains[:, 0])
    error = propagate(grid, sent, delays, gains, cfo) - diagonal
    assert np.vdot(error, error).real / np.vdot(diagonal, diagonal).real == pytest.approx(grid.leaked_share(0.1), 0.2)


def test_the_cfo_grid_grows_with_the_range_and_keeps_its_step():
    grid = Grid(2048, 144, 128, 1, 25, 9)
    assert grid.cfo_grid(0, 0.5).tolist() == [0]
    for cfo_max in (0.0133, 0.2):
        cfo = grid.cfo_grid(cfo_max, 0.5)
        assert cfo[-1] == pytest.approx(cfo_max)
        assert 0.4 < np.diff(cfo).max() * grid.symbol_turn * grid.symbols <= 0.5
