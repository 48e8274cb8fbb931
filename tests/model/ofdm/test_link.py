import numpy as np
import pytest

import uraviz
from uraviz.core.power import power
from uraviz.experiments.run import transmit


def sent(preset="ofdm-flat", **settings):
    return transmit(uraviz.preset(preset, seed=1000, **settings).setup)


@pytest.mark.parametrize(("preset", "uses"), [("ofdm-flat", 3200), ("ofdm-selective", 3328)])
def test_energy_per_bit_is_as_set(preset, uses):
    recording = sent(preset, snr_db=-2, users=100)
    format, truth = recording.capture.format, recording.truth
    energies = power(recording.capture.waveform.frames(truth.messages)).sum((1, 2))
    assert (format.bits, format.channel_uses) == (100, uses)
    np.testing.assert_allclose(energies / 100 / truth.noise_var, 10**-0.2, rtol=1e-4)
    assert power(recording.capture.samples).mean() == pytest.approx(100 + truth.noise_var, rel=0.08)


def test_a_further_user_leaves_the_others_alone():
    few, more = (sent("ofdm-selective", users=users).truth for users in (5, 6))
    for name in ("messages", "cfo", "delays", "gains"):
        np.testing.assert_array_equal(getattr(few, name), getattr(more, name)[:5])


def test_offsets_fill_their_ranges_and_zero_is_synchronous():
    late, synchronous = sent(users=300, parity="0,3,7,7").truth, sent(timing_max=0, cfo_max=0).truth
    assert set(late.delays.ravel()) == set(range(9))
    assert 0.012 < abs(late.cfo).max() <= 0.0133
    assert not synchronous.delays.any() and not synchronous.cfo.any()


def test_the_interleaver_depends_on_the_key_alone_and_never_repeats_an_element():
    recording = sent()
    waveform, paths = recording.capture.waveform, recording.truth.codewords
    places = waveform.places(paths)
    assert all(len(set(row)) == 282 for row in places.tolist())
    assert (places.min(), places.max()) == (0, 21 * 128 - 1)
    assert len(set(places[0]) & set(places[1])) < 60
    np.testing.assert_array_equal(waveform.places(paths[::-1]), places[::-1])
    np.testing.assert_array_equal(waveform.paths_of(waveform.keys(paths)), paths)


def test_the_checksum_ties_the_data_to_its_key():
    recording = sent()
    waveform, truth = recording.capture.waveform, recording.truth
    llrs = 10 * waveform.symbols(truth.messages)
    messages, good = waveform.decode(truth.codewords, llrs)
    assert good.all() and (messages == truth.messages).all()
    assert waveform.decode(np.roll(truth.codewords, 1, axis=0), llrs)[1].sum() <= 2


@pytest.mark.parametrize(("parity", "users"), [("auto", 80), ("0,7x3", 128)])
def test_without_collisions_no_codeword_is_sent_twice(parity, users):
    codewords = sent(collisions=False, parity=parity, users=users).truth.codewords
    assert [len(set(slot)) for slot in codewords.T.tolist()] == [users] * 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parity": "none"}, r"parity .* about 3,032,445 wrong paths"),
        ({"timing_max": 200}, "cyclic_prefix"),
        ({"taps": 3}, "delay_spread"),
        ({"taps": 2, "delay_spread": 4}, "codebook=gaussian"),
        ({"codeword_bits": 8}, "Lower codeword_bits"),
        ({"subcarrier_step": 32}, "fft_size"),
        ({"message_bits": 14}, "raise message_bits"),
        ({"message_bits": 400}, "code_length must be 410"),
        ({"symbols": 5}, "Raise symbols"),
        ({"slots": 12, "symbols": 8}, "Raise symbols"),
        ({"symbols": 256, "subcarriers": 2048, "cols": 2048}, "GB of memory"),
        ({"receiver": "idma-ldpc"}, "slots=1"),
        ({"receiver": "s-gamp"}, "parity=0,7x3"),
    ],
)
def test_an_impossible_frame_is_refused_by_name(settings, message):
    with pytest.raises(uraviz.SettingError, match=message):
        uraviz.preset("ofdm-flat", **settings)
