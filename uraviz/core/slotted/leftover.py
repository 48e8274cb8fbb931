"""Rebuild a frame's samples from the rows that were found, and look at what is left. None of this needs the truth.

If the model fits, what is left is white noise. Each test here compares like with like within the frame, so that
none needs the noise level.
"""

from collections.abc import Sequence

import numpy as np

from uraviz.core.channels.troubles import sample_places, turns_of
from uraviz.core.lazy import cached_property
from uraviz.core.power import TINY, power, root_mean_square, unit_rows
from uraviz.core.quick import median
from uraviz.core.slotted.whitening import Whitening, principal_directions, principal_values
from uraviz.core.types import Complex, Flags, Real

STRONG_ABOVE = 5.0  # times the largest eigenvalue that white noise would give; users that are missed stay below
NOTICED_ABOVE, LEAST_SHARE = 0.5, 0.01  # in the strong directions: users' worth, and of the received power
CROWDED_ABOVE = 0.8  # rows for each sample; then missed users, rather than interferers, explain what is left
MUFFLED_TO = 2.0  # times the floor
SURE = 4.5  # standard deviations
CLEAR_ABOVE = 4.0  # a beam's power over its error: a detector shrinks the weaker ones
LEAST_CHANGE = 0.003  # of a channel's energy
PLAIN_CHANGE, PLAIN_EXCESS = 0.06, 2.5  # the same, and times the stated errors: no detector is so far off
LEAST_FLOOR = 1e-5  # of the received power: no detector cancels further


