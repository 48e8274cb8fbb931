"""The search for a user's CFO. A channel estimate has the phase of the middle of the pilots."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.fasura.signatures import rotation
from uraviz.core.types import Complex, Real

# Radians between neighbouring guesses at the end of the frame; the nearest then loses under 0.3 dB.
PHASE_STEP = 0.8
MOST_GUESSES = 25
FINE_STEPS_A_GUESS = 32


@dataclass(frozen=True, eq=False)
class OffsetSearch:
    """limit: in subcarrier spacings. times: (symbols,), in OFDM symbols from the middle of the pilots.

    pilot_weight: the energy of the pilots over that of one symbol.

    >>> search = OffsetSearch.of(cfo_max=0.015, pilots=896, symbols=256, chips=9, subcarriers=128)
    >>> search.guesses.round(3).tolist()
    [-0.012, -0.006, 0.0, 0.006, 0.012]
    """

    limit: float
    times: Real
    pilot_weight: float

    @classmethod
    def of(cls, cfo_max: float, pilots: int, symbols: int, chips: int, subcarriers: int) -> "OffsetSearch":
        middle = (np.arange(pilots) // subcarriers).mean()
        times = (pilots + chips * np.arange(symbols) + chips // 2) // subcarriers - middle
        # Further out a user's pilots turn so far that they cancel, and it is not detected.
        return cls(min(cfo_max, 0.75 * subcarriers / pilots), times, pilots / chips)

    @property
    def guesses(self) -> Real:
        """The middles of equal cells that cover the range."""
        count = int(np.clip(np.ceil(4 * np.pi * self.limit * self.times[-1] / PHASE_STEP), 1, MOST_GUESSES))
        return self.limit * (2 * np.arange(count) + 1 - count) / count

    def turns(self, cfo: float) -> Complex:
        """What this CFO does to the estimates of the symbols. Returns (symbols, 1)."""
        return rotation(np.array([cfo]), self.times)

    def refine(self, estimates: Complex, symbols: Complex, gains: Real) -> Real:
        """The CFO that best lines up pilots and decoded symbols.

        estimates, symbols: (symbols, users). gains: (users,), the μ of the estimates. Returns (users,).
        """
        fine = np.linspace(-self.limit, self.limit, FINE_STEPS_A_GUESS * len(self.guesses) + 1)
        sums = rotation(-fine, self.times).T @ (estimates * symbols.conj()) + self.pilot_weight * gains
        return fine[abs(sums).argmax(0)]
