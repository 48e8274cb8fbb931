"""A channel set as a channel model."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.core.channels.traced import traced_channels
from uraviz.core.wording import counted
from uraviz.errors import SettingError, require_memory
from uraviz.files.channel_layout import Purpose
from uraviz.files.channel_sets import ChannelSet, read_channels
from uraviz.model.channels.models import ChannelModel
from uraviz.model.settings import Supplied, parse
from uraviz.model.setup import ANTENNAS


class ChannelFile(ChannelModel):
    """Your own channels, from a .npy, .npz, .mat or .h5 file. Each frame picks its users from them."""

    key, order = "file", 200

    channel_file = Supplied(None, label="Channel set", doc="Users x antennas, optionally by slot or draw; or rays.")
    channel_axes = Supplied("", label="Its axes", doc="Such as antennas,users; or sionna, or deepmimo.")
    channel_variable = Supplied("", label="Its variable", doc="The one that holds the channels, if there is a choice.")

    @classmethod
    def assemble(cls, values: Mapping[str, Any]) -> Self:
        """A path is read once, here. From then on the setting holds the data, which is what travels to workers."""
        given = values.get("channel_file")
        asked = (str(values.get("channel_axes") or ""), str(values.get("channel_variable") or ""))
        if given is not None and not isinstance(given, ChannelSet):
            given = read_channels(given, *asked, _purpose(values))
        elif given is not None and any(now and now != then for now, then in zip(asked, given.read_with)):
            raise SettingError("channel_axes and channel_variable say how a file is read. Set them with its path.")
        return super().assemble({**values, "channel_file": given})

    @property
    def has_places(self) -> bool:  # type: ignore[override]
        rays = self.channel_file and self.channel_file.rays
        return rays is not None and rays.position_m is not None

    @property
    def has_delays(self) -> bool:  # type: ignore[override]
        rays = self.channel_file and self.channel_file.rays
        return rays is not None and bool(rays.delay_s.any())

    @property
    def ray_count(self) -> int:
        channels: ChannelSet | None = self.channel_file
        return 0 if channels is None or channels.rays is None else channels.rays.gain.shape[1]

    def check(self, request: ChannelRequest) -> None:
        channels: ChannelSet | None = self.channel_file
        if channels is None:
            raise SettingError("The channel 'file' needs a channel set. Set channel_file, or upload one in the app.")
        if channels.rays is not None:
            paths = channels.rays.gain.shape[1]
            require_memory(16 * request.users * paths * (request.array.antennas + request.slots), "users or antennas")
        elif channels.antennas != request.array.antennas:
            raise SettingError(
                f"The channel set has {channels.antennas} antennas and the array has {request.array.antennas}. "
                "Change rows and cols, or set channel_axes."
            )
        if request.users > channels.users:
            raise SettingError(
                f"The channel set has {counted(channels.users, 'user')}. Lower users to {channels.users}."
            )
        if channels.rays is None and channels.slots == 1 and request.slots > 1 and request.correlation < 1:
            raise SettingError("The channel set has no slots, so its fading cannot change. Set fading_correlation=1.")

    def draw(self, request: ChannelRequest) -> Propagation:
        """One draw of the set and distinct users of it. With too few slots, each is held for an equal time."""
        channels: ChannelSet = self.channel_file
        if channels.rays is not None:
            return traced_channels(request, channels.rays)
        present = channels.gains > 0
        draw = request.stream("draw").choice(np.flatnonzero(present.sum(1) >= request.users))
        users = request.stream("users").permutation(np.flatnonzero(present[draw]))[: request.users]
        slots = np.arange(request.slots) * min(channels.slots, request.slots) // request.slots
        fading = channels.fading[draw][slots[:, None], users]
        if channels.across:
            by_row = fading.reshape(*fading.shape[:2], request.array.rows, request.array.cols)
            fading = by_row.swapaxes(2, 3).reshape(fading.shape)
        return Propagation(fading, channels.gains[draw, users])


def _purpose(values: Mapping[str, Any]) -> Purpose:
    """The link is built first, so its settings are known to be whole numbers, perhaps still as text."""
    rows, cols, slots = (int(float(values.get(name, 0))) for name in ("rows", "cols", "slots"))
    antennas = parse("antennas", ANTENNAS, values["antennas"]) if "antennas" in values else (rows or 1) * cols
    return Purpose(antennas or None, slots or None, "channel_axes")
