"""What a receiver did about each key, read from its state."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.ofdm.users import Users
from uraviz.core.types import Index
from uraviz.model.ofdm.records import OfdmState, Round


@dataclass(frozen=True, eq=False)
class Attempt:
    """One user's row in a round of decoding. `number` counts the rounds of all passes from 1."""

    round: Round
    row: int
    pass_index: int
    number: int

    @property
    def estimate(self) -> Users:
        return self.round.users[self.row : self.row + 1]

    @property
    def rough(self) -> Users:
        return self.round.rough[self.row : self.row + 1]

    @property
    def decoded(self) -> bool:
        return bool(self.round.decoded[self.row])


def attempts_on(state: OfdmState, path: Index) -> list[Attempt]:
    """Every attempt at the data of a path, in order."""
    rounds = [(index, each) for index, done in enumerate(state.passes) for each in done.rounds]
    return [
        Attempt(each, int(row), index, number)
        for number, (index, each) in enumerate(rounds, start=1)
        for row in np.flatnonzero((each.users.paths == path).all(1))
    ]


def place_of(paths: Index, path: Index) -> int | None:
    """Where a path stands among (paths, slots), if at all."""
    places = np.flatnonzero((paths == path).all(1))
    return int(places[0]) if len(places) else None


def matched_estimates(state: OfdmState, true_keys: Index) -> tuple[Index, Users]:
    """The users whose key is theirs alone and was found, and the latest estimate of each."""
    latest = state.passes[-1]
    found = state.users[state.users.decoded] + state.users[~state.users.decoded]
    for earlier in reversed(state.passes[:-1]):
        found += earlier.rounds[-1].users
    if latest.graph is not None and not latest.rounds:
        found += latest.graph.users[: latest.peeled]
    keys, first = np.unique(state.frame.waveform.keys(found.paths), return_index=True)
    _, which, senders = np.unique(true_keys, return_inverse=True, return_counts=True)
    users = np.flatnonzero(np.isin(true_keys, keys) & (senders[which] == 1))
    return users, found[first[np.searchsorted(keys, true_keys[users])]]
