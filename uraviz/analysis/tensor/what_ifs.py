"""The same frame and the same noise again, with one trouble taken out."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from uraviz import Receiver, SideInfo
from uraviz.analysis.tensor.sent import Sent
from uraviz.model.tensor.records import TensorCapture
from uraviz.toolkit import Complex, Flags, cached_property, complex_normal, power, stream, unit_rows

NO_DRIFT = "No channel changes in the frame"
UNRELATED = "Unrelated channels of the same power"
ALONE = "No other user sends"
# Unrelated channels have a mean squared correlation of 1 / antennas. This many times that is a trouble to try.
RELATED_ABOVE = 1.5


@dataclass(eq=False)
class WhatIfs:
    """channels: (symbols, users, antennas), the true ones."""

    capture: TensorCapture
    sent: Sent
    channels: Complex
    receiver: Receiver
    told: SideInfo
    _whole: dict[str, Flags] = field(default_factory=dict)
    _alone: dict[int, bool] = field(default_factory=dict)

    def of(self, user: int) -> dict[str, bool]:
        """Whether the user's message arrives in each experiment."""
        for _ in self.run([user]):
            pass
        return {name: bool(arrived[user]) for name, arrived in self._whole.items()} | {ALONE: self._alone[user]}

    def run(self, users: list[int]) -> Iterator[object]:
        """Do what is still to do for these users, yielding at every step of the receiver."""
        for name, channels in self._repaired.items():
            if name not in self._whole:
                self._whole[name] = yield from self._decode(slice(None), channels)
        for user in users:
            if user not in self._alone:
                self._alone[user] = bool((yield from self._decode(slice(user, user + 1), self.channels))[0])

    @cached_property
    def _noise(self) -> Complex:
        return self.capture.samples - self.capture.format.propagate(self.sent.words, self.channels)

    @cached_property
    def _repaired(self) -> dict[str, Complex]:
        """The channels of each experiment that differs from the frame."""
        channels, repaired = self.channels, {}
        _, users, antennas = channels.shape
        if not np.allclose(channels[0], channels[-1]):
            repaired[NO_DRIFT] = channels[:1]
        directions = unit_rows(channels[0])
        gram = directions @ directions.conj().T if users < antennas else directions.conj().T @ directions
        related = (power(gram).sum() - users) / max(users * (users - 1), 1)
        if related > RELATED_ABOVE / antennas:
            drawn = unit_rows(complex_normal(stream(0, "unrelated"), users, antennas))
            repaired[UNRELATED] = (drawn * np.linalg.norm(channels[0], axis=1, keepdims=True))[None]
        return repaired

    def _decode(self, users: slice, channels: Complex) -> Generator[object, None, Flags]:
        words = self.sent.words[users]
        samples = self._noise + self.capture.format.propagate(words, channels[:, users])
        decoding = yield from self.receiver.rerun(replace(self.capture, samples=samples), self.told)
        return decoding.state.listed.holds(words)
