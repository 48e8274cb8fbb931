"""When a message's bits reach the application, and what parity costs in time, rate and energy."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.power import to_db
from uraviz.core.types import Flags, Index, Real
from uraviz.model.parity import parity_profile
from uraviz.model.slotted.records import SlottedFormat, index_width

LONGEST_FRAME = 128  # slots


@dataclass(frozen=True)
class ParityCost:
    """What a frame pays for its parity, against one that carries the same data bits and nothing else.

    >>> cost = ParityCost(data_bits=96, sent_bits=384)
    >>> cost.rate, round(cost.energy_db, 1)
    (0.25, 6.0)
    """

    data_bits: int
    sent_bits: int

    @classmethod
    def of(cls, format: SlottedFormat) -> "ParityCost":
        return cls(format.bits, format.slots * index_width(format.codewords))

    @property
    def rate(self) -> float:
        return self.data_bits / self.sent_bits

    @property
    def energy_db(self) -> float:
        """The further energy per data bit, at the same power in every slot."""
        return float(to_db(1 / self.rate))


def coded_slots(format: SlottedFormat, users: int) -> int | None:
    """The length of a tree-coded frame for this format's data bits. None if so many users leave no room for data.

    That is the frame itself if it has parity, the papers' 32 slots for their 96 bits, or else the `auto` profile's.
    """
    width = index_width(format.codewords)
    if any(format.parity):
        return format.slots
    if (format.bits, width) == (96, 12) and users <= 300:
        return 32
    lengths = range(format.slots, LONGEST_FRAME + 1)
    fitting = (
        each for each in lengths if each * width - sum(parity_profile("auto", each, width, users)) >= format.bits
    )
    return next(fitting, None)


def on_a_track(sent: Index, tracks: Index, slots: int) -> Flags:
    """Whose first `slots` codewords begin some track. sent: (users, all slots). Returns (users,)."""
    prefixes = {row.tobytes() for row in tracks[:, :slots].astype(np.int64)}
    return np.array([row.tobytes() in prefixes for row in sent[:, :slots].astype(np.int64)], dtype=bool)


def right_bits_released(format: SlottedFormat, sent: Index, tracks: Index, streams: bool) -> Real:
    """The mean length of the right prefix that a user has been given by the end of each slot: (slots,).

    A receiver that does not stream gives whole messages, at the end.
    """
    if not streams:
        return (
            format.bits * on_a_track(sent, tracks, format.slots).mean() * (np.arange(format.slots) == format.slots - 1)
        )
    right = [on_a_track(sent, tracks, slot + 1).mean() for slot in range(format.slots)]
    return np.cumsum((index_width(format.codewords) - np.array(format.parity)) * right)
