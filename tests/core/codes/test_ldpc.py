import numpy as np
import pytest

from uraviz.core.codes.ldpc import FEWEST_CHECKS, Ldpc


@pytest.mark.parametrize(("bits", "length"), [(94, 282), (1, 1 + FEWEST_CHECKS), (40, 40 + FEWEST_CHECKS), (7, 101)])
def test_codewords_satisfy_every_check_and_decode(bits, length):
    code, information = Ldpc.of(bits, length), np.random.default_rng(1000).integers(2, size=(20, bits), dtype=np.uint8)
    words = code.encode(information)
    assert not (words.astype(int) @ code.checks.T % 2).any()
    decoded, valid = code.decode(1e9 * (1.0 - 2.0 * words))
    assert valid.all() and (decoded == information).all()


def test_the_preset_code_has_no_four_cycle_and_no_loose_bit():
    checks = Ldpc.of(94, 282).checks.astype(int)
    assert np.triu(checks.T @ checks, 1).max() == 1
    assert checks.sum(0).min() == 2


def test_block_errors_in_gaussian_noise():
    code, rng = Ldpc.of(94, 282), np.random.default_rng(1000)
    information = rng.integers(2, size=(1000, 94), dtype=np.uint8)
    variance = 1 / (2 * 94 / 282 * 10**0.25)
    received = 1.0 - 2.0 * code.encode(information) + variance**0.5 * rng.standard_normal((1000, 282))
    decoded, valid = code.decode(2 * received / variance)
    right = (decoded == information).all(1)
    assert right.mean() > 0.985
    assert (valid & ~right).sum() <= 2


def test_silence_is_no_codeword():
    assert not Ldpc.of(94, 282).decode(np.zeros((1, 282)))[1].any()
