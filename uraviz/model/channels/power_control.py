"""How strongly each user arrives. Power 1 is the reference user, whose SNR the link states."""

import numpy as np
import param

from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.core.power import TINY, from_db, power
from uraviz.core.types import Real
from uraviz.errors import SettingError
from uraviz.model.component import Component

# Tian et al. place users uniformly from 10 m to 500 m.
NEAREST_OVER_EDGE = 0.02
# Single-precision samples lose the weakest user beyond this.
WIDEST_LADDER_DB = 100


class PowerControl(Component):
    """Scales each user's unit-power fading."""

    kind = "power"
    topic = "Channel"

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        """Returns (users,)."""
        raise NotImplementedError

    def total(self, users: int) -> float:
        """The expected sum of the received powers."""
        return float(users)

    def check(self, request: ChannelRequest) -> None:
        """Raise a SettingError that says why, if the request cannot be met."""


class Equal(PowerControl):
    """Full power control: over the frame every user arrives with the same energy."""

    key, order = "equal", 0

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        return 1 / np.maximum(power(propagation.fading).mean((0, 2)), TINY)


class Average(PowerControl):
    """Slow power control: path loss is made up for, fading is not."""

    key, order = "average", 1

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        return np.ones(request.users)


class Uncontrolled(PowerControl):
    """No power control: the channel model's own path loss. The SNR is that of the mean user."""

    key, order = "none", 2

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        drawn = propagation.gains if propagation.drawn_gains is None else propagation.drawn_gains
        return propagation.gains / drawn.mean()


class Ladder(PowerControl):
    """Each user is a fixed step stronger than the one before. The SNR is that of the weakest."""

    key = "ladder"

    ladder_step_db = param.Number(
        4.0,
        bounds=(0, 20),
        softbounds=(0, 8),
        step=0.25,
        label="Ladder step (dB)",
        doc="Power difference between neighbouring users.",
    )

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        return self._rungs(request.users)

    def total(self, users: int) -> float:
        return float(self._rungs(users).sum())

    def check(self, request: ChannelRequest) -> None:
        span = self.ladder_step_db * (request.users - 1)
        if span > WIDEST_LADDER_DB:
            raise SettingError(
                f"This ladder spans {span:z.0f} dB and the limit is {WIDEST_LADDER_DB} dB. "
                "Lower users or ladder_step_db."
            )

    def _rungs(self, users: int) -> Real:
        return from_db(self.ladder_step_db * np.arange(users))


class PathLoss(PowerControl):
    """Users uniform from 10 m to 500 m, as in Tian et al. The SNR is that of the cell edge."""

    key = "path-loss"

    path_loss_exponent = param.Number(
        3.76,
        bounds=(1.5, 5),
        step=0.02,
        label="Path-loss exponent",
        doc="Power falls with distance to this power.",
    )

    def powers(self, request: ChannelRequest, propagation: Propagation) -> Real:
        distances = request.stream("distance").uniform(NEAREST_OVER_EDGE, 1, request.users)
        return distances**-self.path_loss_exponent

    def total(self, users: int) -> float:
        fall = self.path_loss_exponent - 1
        return users * (NEAREST_OVER_EDGE**-fall - 1) / (fall * (1 - NEAREST_OVER_EDGE))
