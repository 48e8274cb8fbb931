"""Experiments on one lost message: the receiver tries its data once more, with one thing put right.

Everything else stays as the receiver left it: its decoded users are cancelled, and its undecoded ones interfere.
"""

from dataclasses import dataclass, replace

import numpy as np

from uraviz.analysis.ofdm.attempts import Attempt, place_of
from uraviz.analysis.ofdm.oracle import Oracle
from uraviz.core.lazy import cached_property
from uraviz.core.ofdm.fitting import cancel
from uraviz.core.ofdm.graph import Graph, peel
from uraviz.core.ofdm.nodes import Nodes, shares
from uraviz.core.ofdm.users import Users
from uraviz.core.types import Complex, Index
from uraviz.model.ofdm.records import OfdmState, Pass
from uraviz.model.ofdm.stages import OfdmStages

ONE_MORE_ROUND = "One more round"
TRUE_CODEWORDS = "True codeword list"
PATH_ACCEPTED = "Path accepted"
NO_COLLISION = "Collisions removed"
TRUE_OFFSETS = "True offsets"
TRUE_CHANNEL = "True channel"
ALONE = "True channel, others silent"


@dataclass(frozen=True, eq=False)
class WhatIfs:
    receiver: OfdmStages
    state: OfdmState
    oracle: Oracle

    def outcomes(self, user: int, last: Attempt | None) -> dict[str, bool]:
        """Whether the message arrives in each experiment that applies. `last` is the receiver's last try, if any."""
        path, true = self.oracle.truth.codewords[user], self.oracle.users[user : user + 1]
        outcomes = {}
        if last is not None:
            outcomes[ONE_MORE_ROUND] = self._arrives(user, last.estimate)
        elif self.state.passes[-1].nodes.active[np.arange(len(path)), path].any(1).all():
            outcomes[PATH_ACCEPTED] = self._arrives_from(user, self._peeled_alone(self.state.passes[-1].nodes, path))
        else:
            outcomes[TRUE_CODEWORDS] = self._arrives_from(user, self._peeled_with_true_list(path))
        if len(self.colliders(user)):
            outcomes[NO_COLLISION] = self._arrives_without_collisions(user)
        if last is not None:
            outcomes[TRUE_OFFSETS] = self._arrives(user, self.oracle.with_true_offsets(user, last.estimate), exact=True)
        outcomes[TRUE_CHANNEL] = self._arrives(user, true, exact=True)
        alone = self._noise + self.oracle.signal(np.array([user]))
        outcomes[ALONE] = self._decodes(user, self._uncorrected, alone, true, None, None)
        return outcomes

    def colliders(self, user: int, everywhere: bool = False) -> Index:
        """The others who share a codeword with the user, or all its codewords."""
        shared = self.oracle.truth.codewords == self.oracle.truth.codewords[user]
        others = np.flatnonzero(shared.all(1) if everywhere else shared.any(1))
        return others[others != user]

    @cached_property
    def _uncorrected(self) -> OfdmStages:
        """The receiver for offsets that are already true."""
        return OfdmStages(offset_correction="none")

    @cached_property
    def _residual(self) -> Complex:
        return cancel(self.state.frame.waveform, self.state.frame.samples, self.state.users)

    @cached_property
    def _noise(self) -> Complex:
        return self.state.frame.samples - self.oracle.signal(np.arange(len(self.oracle.keys)))

    @cached_property
    def _first_values(self) -> Complex:
        return self.state.passes[0].nodes.dense()

    @cached_property
    def _true_list(self) -> tuple[Nodes, Graph]:
        """The graph on the true support. Orthogonal pilots keep their own estimate; delay rows get the oracle's."""
        frame, nodes = self.state.frame, self.oracle.estimate_and_bound[0]
        if frame.waveform.orthogonal:
            seen = frame.samples[: frame.waveform.slots, : len(frame.waveform.pilots), None]
            values = seen * nodes.active[..., None] / frame.waveform.slot_energy**0.5
            nodes = Nodes.exactly(values, self.state.passes[0].nodes.error)
        return nodes, self.receiver.find_users(frame, nodes)

    def _peeled_with_true_list(self, path: Index) -> Pass | None:
        nodes, graph = self._true_list
        place = place_of(graph.users.paths, path)
        if place is None:
            return None
        return Pass(nodes, replace(graph, users=graph.users[place : place + 1], clean=graph.clean[place : place + 1]))

    def _peeled_alone(self, nodes: Nodes, path: Index, tested: bool = False) -> Pass | None:
        rules = self.receiver.rules if tested else replace(self.receiver.rules, validity=None)
        if not nodes.active[np.arange(len(path)), path].any(1).all():
            return None
        graph = peel(self.state.frame.waveform, nodes, path[None], rules, 1)
        return Pass(nodes, graph) if len(graph.users) else None

    def _arrives_without_collisions(self, user: int) -> bool:
        """The others' shares are taken out of the user's nodes, and a user with the same key is silenced."""
        waveform, oracle = self.state.frame.waveform, self.oracle
        cells = np.arange(waveform.slots), oracle.truth.codewords[user]
        own, seen = shares(waveform, oracle.users[user : user + 1])[0], self._first_values[cells]
        kept = seen.any(2, keepdims=True) & own.any(2, keepdims=True)
        values = np.zeros_like(self._first_values)
        values[cells] = kept * (seen - oracle.values[cells] + own)
        found = self._peeled_alone(Nodes.exactly(values, self.state.passes[0].nodes.error), cells[1], tested=True)
        return self._arrives_from(user, found, silent=self.colliders(user, everywhere=True))

    def _arrives_from(self, user: int, found: Pass | None, silent: Index | None = None) -> bool:
        if found is None or found.graph is None:
            return False
        return self._arrives(user, found.graph.users, found, silent=silent)

    def _arrives(
        self, user: int, estimate: Users, fresh: Pass | None = None, exact: bool = False, silent: Index | None = None
    ) -> bool:
        """Put this estimate in the place of the receiver's own, if it has one."""
        waveform, users, residual = self.state.frame.waveform, self.state.users, self._residual
        replaced = (users.paths == estimate.paths).all(1)
        if silent is not None and len(silent):
            residual = residual - self.oracle.signal(silent)
        else:
            replaced &= ~users.decoded
        withdrawn = users[replaced]
        residual = cancel(waveform, residual, replace(withdrawn, taps=-withdrawn.taps) + estimate)
        receiver = self._uncorrected if exact else self.receiver
        return self._decodes(user, receiver, residual, estimate, fresh, users[~replaced & ~users.decoded])

    def _decodes(
        self, user: int, receiver: OfdmStages, residual: Complex, own: Users, fresh: Pass | None, others: Users | None
    ) -> bool:
        tried = receiver.attempt(self.state.frame, residual, own, fresh, others).users
        return bool(tried.decoded[0] and (tried.messages[0] == self.oracle.truth.messages[user]).all())
