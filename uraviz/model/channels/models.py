"""The built-in channel models."""

import numpy as np
import param

from uraviz.core.channels.clustered import RAYS, clustered_channels
from uraviz.core.channels.fading import ChannelRequest, Propagation, rayleigh_gains
from uraviz.core.channels.munich import munich_paths
from uraviz.core.channels.sparse import sparse_channels
from uraviz.core.channels.square import PATHS, square_channels
from uraviz.core.channels.traced import traced_channels
from uraviz.core.cost import work
from uraviz.errors import SettingError, require_memory
from uraviz.model.component import Component


class ChannelModel(Component):
    """How signals reach the array: it draws every user's channel in every slot. A subclass sets `key` and `draw`.

    One that `has_places` also lets users be moved by hand.

    One that `has_delays` gives its paths' delays in seconds. With `always_echoes` they need no switching on.

    >>> from uraviz.toolkit import complex_normal
    >>> class Frozen(ChannelModel):
    ...     def draw(self, request):
    ...         fading = complex_normal(request.stream("fading"), 1, request.users, request.array.antennas)
    ...         return Propagation(fading.repeat(request.slots, 0), np.ones(request.users))
    >>> from uraviz.core.array import PlanarArray
    >>> Frozen().draw(ChannelRequest(PlanarArray(1, 8), 5, 3, 1.0, 0)).fading.shape
    (3, 5, 8)
    """

    kind = "channel"
    topic = "Channel"
    has_places: bool = False
    has_delays: bool = False
    always_echoes: bool = False

    def draw(self, request: ChannelRequest) -> Propagation:
        """The channels of one frame.

        The request has `array`, `users`, `slots`, the fading's `correlation` from slot to slot, and `stream(name)`,
        which gives a seeded generator.
        """
        raise NotImplementedError

    def check(self, request: ChannelRequest) -> None:
        """Raise a SettingError that says why, if the request cannot be met."""

    def seconds(self, request: ChannelRequest) -> float:
        """Roughly how long `draw` takes, beyond filling the memory that `check` requires; see `core.cost`."""
        array = request.array
        each = 40 * (array.rows + array.cols) + request.slots * (10 + array.antennas / 4)
        return work(entries=request.users * self.ray_count * each)

    @property
    def ray_count(self) -> int:
        """How many rays make up a user's channel, or 0 if it is not made of rays. For estimates of work."""
        return 0


class Clustered(ChannelModel):
    """Scatterers shared by all users in a 50 m cell, after Xie et al."""

    key, order = "clustered", 0
    has_places = has_delays = True

    scatterers = param.Integer(
        16,
        bounds=(1, 256),
        softbounds=(1, 48),
        label="Scatterers",
        doc="Clusters of rays in the cell. With fewer, users look more alike.",
    )
    scatterers_seen = param.Number(
        3.0,
        bounds=(1, 256),
        softbounds=(1, 10),
        step=0.5,
        label="Scatterers per user (mean)",
        doc="How many of them carry one user's signal.",
    )
    azimuth_spread = param.Number(
        7.0,
        bounds=(0, 90),
        softbounds=(0, 30),
        step=0.5,
        label="Azimuth spread (°)",
        doc="Standard deviation of the rays about their scatterer, sideways.",
    )
    elevation_spread = param.Number(
        19.0,
        bounds=(0, 90),
        softbounds=(0, 30),
        step=0.5,
        label="Elevation spread (°)",
        doc="Standard deviation of the rays about their scatterer, up and down.",
    )

    def check(self, request: ChannelRequest) -> None:
        require_memory(32 * request.users * request.slots * self.scatterers * RAYS, "users, slots or scatterers")
        require_memory(32 * self.scatterers * RAYS * request.array.antennas, "scatterers or antennas")

    @property
    def ray_count(self) -> int:
        return self.scatterers * RAYS

    def seconds(self, request: ChannelRequest) -> float:
        responses = self.ray_count * request.array.antennas
        return work(flops=8 * request.slots * request.users * responses, entries=20 * responses)

    def draw(self, request: ChannelRequest) -> Propagation:
        spreads = np.radians([self.azimuth_spread, self.elevation_spread])
        return clustered_channels(request, self.scatterers, self.scatterers_seen, *spreads)


class Munich(ChannelModel):
    """Ray-traced streets of Munich. Map data © OpenStreetMap contributors, ODbL."""

    key = "munich"
    has_places = has_delays = True

    def check(self, request: ChannelRequest) -> None:
        places, paths = munich_paths().gain.shape
        if request.users > places:
            raise SettingError(f"The munich channel has {places} traced places. Lower users to {places}.")
        require_memory(16 * request.users * paths * request.array.antennas, "users or antennas")

    @property
    def ray_count(self) -> int:
        return munich_paths().gain.shape[1]

    def draw(self, request: ChannelRequest) -> Propagation:
        return traced_channels(request, munich_paths())


class Square(ChannelModel):
    """An open square: a direct path and a few weak echoes, so that a user's place sets its angles."""

    key = "square"
    has_places = has_delays = True

    echo_db = param.Number(
        -28.0,
        bounds=(-60, 30),
        softbounds=(-30, 10),
        step=1,
        label="Echoes (dB)",
        doc="The walls' echoes together, against the direct path. Strong ones make neighbours look less alike.",
    )

    def check(self, request: ChannelRequest) -> None:
        require_memory(32 * request.users * PATHS * request.array.antennas, "users or antennas")

    @property
    def ray_count(self) -> int:
        return PATHS

    def draw(self, request: ChannelRequest) -> Propagation:
        return square_channels(request, self.echo_db)


class Rayleigh(ChannelModel):
    """Independent CN(0, 1) fading at every antenna: no angular structure at all."""

    key = "rayleigh"

    def draw(self, request: ChannelRequest) -> Propagation:
        return Propagation(rayleigh_gains(request, request.array.antennas), np.ones(request.users))


class Sparse(ChannelModel):
    """A toy with a few Laplace beams for each user and exact zeros elsewhere."""

    key = "sparse"

    active_beams = param.Integer(
        8,
        bounds=(1, 4096),
        softbounds=(1, 32),
        label="Beams per user",
        doc="Neighbouring beams that carry all of a user's energy.",
    )

    def draw(self, request: ChannelRequest) -> Propagation:
        return sparse_channels(request, self.active_beams)
