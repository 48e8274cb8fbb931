from itertools import product

import numpy as np
import pytest

from uraviz.core.bits import bits_to_indices
from uraviz.core.codes.tree import TreeCode, expected_wrong_paths
from uraviz.core.slotted.stitching.tree import grow_paths, parity_errors
from uraviz.core.types import GAP


def frame(users, width, parity, seed=1000, false=0):
    rng = np.random.default_rng(seed)
    code = TreeCode.draw(rng, width, parity)
    messages = rng.integers(2, size=(users, code.bits), dtype=np.uint8)
    sent = code.encode(messages)
    return code, messages, sent, [np.union1d(each, rng.integers(2**width, size=false)) for each in sent.T]


def grow(code, lists, cap=10**5):
    return list(grow_paths(code, lists, [np.ones(len(each)) for each in lists], cap))


def as_set(paths):
    return set(map(tuple, paths.tolist()))


def test_the_code_is_linear_systematic_and_checks_only_earlier_slots():
    code, messages, sent, _ = frame(20, 8, (0, 5, 3, 8))
    np.testing.assert_array_equal(code.data_bits(sent), messages)
    np.testing.assert_array_equal(code.encode(messages[:1] ^ messages), sent[:1] ^ sent)
    np.testing.assert_array_equal(sent[:, 1] >> 5, bits_to_indices(messages[:, 8:11], 3)[:, 0])
    for slot in range(4):
        np.testing.assert_array_equal(code.due_parity(sent[:, :slot]), sent[:, slot] % 2 ** code.parity[slot])


def test_without_parity_a_message_is_only_cut():
    messages = np.random.default_rng(1000).integers(2, size=(5, 12), dtype=np.uint8)
    np.testing.assert_array_equal(TreeCode.uncoded(4, 3).encode(messages), bits_to_indices(messages, 4))


def test_the_decoder_finds_exactly_the_codewords_that_brute_force_finds():
    code, _, sent, lists = frame(6, 5, (0, 2, 3, 3), false=2)
    every = np.array(list(product(*lists)))
    valid = every[(code.encode(code.data_bits(every)) == every).all(1)]
    assert as_set(grow(code, lists)[-1].paths) == as_set(valid) > as_set(sent)


def test_the_cap_counts_what_it_drops_and_keeps_the_strongest():
    code, _, sent, lists = frame(4, 8, (0, 2, 2, 8), false=30)
    strengths = [np.where(np.isin(each, true), 1.0, 0.3) for each, true in zip(lists, sent.T)]
    capped = list(grow_paths(code, lists, strengths, cap=300))
    assert max(len(each.paths) for each in capped) == 300
    first = next(slot for slot, each in enumerate(capped) if each.overflow)
    assert capped[first].overflow == len(grow(code, lists)[first].paths) - 300
    assert as_set(sent) <= as_set(capped[-1].paths)


def test_a_missed_codeword_leaves_a_dead_end():
    code, _, sent, lists = frame(3, 10, (0, 9, 9, 10))
    lists[2] = np.setdiff1d(lists[2], sent[0, 2])
    last = grow(code, lists)[-1]
    assert as_set(last.paths) == as_set(sent[1:])
    assert last.dead_ends.tolist() == [[*sent[0, :2], GAP, GAP]]


def test_parity_errors_count_bits():
    code, _, sent, _ = frame(1, 8, (0, 4, 4))
    tracks = np.vstack([sent, [GAP, *sent[0, 1:]]])
    assert parity_errors(code, tracks, 2, sent[0, 2] ^ np.array([0, 0b101, 0b10000])).tolist() == [
        [0, 2],
        [2, 2],
        [0, 2],
    ]


@pytest.mark.parametrize("false", [0, 15])
def test_expected_wrong_paths_match_simulation(false):
    parity, wrong, listed = (0, 6, 6, 5, 7, 9), [], []
    for seed in range(1000, 1150):
        code, _, sent, lists = frame(30, 9, parity, seed, false)
        wrong.append([len(as_set(each.paths) - as_set(sent[:, : each.paths.shape[1]])) for each in grow(code, lists)])
        listed += map(len, lists)
    expected = expected_wrong_paths(9, parity, 30, np.mean(listed) if false else None)
    np.testing.assert_allclose(np.mean(wrong, axis=0), expected, rtol=0.1, atol=0.5)
