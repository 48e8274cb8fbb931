"""Bits and codeword indices, most significant bit first."""

import numpy as np

from uraviz.core.types import Bits, Index


def bits_to_indices(bits: Bits, width: int) -> Index:
    """bits: (messages, blocks * width). Returns (messages, blocks).

    >>> bits_to_indices(np.array([[1, 0, 0, 0, 1, 1]]), 3).tolist()
    [[4, 3]]
    """
    blocks = bits.reshape(len(bits), bits.shape[1] // width, width).astype(np.int64)
    return blocks @ (1 << np.arange(width - 1, -1, -1))


def indices_to_bits(indices: Index, width: int) -> Bits:
    """indices: (messages, blocks). Returns (messages, blocks * width)."""
    bits = (indices[..., None] >> np.arange(width - 1, -1, -1)) & 1
    return bits.reshape(len(indices), indices.shape[1] * width).astype(np.uint8)


def to_hex(bits: Bits) -> str:
    """One message as a hexadecimal number, padded with zeros on the left to whole digits.

    >>> to_hex(np.array([1, 0, 1, 1, 1, 1]))
    '2f'
    """
    return format(int("0" + "".join(map(str, bits.tolist())), 2), f"0{-(-len(bits) // 4)}x")