class Leftover:
    """received: (slots, samples, beams). words, beams: by slot, (rows, samples) and (rows, beams).

    left: like `received`, on a scale where that has unit power.
    """

    def __init__(self, received: Complex, words: Sequence[Complex], beams: Sequence[Complex]) -> None:
        self._scale = scale = np.float32(1 / root_mean_square(received))
        self.received, self._words, self._beams = received * scale, words, [each * scale for each in beams]
        self.left = self.received - np.array([each.T @ rows for each, rows in zip(words, self._beams)], np.complex64)

    @cached_property
    def _values(self) -> Real:
        """Rising. Most frames have no strong direction, and need no more than these."""
        return principal_values(self.left.reshape(-1, self.left.shape[2]))

    @cached_property
    def _strong_directions(self) -> Complex:
        if not self.strong.any():
            return np.zeros((self.left.shape[2], 0), np.complex64)
        values, directions = principal_directions(self.left.reshape(-1, self.left.shape[2]))
        return directions[:, np.argsort(values)[self.strong]]

    @cached_property
    def floor(self) -> float:
        """The noise power that the quieter half of the directions suggests."""
        values, aspect = self._values, self._aspect
        narrow = min(aspect, 1 / aspect)
        # About the lower quartile of the Marchenko-Pastur law.
        quartile = max(aspect, 1) * (1 - 0.85 * np.sqrt(narrow))
        return max(float(values[len(values) // 4]) / quartile, LEAST_FLOOR)

    @cached_property
    def strong(self) -> Flags:
        """Which of the principal directions stand far above the floor."""
        return self._values > STRONG_ABOVE * self.floor * (1 + np.sqrt(self._aspect)) ** 2

    @property
    def excess(self) -> float:
        """The power in the strong directions over that of the noise."""
        return float(self._values[self.strong].sum()) / (self.floor * self.left.shape[2])

    @cached_property
    def users_worth(self) -> float:
        """The power in the strong directions over that of a typical row."""
        if not self.strong.any():
            return 0.0
        energies = [power(words).mean(1) * power(rows).sum(1) for words, rows in zip(self._words, self._beams)]
        typical = float(np.median(every)) if len(every := np.concatenate(energies)) else 0.0
        return float(self._values[self.strong].sum()) / (typical + TINY)

    @property
    def noticeable(self) -> bool:
        """Whether the strong directions hold more than the crumbs that cancelling strong users leaves."""
        return self.users_worth > NOTICED_ABOVE and self.excess * self.floor > LEAST_SHARE

    def noise_var(self, slot: int) -> Real:
        """What is left in each beam, on the caller's scale: (beams,)."""
        return np.maximum(power(self.left[slot]).mean(0), LEAST_FLOOR).astype(float) / float(self._scale) ** 2

    def muffling(self) -> Whitening:
        """Brings the strong directions down to about the noise."""
        factors = np.sqrt(MUFFLED_TO * self.floor / self._values[self.strong]).astype(np.float32)
        return Whitening(np.ones(self.left.shape[2], np.float32), self._strong_directions, factors)

    @cached_property
    def lateness(self) -> float:
        """By how many standard deviations rows turn within their slots.

        A ramp tilts a row's phase, while noise tilts its phase and its amplitude alike.
        """
        muffling, places = self.muffling(), sample_places(self.left.shape[1])
        slots = zip(self._words, self._beams, muffling.apply(self.left))
        tilts = np.concatenate(
            [
                np.vecdot(unit_rows(muffling.apply(rows)), (unit_rows(words) * places).conj() @ left)
                for words, rows, left in slots
            ]
        )
        phase, amplitude = float(abs(tilts.imag).sum()), float(abs(tilts.real).sum())
        return float(np.log((phase + TINY) / (amplitude + TINY)) * np.sqrt(len(tilts)) / 1.1)

    def echo_ratio(self) -> float:
        """How much more is left along the rows' own words, tilted, than along words like them: 1 without echoes."""
        samples = self.left.shape[1]
        places, elsewhere = sample_places(samples), turns_of(np.array(samples / 2), samples)
        own, other = (
            sum(
                float(power((unit_rows(words) * tilt).conj() @ left).sum())
                for words, left in zip(self._words, self.left)
            )
            for tilt in (places, places * elsewhere)
        )
        return (own + TINY) / (other + TINY)

    @property
    def crowded(self) -> bool:
        return sum(map(len, self._words)) > CROWDED_ABOVE * self.left.shape[0] * self.left.shape[1]

    @property
    def _aspect(self) -> float:
        slots, samples, beams = self.left.shape
        return beams / (slots * samples)


def channel_change(rows: Complex, held: Flags) -> float:
    """The share of a typical channel's energy that changes between slots, phase aside; 0 if errors could explain it.

    rows: (tracks, slots, beams), with errors of about unit variance. held: (tracks, slots).
    A detector may understate its errors, so a small change must also grow with the time between two slots.
    """
    clear = power(rows).sum(1) > CLEAR_ABOVE * held.sum(1)[:, None]
    rows, far = rows * clear[:, None], max(held.shape[1] // 2, 1)
    energy, noise = power(rows).sum(2), 2 * clear.sum(1)[:, None] - 1
    change, excess, gaps, known = 0.0, 0.0, [], []
    for lag in (1, far):
        both = energy[:, lag:] + energy[:, :-lag] + TINY
        gaps.append(gap := both - 2 * abs(np.vecdot(rows[:, lag:], rows[:, :-lag])))
        known.append(pairs := held[:, lag:] & held[:, :-lag] & (noise > 0))
        if pairs.any() and (ratio := median((gap / noise)[pairs])) > 1.1 + 2 / np.sqrt(pairs.sum()):
            change, excess = max(change, median((2 * (gap - noise) / both)[pairs])), max(excess, ratio)
    count = gaps[1].shape[1]
    ends = slice(count), slice(-count, None)
    grown = np.concatenate([np.sign(gaps[1] - gaps[0][:, end])[known[1] & known[0][:, end]] for end in ends])
    grows, plain = grown.sum() > SURE * np.sqrt(len(grown)), change > PLAIN_CHANGE and excess > PLAIN_EXCESS
    return change if plain or (grows and change > LEAST_CHANGE) else 0.0


def clipped_share(samples: Complex) -> float:
    """The share of I and Q values that pile up at their antenna's largest, or 0. samples: (..., antennas)."""
    flat = samples.reshape(-1, samples.shape[-1])
    sizes = abs(np.concatenate([flat.real, flat.imag]) if flat.imag.any() else flat.real)
    sizes = sizes[:, sizes.any(0)]
    at_top = sizes >= 0.999 * sizes.max(0)
    below = np.where(at_top, 0, sizes)
    piled, next_level = int(at_top.sum()), int(((below >= 0.999 * below.max(0)) & ~at_top).sum())
    # A converter that is well set has fewer values at its last level than at the one before.
    return piled / sizes.size if piled > 2 * next_level + SURE * np.sqrt(piled) and piled > 0.01 * sizes.size else 0.0
