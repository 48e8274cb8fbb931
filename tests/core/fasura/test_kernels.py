import numpy as np
import pytest

from uraviz.core.codes.crc import Crc
from uraviz.core.codes.polar import PolarCode
from uraviz.core.fasura.codebook import Codebook
from uraviz.core.fasura.coding import DataCode
from uraviz.core.fasura.lmmse import estimate_channels, estimate_symbols
from uraviz.core.fasura.offsets import OffsetSearch
from uraviz.core.fasura.soft import Belief
from uraviz.core.power import power
from uraviz.core.streams import complex_normal

CODE = DataCode(7, Crc.of(6), PolarCode.of(128, 26))


@pytest.fixture
def rng():
    return np.random.default_rng(1000)


@pytest.fixture
def codebook(rng):
    return Codebook.draw(rng, CODE.polar, index_bits=7, pilots=150, chips=3)


def test_the_fast_scores_are_the_sums_of_all_correlations(codebook, rng):
    everyone, samples = codebook.signatures(np.arange(128)), complex_normal(rng, 150 + 3 * 64, 5)
    pilots, data = everyone.split(samples)
    of_pilots = power(everyone.pilots.conj().T @ pilots).sum(1)
    of_data = power(np.einsum("tcu,tca->tua", everyone.spreading.conj(), data)).sum((0, 2))
    assert np.allclose(codebook.pilot_energy(pilots), of_pilots, rtol=1e-4)
    assert np.allclose(codebook.energy(samples), of_pilots + of_data, rtol=1e-4)


def test_sequences_interfere_as_much_as_independent_ones(rng):
    codebook = Codebook.draw(rng, PolarCode.of(512, 96), index_bits=16, pilots=896, chips=9)
    some, others = codebook.signatures(rng.choice(2**16, 200, replace=False)), ~np.eye(200, dtype=bool)
    assert power(some.pilots.conj().T @ some.pilots)[others].mean() == pytest.approx(896, rel=0.03)
    assert power(some.spreading.conj().swapaxes(1, 2) @ some.spreading)[:, others].mean() == pytest.approx(9, rel=0.01)
    assert np.array_equal(np.sort(some.orders), np.tile(np.arange(512), (200, 1)))
    assert len(np.unique(some.orders, axis=0)) == len(np.unique(some.cosets, axis=0)) == 200


def test_a_message_comes_back_from_its_symbols(codebook, rng):
    messages = rng.integers(2, size=(40, 27), dtype=np.uint8)
    indices, words = CODE.split(messages)
    signatures = codebook.signatures(indices)
    guesses = CODE.decode(signatures, CODE.modulate(signatures, words), list_size=64)
    assert guesses.passed.all()
    assert np.array_equal(CODE.join(indices, guesses.words[:, 0]), messages)


@pytest.mark.parametrize("users", [1, 8, 30])
def test_symbol_estimates_are_those_of_the_kronecker_model(codebook, rng, users):
    spreading = codebook.signatures(np.arange(users)).spreading
    channels, data = complex_normal(rng, users, 4), complex_normal(rng, 64, 3, 4)
    for vectors, received, estimate in zip(spreading, data, estimate_symbols(spreading, channels, data, 5.0)):
        columns = np.column_stack([np.kron(vector, channel) for vector, channel in zip(vectors.T, channels)])
        expected = columns.conj().T @ np.linalg.solve(columns @ columns.conj().T + 5 * np.eye(12), received.ravel())
        assert np.linalg.norm(estimate - expected) < 0.02 * np.linalg.norm(expected)


def test_channel_estimates_are_lmmse(rng):
    known, samples = complex_normal(rng, 20, 30), complex_normal(rng, 20, 4)
    expected = known.conj().T @ np.linalg.solve(known @ known.conj().T + 2 * np.eye(20), samples)
    assert np.allclose(estimate_channels(known, samples, 2.0), expected, atol=1e-4)


@pytest.fixture
def frame(codebook, rng):
    """Twenty users near the edge of decoding: the first belief, the channels and the symbols."""
    signatures, channels = codebook.signatures(np.arange(20)), complex_normal(rng, 20, 64)
    symbols = CODE.modulate(signatures, rng.integers(2, size=(20, 26), dtype=np.uint8))
    samples = signatures.waveforms(symbols) @ channels + 10 * complex_normal(rng, 342, 64)
    return Belief.from_pilots(signatures, samples, 100.0), channels, symbols


def test_soft_turns_improve_the_channels_and_know_their_error(frame):
    first, channels, _ = frame
    last = first.refined().refined().refined()
    errors = [power(each.channels - channels).mean() for each in (first, last)]
    assert errors[1] < 0.85 * errors[0]
    assert errors == pytest.approx([first.errors.mean(), last.errors.mean()], rel=0.2)


def test_evidence_tells_the_true_word_from_another(frame):
    belief, _, symbols = frame
    belief, users, still = belief.refined(), np.arange(20), np.ones((64, 1))
    assert belief.evidence(users, symbols, still).min() > 20 * np.log(2)
    assert belief.evidence(users, np.roll(symbols, 1, axis=1), still).max() < 5


def test_the_cfo_is_found_from_decoded_symbols(frame):
    search, symbols = OffsetSearch.of(0.03, pilots=150, symbols=64, chips=3, subcarriers=16), frame[2]
    assert search.refine(symbols * search.turns(0.0213), symbols, np.ones(20)) == pytest.approx(0.0213, abs=2e-4)
    assert OffsetSearch.of(0.0, pilots=150, symbols=64, chips=3, subcarriers=16).guesses.tolist() == [0]
