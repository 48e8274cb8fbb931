"""One cause for each lost message: the stage at which it dropped out, then the experiment that saves it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uraviz.analysis.causes import Explanation
from uraviz.analysis.ofdm import what_ifs
from uraviz.analysis.ofdm.attempts import Attempt, attempts_on, place_of
from uraviz.analysis.ofdm.oracle import Oracle
from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.graph import Fate, Graph
from uraviz.core.power import TINY, power, to_db
from uraviz.core.types import Index
from uraviz.model.ofdm.records import OfdmState
from uraviz.model.ofdm.stages import OfdmStages


class Reason(NamedTuple):
    cause: str | None
    sentence: str
    slot: int | None = None
    other_user: int | None = None
    margin: float | None = None


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """An explanation's margin is by how much the user's path passed the validity test: its agreement less kappa."""

    receiver: OfdmStages
    state: OfdmState
    oracle: Oracle

    def of_loss(self, user: int) -> Explanation:
        last = self.last_attempt(user)
        saved = self._what_ifs.outcomes(user, last)
        twins = self._what_ifs.colliders(user, everywhere=True)
        # Unless the noise alone would lose the message, two users on one key are enough to.
        if len(twins) and saved[what_ifs.ALONE]:
            verdict = self._same_key(user, int(twins[0]))
        elif last is None:
            verdict = self._never_tried(user)
        else:
            verdict = self._data_failed(user, last, saved)
        return Explanation(user=user, **verdict._asdict(), what_ifs=saved)

    def of_arrival(self, user: int) -> Explanation:
        tries = attempts_on(self.state, self._path(user))
        won = next(each for each in tries if self._is_message_of(user, each))
        margin = self._margin(user, won.pass_index)
        sentence = f"User {user}'s message was decoded in round {won.number} at a mean SINR of {_sinr_db(won):z.1f} dB"
        sentence += f", in pass {won.pass_index + 1}." if won.pass_index else "."
        if margin is not None:
            sentence += f" Its path passed the validity test by {margin:.2f}."
        slot, other = self._worst_collision(user)
        return Explanation(user=user, cause=None, sentence=sentence, slot=slot, other_user=other, margin=margin)

    def last_attempt(self, user: int) -> Attempt | None:
        """The receiver's last failed try at the user's key."""
        return next((each for each in reversed(attempts_on(self.state, self._path(user))) if not each.decoded), None)

    @cached_property
    def _what_ifs(self) -> what_ifs.WhatIfs:
        return what_ifs.WhatIfs(self.receiver, self.state, self.oracle)

    def _same_key(self, user: int, twin: int) -> Reason:
        bits = self.state.frame.waveform.tree.bits
        sentence = (
            f"Users {user} and {twin} begin with the same {bits} bits, so they sent the same codeword in every slot "
            "and their data on the same resource elements. The graph sees one user with the sum of their channels."
        )
        return Reason("same-key", sentence, 0, twin)

    def _never_tried(self, user: int) -> Reason:
        """Judged on the last pass, the receiver's best chance."""
        path, latest = self._path(user), self.state.passes[-1]
        nodes, graph = latest.nodes, latest.graph
        assert graph is not None
        strongest = nodes.statistic[np.arange(len(path)), path].max(1)
        if (strongest <= nodes.threshold).any():
            return self._missed_codeword(user, int(np.argmax(strongest <= nodes.threshold)))
        place = place_of(graph.paths, path)
        if graph.capped and (place is None or graph.fates[place] == Fate.WAITING):
            kept = f"{len(graph.paths):,} paths" if place is None else f"{len(graph.users):,} users"
            sentence = (
                f"All of user {user}'s codewords were found, but the receiver stopped at {kept}, short of its own."
            )
            return Reason("path-overflow", sentence)
        if place is not None and graph.fates[place] == Fate.INVALID:
            return self._invalid_path(user, float(graph.agreement[place]))
        if place is not None and graph.fates[place] == Fate.ORPHANED:
            return self._orphaned_path(user, graph, int(graph.sealed[place]))
        if place is None:
            return Reason("missed-codeword", f"User {user}'s pilot was not found, though others use its codewords.", 0)
        return Reason("data-decoding", f"User {user}'s path was accepted, but its data decoded to another message.")

    def _missed_codeword(self, user: int, slot: int) -> Reason:
        nodes, codeword = self.state.passes[-1].nodes, self._path(user)[slot]
        sentence = f"Slot {slot}: user {user}'s codeword {codeword} was not detected, so its path never formed."
        if nodes.threshold > 0:
            seen, needed = to_db(np.array([nodes.statistic[slot, codeword].max(), nodes.threshold]))
            sentence += f" Its energy fell {min(needed - seen, 99):z.1f} dB short of the threshold."
        strength = float(self.oracle.users.profile[user].sum()) * self.state.frame.gain**2
        return Reason("missed-codeword", f"{sentence} Its channel's gain is {to_db(strength):+z.1f} dB.", slot)

    def _invalid_path(self, user: int, agreement: float) -> Reason:
        slot, other = self._worst_collision(user)
        sentence = (
            f"User {user}'s path failed the validity test: two of its nodes agree by {agreement:.2f}, "
            f"and {self.receiver.validity:g} is needed. {self._collisions(user) or 'No node is shared; noise did it.'}"
        )
        return Reason("path-rejected", sentence, slot, other, agreement - self.receiver.validity)

    def _orphaned_path(self, user: int, graph: Graph, rank: int) -> Reason:
        path, taker = self._path(user), graph.users.paths[rank]
        shared = np.flatnonzero(taker == path)
        slot = int(shared[graph.clean[rank, shared].argmax()])
        other = place_of(self.oracle.truth.codewords, taker)
        sentence = (
            f"Slot {slot}: {'a wrong path' if other is None else f'the path of user {other}'} was peeled off first and "
            f"took codeword {path[slot]} for its own alone. That node was deleted, and user {user}'s path with it."
        )
        return Reason("path-rejected", sentence, slot, other)

    def _data_failed(self, user: int, last: Attempt, saved: dict[str, bool]) -> Reason:
        margin, failed = self._margin(user, last.pass_index), f"User {user} was found, but its data did not decode"
        error_db = self._channel_error_db(user, last)
        if saved[what_ifs.ONE_MORE_ROUND]:
            sentence = f"{failed} by round {last.number}, the last. One more round would do."
            return Reason("data-decoding", sentence, margin=margin)
        if saved.get(what_ifs.NO_COLLISION) and (
            self._averaged_a_collision(user, last) or not saved[what_ifs.TRUE_OFFSETS]
        ):
            sentence = f"{failed}. {self._collisions(user)} That left an error of {error_db:z.1f} dB in its channel."
            return Reason("collision", sentence, *self._worst_collision(user), margin)
        if saved[what_ifs.TRUE_OFFSETS]:
            return Reason("offset-error", f"{failed}. {self._offset_errors(user, last)}", margin=margin)
        if saved[what_ifs.TRUE_CHANNEL]:
            sentence = f"{failed}. Its channel estimate has an error of {error_db:z.1f} dB; the true channel would do."
            return Reason("poor-estimate", sentence, margin=margin)
        blame = "Users that were not cancelled drown it" if saved[what_ifs.ALONE] else "The noise alone is too strong"
        sentence = f"{failed} at a mean SINR of {_sinr_db(last):z.1f} dB, nor would it with the true channel. {blame}."
        return Reason("data-decoding", sentence, margin=margin)

    def _offset_errors(self, user: int, last: Attempt) -> str:
        waveform, true, found = self.state.frame.waveform, self.oracle.users[user : user + 1], last.estimate
        turn = abs(found.cfo - true.cfo)[0] * waveform.grid.symbol_turn * (waveform.grid.symbols - 1)
        sentence = (
            f"Its CFO was put at {found.cfo[0]:+.4f} and is {true.cfo[0]:+.4f}, which turns the last symbol by "
            f"{np.degrees(turn):.0f}°."
        )
        if waveform.orthogonal and found.timing[0] != true.timing[0]:
            sentence += f" Its timing offset was put at {found.timing[0]:z.0f} samples and is {true.timing[0]:.0f}."
        return sentence

    def _channel_error_db(self, user: int, last: Attempt) -> float:
        """With the offsets put right, so that it is the error of the taps alone."""
        grid, true = self.state.frame.waveform.grid, self.oracle.users[user : user + 1]
        error = self.oracle.with_true_offsets(user, last.estimate).responses(grid) - true.responses(grid)
        return float(to_db(power(error).sum() / max(power(true.responses(grid)).sum(), TINY)))

    def _averaged_a_collision(self, user: int, last: Attempt) -> bool:
        """Whether a shared node went into the estimate as if it were clean."""
        graph, path = self.state.passes[last.pass_index].graph, self._path(user)
        assert graph is not None
        shared = (self.oracle.truth.codewords == path).sum(0) > 1
        return bool((graph.clean[place_of(graph.users.paths, path)] & shared).any())

    def _collisions(self, user: int) -> str:
        sent = self.oracle.truth.codewords
        shared = [(slot, np.flatnonzero(sent[:, slot] == codeword)) for slot, codeword in enumerate(sent[user])]
        parts = [
            f"slot {slot} with {_listed(senders[senders != user])}" for slot, senders in shared if len(senders) > 1
        ]
        return f"It shares {', '.join(parts)}." if parts else ""

    def _worst_collision(self, user: int) -> tuple[int | None, int | None]:
        """The slot in which the others on the user's codeword are strongest, and the strongest of them."""
        sent = self.oracle.truth.codewords
        powers = (sent == sent[user]) * self.oracle.users.profile.sum(1)[:, None]
        powers[user] = 0
        slot = int(powers.sum(0).argmax())
        return (slot, int(powers[:, slot].argmax())) if powers.any() else (None, None)

    def _margin(self, user: int, pass_index: int) -> float | None:
        graph = self.state.passes[pass_index].graph
        if graph is None or not self.receiver.validity or "validity" in self.receiver.unused():
            return None
        return float(graph.agreement[place_of(graph.paths, self._path(user))]) - self.receiver.validity

    def _is_message_of(self, user: int, attempt: Attempt) -> bool:
        return attempt.decoded and bool((attempt.estimate.messages[0] == self.oracle.truth.messages[user]).all())

    def _path(self, user: int) -> Index:
        return self.oracle.truth.codewords[user]


def _sinr_db(attempt: Attempt) -> float:
    return float(to_db(attempt.round.sinr[attempt.row].mean()))


def _listed(users: Index) -> str:
    if len(users) > 2:
        return f"{len(users)} users"
    return f"user {users[0]}" if len(users) == 1 else f"users {users[0]} and {users[1]}"
