"""What the users sent, laid beside what a fit found."""

from dataclasses import dataclass

import numpy as np

from uraviz import Truth
from uraviz.model.tensor.records import Fit, TensorFormat, TensorState
from uraviz.toolkit import TINY, Bits, Complex, Flags, Real, cached_property, power, unit_rows

FOLLOWS = 0.7
"""A component follows a user if their signals correlate by this much: it then holds half the user's energy."""


@dataclass(frozen=True)
class Match:
    """The component most like a user. round counts from 1; component is its place in that round's fit."""

    round: int
    component: int
    likeness: float


@dataclass(frozen=True, eq=False)
class Sent:
    format: TensorFormat
    truth: Truth

    @cached_property
    def words(self) -> Bits:
        return self.format.code.encode(self.truth.messages)

    @cached_property
    def factors(self) -> tuple[Real, Real]:
        return self.format.constellation.modulate(self.words)

    def likeness(self, fit: Fit) -> Real:
        """(users, components)."""
        return fit.components.likeness(*self.factors)

    def separated(self, state: TensorState) -> Flags:
        """The users who are listed, or whom a component of the latest fit follows."""
        return state.listed.holds(self.words) | (self.likeness(state.fits[-1]) > FOLLOWS).any(1)

    def round_listed(self, state: TensorState, user: int) -> int | None:
        """The round since which the user has been listed."""
        held = [bool(each.holds(self.words[[user]])[0]) for each in state.lists]
        return len(held) - held[::-1].index(False) if held[-1] else None

    def match(self, state: TensorState, user: int) -> Match | None:
        """From the round that listed the user, or else the best of all rounds. None if no fit kept a component."""
        matches, listed_in = [], self.round_listed(state, user)
        for number, fit in enumerate(state.fits, start=1):
            if len(fit.words) and listed_in in (None, number):
                likeness = fit.components.likeness(*(each[user] for each in self.factors))
                matches.append(Match(number, int(likeness.argmax()), float(likeness.max())))
        return max(matches, key=lambda each: each.likeness, default=None)

    def wrong_bits(self, state: TensorState, user: int, match: Match) -> tuple[int, int]:
        """The errors in each factor of a component, before the BCH code corrects any."""
        component = state.fits[match.round - 1].components.only(np.array([match.component]))
        wrong = self.format.constellation.demap(component.first, component.second)[0] != self.words[user]
        first, second = np.split(wrong, [self.format.constellation.first.bits])
        return int(first.sum()), int(second.sum())

    def channel_nmse(self, state: TensorState, channels: Complex) -> float:
        """A missed user counts with all of its channel, and so does a false word."""
        place_of = {word.tobytes(): place for place, word in enumerate(state.listed.words)}
        places = np.array([place_of.get(word.tobytes(), -1) for word in self.words])
        found = (state.listed.channels * np.sqrt(state.noise_var)).astype(np.float32).view(np.complex64)
        estimates = np.vstack([found, np.zeros((1, channels.shape[2]), np.complex64)])[places]
        false = power(found[~np.isin(np.arange(len(found)), places)]).sum()
        return float(
            (power(channels - estimates).sum(2).mean(0).sum() + false) / (power(channels).mean(0).sum() + TINY)
        )


def channel_likeness(channels: Complex, user: int) -> Real:
    """The correlation of a user's first channel with everybody's; 0 with its own. Returns (users,)."""
    directions = unit_rows(channels[0])
    return np.where(np.arange(len(directions)) == user, 0, abs(directions @ directions[user].conj()))
