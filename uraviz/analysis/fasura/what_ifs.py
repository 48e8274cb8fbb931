"""Genie experiments on a FASURA frame. Each keeps the noise, and is run once for all lost users."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uraviz.analysis.fasura.sent import Sent
from uraviz.core.fasura.lmmse import estimate_symbols
from uraviz.core.parallel import single_threaded_blas
from uraviz.core.types import Complex, Flags, Index
from uraviz.model.fasura.receiver import FasuraReceiver
from uraviz.model.records import SideInfo

NO_DRIFT, NO_SHARING = "No drift", "Index not shared"
TRUE_INDEX, TRUE_CHANNELS = "True index", "True channels"
# Whole frames decoded to give each of the lost users on one index its turn alone.
MOST_SHARING_RERUNS = 2
# Paths for all lost users together, which bounds the cost on a hopeless frame; but no list is cut below 64.
PATHS_AN_EXPERIMENT, SHORTEST_LIST = 2**16, 64


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """lost: (users,). channels: (OFDM symbols, users, antennas), the true ones."""

    sent: Sent
    channels: Complex
    receiver: FasuraReceiver
    told: SideInfo
    lost: Flags

    def of(self, user: int) -> dict[str, bool]:
        """Whether this lost user's message arrives in each experiment that applies to it."""
        with single_threaded_blas():
            outcomes = {NO_DRIFT: self._without_drift[user]} if self._drifts else {}
            if user in self._without_sharing:
                outcomes[NO_SHARING] = self._without_sharing[user]
            outcomes |= {TRUE_INDEX: self._with_true_indices[user], TRUE_CHANNELS: self._with_true_channels[user]}
        return {name: bool(saved) for name, saved in outcomes.items()}

    @cached_property
    def _frozen(self) -> Complex:
        return np.broadcast_to(self.channels[0], self.channels.shape)

    @cached_property
    def _drifts(self) -> bool:
        return not np.array_equal(self.channels, self._frozen)

    @cached_property
    def _noise(self) -> Complex:
        return self.sent.capture.samples - self.sent.signal(np.ones_like(self.lost), self.channels)

    @cached_property
    def _without_drift(self) -> Flags:
        return self._rerun(np.ones_like(self.lost))

    @cached_property
    def _without_sharing(self) -> dict[int, bool]:
        """The others on its index are silent, and nothing drifts."""
        indices, outcomes = self.sent.indices, dict[int, bool]()
        waiting = np.flatnonzero(self.lost & ((indices[:, None] == indices).sum(1) > 1))
        for _ in range(MOST_SHARING_RERUNS):
            chosen = waiting[np.unique(indices[waiting], return_index=True)[1]]
            if len(chosen):
                active = ~np.isin(indices, indices[chosen])
                active[chosen] = True
                outcomes |= dict(zip(chosen.tolist(), self._rerun(active)[chosen]))
            waiting = np.setdiff1d(waiting, chosen)
        return outcomes

    @cached_property
    def _with_true_indices(self) -> Flags:
        """The receiver's own estimation and decoding, with the lost users as its candidates."""
        capture, scale = self.sent.capture, self._user_power**0.5

        def decode(users: Index, samples: Complex) -> Flags:
            signatures = capture.codebook.signatures(np.unique(self.sent.indices[users]))
            attempts = self.receiver.attempts(capture.format, signatures, samples / scale, self._noise_var / scale**2)
            return self.sent.places_in(deque(attempts, maxlen=1)[0].accepted)[users] >= 0

        return self._peel(decode, self.channels)

    @cached_property
    def _with_true_channels(self) -> Flags:
        """LMMSE symbols and the list decoder, with channels that are known and do not drift."""

        def decode(users: Index, samples: Complex) -> Flags:
            signatures = self.sent.signatures.only(users)
            data = signatures.split(samples)[1]
            symbols = estimate_symbols(signatures.spreading, self.channels[0, users], data, self._noise_var)
            list_size = min(self.receiver.list_size, max(PATHS_AN_EXPERIMENT // len(users), SHORTEST_LIST))
            words = self.sent.capture.format.code.decode(signatures, symbols, list_size).words[:, 0]
            return (words == self.sent.words[users]).all(1)

        return self._peel(decode, self._frozen)

    def _peel(self, decode: Callable[[Index, Complex], Flags], channels: Complex) -> Flags:
        """Who arrives if every message that has arrived is cancelled perfectly, until none is new."""
        waiting = self.lost.copy()
        while waiting.any():
            users = np.flatnonzero(waiting)
            saved = decode(users, self._noise + self.sent.signal(users, channels))
            if not saved.any():
                break
            waiting[users[saved]] = False
        return ~waiting

    def _rerun(self, active: Flags) -> Flags:
        """Who arrives if the whole receiver decodes a frame of these users, without drift."""
        assert self.told.users is not None
        capture = replace(self.sent.capture, samples=self._noise + self.sent.signal(active, self._frozen))
        told = replace(self.told, users=max(self.told.users - int((~active).sum()), 1))
        last = deque(self.receiver.steps(capture, told), maxlen=1)[0]
        return self.sent.places_in(last.state.accepted) >= 0

    @property
    def _noise_var(self) -> float:
        assert self.told.noise_var is not None
        return self.told.noise_var

    @property
    def _user_power(self) -> float:
        assert self.told.user_power is not None
        return self.told.user_power
