"""The channel on which a covariance matrix identifies a user."""

import numpy as np
import param

from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.core.channels.user_clusters import RAYS, user_cluster_channels
from uraviz.errors import require_memory
from uraviz.model.channels.models import ChannelModel, Clustered


def _narrow(spread: str) -> param.Number:
    """The setting of the shared scatterers, with the default of a narrow cluster."""
    shared = Clustered.declared()[spread]
    return param.Number(
        2.0, **{name: getattr(shared, name) for name in ("bounds", "softbounds", "step", "label", "doc")}
    )


class UserClusters(ChannelModel):
    """A few narrow clusters of rays for each user, at angles that outlast the fading."""

    key, order = "user-clusters", 1

    clusters = param.Integer(
        3,
        bounds=(1, 64),
        softbounds=(1, 8),
        label="Clusters per user",
        doc="Directions from which one user arrives. With one, many users look alike.",
    )
    azimuth_spread = _narrow("azimuth_spread")
    elevation_spread = _narrow("elevation_spread")

    @property
    def ray_count(self) -> int:
        return self.clusters * RAYS

    def check(self, request: ChannelRequest) -> None:
        rays = request.users * self.ray_count
        require_memory(rays * 40 * (request.array.antennas + request.slots), "users, clusters or antennas")

    def draw(self, request: ChannelRequest) -> Propagation:
        return user_cluster_channels(request, self.clusters, *np.radians([self.azimuth_spread, self.elevation_spread]))
