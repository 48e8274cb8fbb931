"""The channel models of 3GPP TR 38.901."""

from uraviz.core.channels.cdl import RAYS, cdl_channels, delay_line
from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.errors import require_memory
from uraviz.model.channels.models import ChannelModel


class ClusteredDelayLine(ChannelModel):
    """The last letter of the key names the table."""

    order = 150
    always_echoes = True

    @property
    def ray_count(self) -> int:
        return len(delay_line(self.key[-1]).delays) * RAYS

    def check(self, request: ChannelRequest) -> None:
        rays = request.users * self.ray_count
        require_memory(rays * (24 * request.array.antennas + 40 * request.slots + 120), "users, antennas or slots")

    def draw(self, request: ChannelRequest) -> Propagation:
        return cdl_channels(request, delay_line(self.key[-1]))


class CdlA(ClusteredDelayLine):
    """3GPP CDL-A: no line of sight, and the widest angles at the base station."""

    key = "cdl-a"


class CdlB(ClusteredDelayLine):
    """3GPP CDL-B: no line of sight, and many clusters of similar strength."""

    key = "cdl-b"


class CdlC(ClusteredDelayLine):
    """3GPP CDL-C: no line of sight, and narrow clusters at the base station."""

    key = "cdl-c"


class CdlD(ClusteredDelayLine):
    """3GPP CDL-D: a line of sight with 89% of the power."""

    key = "cdl-d"


class CdlE(ClusteredDelayLine):
    """3GPP CDL-E: a line of sight with 89% of the power, and a few very late echoes."""

    key = "cdl-e"
