"""Genie experiments on a FASURA frame. Each keeps the noise, and is run once for all lost users."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from uraviz.analysis.fasura.sent import Sent
from uraviz.core.fasura.lmmse import estimate_symbols
from uraviz.core.lazy import cached_property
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

Experiment = Iterator[dict[int, bool]]
"""Yields, as it goes, whether each user that it applies to has arrived. The last answer counts."""


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """lost: (users,). channels: (OFDM symbols, users, antennas), the true ones."""

    sent: Sent
    channels: Complex
    receiver: FasuraReceiver
    told: SideInfo
    lost: Flags
    _outcomes: dict[str, dict[int, bool]] = field(default_factory=dict)

    def of(self, user: int) -> dict[str, bool]:
        """Whether this lost user's message arrives in each experiment that applies to it."""
        deque(self.run_all(), maxlen=0)
        return {name: arrived[user] for name, arrived in self._outcomes.items() if user in arrived}

    def run_all(self) -> Generator[None, None, None]:
        """Finish the experiments that are not yet done, pausing after each step of a receiver."""
        experiments = {
            NO_DRIFT: self._without_drift(),
            NO_SHARING: self._without_sharing(),
            TRUE_INDEX: self._peel(self._decode_on_true_indices, self.channels),
            TRUE_CHANNELS: self._peel(self._decode_on_true_channels, self._frozen),
        }
        for name, experiment in experiments.items():
            arrived: dict[int, bool] = {}
            while name not in self._outcomes:
                with single_threaded_blas():
                    latest = next(experiment, None)
                if latest is None:
                    self._outcomes[name] = arrived
                else:
                    arrived |= latest
                    yield

    @cached_property
    def _frozen(self) -> Complex:
        return np.broadcast_to(self.channels[0], self.channels.shape)

    @cached_property
    def _noise(self) -> Complex:
        return self.sent.capture.samples - self.sent.signal(np.ones_like(self.lost), self.channels)

    def _without_drift(self) -> Experiment:
        if not np.array_equal(self.channels, self._frozen):
            yield from self._rerun(np.ones_like(self.lost), np.flatnonzero(self.lost))

    def _without_sharing(self) -> Experiment:
        """The others on its index are silent, and nothing drifts."""
        indices = self.sent.indices
        waiting = np.flatnonzero(self.lost & self.sent.shared)
        for _ in range(MOST_SHARING_RERUNS):
            chosen = waiting[np.unique(indices[waiting], return_index=True)[1]]
            if len(chosen):
                active = ~np.isin(indices, indices[chosen])
                active[chosen] = True
                yield from self._rerun(active, chosen)
            waiting = np.setdiff1d(waiting, chosen)

    def _rerun(self, active: Flags, watched: Index) -> Experiment:
        """The whole receiver, on a frame of the active users without drift."""
        assert self.told.users is not None
        capture = replace(self.sent.capture, samples=self._noise + self.sent.signal(active, self._frozen))
        told = replace(self.told, users=max(self.told.users - int((~active).sum()), 1))
        for step in self.receiver.steps(capture, told):
            yield _by_user(watched, self.sent.places_in(step.state.accepted)[watched] >= 0)

    def _peel(self, decode: Callable[[Index, Complex], Iterator[Flags]], channels: Complex) -> Experiment:
        """Cancel perfectly every message that has arrived and decode the others, until none is new."""
        waiting = np.flatnonzero(self.lost)
        while len(waiting):
            for saved in decode(waiting, self._noise + self.sent.signal(waiting, channels)):
                yield _by_user(waiting, saved)
            if not saved.any():
                return
            waiting = waiting[~saved]

    def _decode_on_true_indices(self, users: Index, samples: Complex) -> Iterator[Flags]:
        """The receiver's own estimation and decoding, with these users as its candidates."""
        capture, noise_var, user_power = self.sent.capture, self.told.noise_var, self.told.user_power
        assert noise_var is not None and user_power is not None
        signatures = capture.codebook.signatures(np.unique(self.sent.indices[users]))
        scaled = samples / np.float32(np.sqrt(user_power))
        for attempt in self.receiver.attempts(capture.format, signatures, scaled, noise_var / user_power):
            yield self.sent.places_in(attempt.accepted)[users] >= 0

    def _decode_on_true_channels(self, users: Index, samples: Complex) -> Iterator[Flags]:
        """LMMSE symbols and the list decoder, with channels that are known and do not drift."""
        assert self.told.noise_var is not None
        signatures = self.sent.signatures.only(users)
        data = signatures.split(samples)[1]
        symbols = estimate_symbols(signatures.spreading, self.channels[0, users], data, self.told.noise_var)
        list_size = min(self.receiver.list_size, max(PATHS_AN_EXPERIMENT // len(users), SHORTEST_LIST))
        words = self.sent.capture.format.code.decode(signatures, symbols, list_size).words[:, 0]
        yield (words == self.sent.words[users]).all(1)


def _by_user(users: Index, arrived: Flags) -> dict[int, bool]:
    return dict(zip(users.tolist(), arrived.tolist()))
