from functools import reduce
from itertools import product

import numpy as np
import pytest

from uraviz.core.codes.polar import PolarCode
from uraviz.core.codes.polar_list import list_decode


def generator(length):
    return reduce(np.kron, [np.array([[1, 0], [1, 1]])] * (length.bit_length() - 1))


def noisy(code, rng, blocks, sigma):
    words = rng.integers(2, size=(blocks, code.bits), dtype=np.uint8)
    return words, 1 - 2.0 * code.encode(words) + sigma * rng.normal(size=(blocks, code.length))


def leaf_llr(llrs, decided):
    """The min-sum LLR of the next input bit, by the textbook recursion."""
    half = len(llrs) // 2
    if not half:
        return llrs[0]
    upper, lower = llrs[:half], llrs[half:]
    if len(decided) < half:
        return leaf_llr(np.sign(upper * lower) * np.minimum(abs(upper), abs(lower)), decided)
    left = np.array(decided[:half]) @ (generator(half) if half > 1 else np.ones((1, 1))) % 2
    return leaf_llr(lower + (1 - 2 * left) * upper, decided[half:])


def plain_list_decode(code, llrs, list_size):
    paths = [(0.0, [])]
    for free in code.free:
        forks = []
        for cost, bits in paths:
            llr = leaf_llr(llrs, bits)
            forks += [(cost + max((2 * bit - 1) * llr, 0), [*bits, bit]) for bit in range(1 + free)]
        paths = sorted(forks)[:list_size]
    return np.array([bits for _, bits in paths])[:, code.free], [cost for cost, _ in paths]


def test_encoding_is_the_kronecker_power():
    code, rng = PolarCode.of(32, 12), np.random.default_rng(1000)
    inputs = rng.integers(2, size=(20, 32), dtype=np.uint8)
    assert np.array_equal(code.encode(inputs[:, code.free]) ^ code.coset(inputs), inputs @ generator(32) % 2)


@pytest.mark.parametrize(("length", "bits"), [(2, 1), (2, 2), (8, 8), (16, 5), (32, 8), (64, 9)])
def test_a_full_list_is_exhaustive_maximum_likelihood(length, bits):
    code = PolarCode.of(length, bits)
    llrs = noisy(code, np.random.default_rng(1001), 50, sigma=1.5)[1]
    every = np.array(list(product((0, 1), repeat=bits)), np.uint8)
    correlations = llrs @ (1 - 2.0 * code.encode(every)).T
    words, costs = list_decode(code, llrs, 2**bits)
    assert np.array_equal(words[:, 0], every[correlations.argmax(1)])
    assert np.allclose(costs, np.sort(abs(llrs).sum(1, keepdims=True) - correlations) / 2, atol=1e-3)


@pytest.mark.parametrize("list_size", [1, 3, 8])
def test_a_short_list_keeps_the_paths_of_the_textbook_decoder(list_size):
    code = PolarCode.of(32, 14)
    llrs = noisy(code, np.random.default_rng(1002), 10, sigma=1.2)[1]
    for row, words, costs in zip(llrs, *list_decode(code, llrs, list_size)):
        expected_words, expected_costs = plain_list_decode(code, row, list_size)
        assert np.array_equal(words, expected_words)
        assert np.allclose(costs, expected_costs, atol=1e-4)


def test_llrs_that_all_tie_still_give_different_words():
    words, costs = list_decode(PolarCode.of(64, 20), np.zeros((1, 64)), 16)
    assert len(np.unique(words[0], axis=0)) == 16
    assert not costs.any()


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="length 12"):
        PolarCode.of(12, 4)
    for llrs in (np.zeros((1, 4)), np.full((1, 8), np.nan)):
        with pytest.raises(ValueError, match="8 finite LLRs"):
            list_decode(PolarCode.of(8, 4), llrs, 2)
