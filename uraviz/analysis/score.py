"""Error rates as all three papers define them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from uraviz.core.types import Bits, Flags


@dataclass(frozen=True)
class Score:
    """One frame's counts. Pe = Pmd + Pfa runs from 0 to 2: a wrong stitch counts in both.

    `measures` holds the scheme's other scores by name, such as "nmse" (a ratio, not dB).

    >>> Score(sent=10, missed=1, listed=10, false=1).pe
    0.2
    """

    sent: int
    missed: int
    listed: int
    false: int
    measures: Mapping[str, float] = field(default_factory=dict)

    @property
    def recovered(self) -> int:
        return self.sent - self.missed

    @property
    def p_md(self) -> float:
        """The share of sent messages that are not listed."""
        return self.missed / max(self.sent, 1)

    @property
    def p_fa(self) -> float:
        """The share of listed messages that nobody sent."""
        return self.false / max(self.listed, 1)

    @property
    def pe(self) -> float:
        return self.p_md + self.p_fa


@dataclass(frozen=True)
class Measure:
    """The label of a score that an `Examiner` adds, for the app and for sweeps.

    One in `decibels` is kept and averaged as a ratio, and shown in dB.
    """

    label: str
    unit: str = ""
    decibels: bool = False


def found_in(messages: Bits, among: Bits) -> Flags:
    """Which rows of `messages` are rows of `among`."""
    known = {row.tobytes() for row in among.astype(np.uint8)}
    return np.array([row.tobytes() in known for row in messages.astype(np.uint8)], dtype=bool)
