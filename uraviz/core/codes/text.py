"""Typed text as the bits of a message.

A letter of ASCII is one unit of 7 bits, so with 7-bit codewords each slot carries one letter. Any other character is
ESCAPE and then three units. What room is left holds a control code, which reads as nothing.
"""

import numpy as np

from uraviz.core.bits import bits_to_indices, indices_to_bits
from uraviz.core.types import Bits

UNIT_BITS = 7
ESCAPE, ESCAPED_UNITS = 127, 3
FILLERS = 32
GAP_SIGN, UNREADABLE = "·", "\ufffd"


def text_units(text: str) -> list[int]:
    """
    >>> text_units("hé")
    [104, 127, 0, 1, 105]
    """
    shifts = [UNIT_BITS * place for place in reversed(range(ESCAPED_UNITS))]
    spelt = (
        [code] if code < ESCAPE else [ESCAPE, *((code >> shift) % 2**UNIT_BITS for shift in shifts)]
        for code in map(ord, text)
    )
    return [unit for units in spelt for unit in units]


def text_bits(text: str, room: int, user: int) -> Bits:
    """`room` units of text. The filler differs from user to user, or short texts would collide in every spare slot."""
    units = text_units(text)
    return indices_to_bits(np.array([units + [user % FILLERS] * (room - len(units))], np.int64), UNIT_BITS)[0]


def read_text(message: Bits) -> str:
    """What a message says, however garbled. Filler inside it shows as a dot.

    >>> read_text(text_bits("café", room=9, user=3))
    'café'
    """
    units = bits_to_indices(message[None, : len(message) // UNIT_BITS * UNIT_BITS], UNIT_BITS)[0].tolist()
    letters, place, end = [], 0, 0
    while place < len(units):
        length = 1 + ESCAPED_UNITS * (units[place] == ESCAPE)
        letters.append(_letter(units[place : place + length]))
        end = len(letters) if units[place] >= FILLERS else end
        place += length
    return "".join(letters[:end])


def unit_sign(unit: int) -> str:
    """One unit by itself, as a figure shows it."""
    return GAP_SIGN if unit < FILLERS else "…" if unit == ESCAPE else chr(unit)


def _letter(units: list[int]) -> str:
    if units[0] != ESCAPE:
        return unit_sign(units[0])
    code = sum(unit << UNIT_BITS * place for place, unit in enumerate(reversed(units[1:])))
    return chr(code) if len(units) > ESCAPED_UNITS and code <= 0x10FFFF and chr(code).isprintable() else UNREADABLE
