"""A link that takes any channel model and any power control."""

import numpy as np
import param

from uraviz.core.channels.fading import Cell, ChannelRequest, Propagation
from uraviz.core.pausing import by_rows
from uraviz.core.types import Complex, Real
from uraviz.errors import require_memory
from uraviz.model.channels.models import ChannelModel
from uraviz.model.channels.places import Places
from uraviz.model.channels.power_control import PowerControl
from uraviz.model.link import Link
from uraviz.model.settings import Choice


def scaled_fading(propagation: Propagation, amplitudes: Real) -> Complex:
    """amplitudes: (users,). Returns (blocks, users, antennas)."""
    fading, factors = propagation.fading, amplitudes[:, None]
    return by_rows(lambda some: (some * factors).astype(np.complex64), fading, steps_each=10 * fading[0].size)


class FadingLink(Link):
    """A `Link` that takes any channel model and power control. Most schemes start from this.

    Its `transmit` gets the channels from `draw_channels`. They are flat, and constant within each block of the frame.
    """

    channel = Choice("clustered", ChannelModel, label="Channel model", doc="How signals reach the array.")
    power = Choice("equal", PowerControl, label="Power control", doc="How strongly each user arrives.")
    fading_correlation = param.Number(
        1.0,
        bounds=(0, 1),
        step=0.01,
        label="Fading correlation (ρ)",
        doc="From slot to slot: 1 freezes the fading, 0 redraws it.",
    )

    @property
    def fading_blocks(self) -> int:
        """How many times in a frame the fading may change, counting the first draw."""
        raise NotImplementedError

    @property
    def moved_users(self) -> Places:
        """The users who were put somewhere by hand."""
        return {}

    @property
    def total_power(self) -> float:
        return self.part(PowerControl).total(self.users)

    def check(self) -> None:
        super().check()
        require_memory(40 * self.fading_blocks * self.users * self.array.antennas, "users, antennas or slots")
        request = self._request(seed=0)
        self.part(ChannelModel).check(request)
        self.part(PowerControl).check(request)

    def seconds(self) -> float:
        return super().seconds() + self.part(ChannelModel).seconds(self._request(seed=0))

    def draw_channels(self, seed: int) -> tuple[Complex, Cell | None]:
        """Channels after power control and before CFO, (blocks, users, antennas), and the ground plan."""
        propagation, amplitudes = self._draw(self._request(seed))
        return scaled_fading(propagation, amplitudes), propagation.cell

    def _draw(self, request: ChannelRequest) -> tuple[Propagation, Real]:
        """With the amplitude that power control gives each user."""
        propagation = self._propagate(request)
        return propagation, np.sqrt(self.part(PowerControl).powers(request, propagation))

    def _propagate(self, request: ChannelRequest) -> Propagation:
        return self.part(ChannelModel).draw(request)

    def _request(self, seed: int) -> ChannelRequest:
        return ChannelRequest(
            self.array, self.users, self.fading_blocks, self.fading_correlation, seed, self.moved_users
        )
