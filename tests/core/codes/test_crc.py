import binascii

import numpy as np
import pytest

from uraviz.core.codes.crc import WIDEST_CRC, Crc


def test_agrees_with_the_standard_library():
    data = np.random.default_rng(0).integers(0, 256, (20, 11), dtype=np.uint8)
    checksums = np.packbits(Crc(16, 0x1021).checksum(np.unpackbits(data, axis=1)), axis=1)
    assert [int.from_bytes(each.tobytes()) for each in checksums] == [binascii.crc_hqx(row, 0) for row in data]


@pytest.mark.parametrize("width", range(1, WIDEST_CRC + 1))
def test_catches_every_single_and_double_error(width):
    crc, bits = Crc.of(width), min(max(2**width - 1 - width, 1), 300)
    word = crc.append(np.random.default_rng(width).integers(0, 2, bits))
    singles = word ^ np.eye(len(word), dtype=np.uint8)
    assert crc.passes(word) and not crc.passes(singles).any()
    if width > 1:
        syndromes = crc.checksum(singles[:, :bits]) ^ singles[:, bits:]
        assert len(np.unique(syndromes, axis=0)) == len(word)


def test_no_check_passes_everything_and_shapes_carry_through():
    assert Crc.of(0).passes(np.ones((2, 3, 5), np.uint8)).tolist() == [[True] * 3] * 2
    assert Crc.of(8).append(np.zeros((0, 5), np.uint8)).shape == (0, 13)


def test_refuses_a_width_it_has_no_polynomial_for():
    with pytest.raises(ValueError, match="0 to 24"):
        Crc.of(25)
