"""Clusters of rays that belong to one user each, so that every user has a spatial covariance of its own."""

import numpy as np

from uraviz.core.channels.fading import ChannelRequest, Paths, Propagation, rayleigh_gains

RAYS = 20
SECTOR = np.radians([60, 30])  # cluster centres lie within plus or minus this azimuth and elevation
EVENNESS = 2.0  # the Dirichlet parameter by which a user's power is split between its clusters


def user_cluster_channels(
    request: ChannelRequest, clusters: int, azimuth_spread: float, elevation_spread: float
) -> Propagation:
    """The angles stay fixed for the frame and only the rays' gains fade. Spreads are in radians.

    A single row of antennas cannot see elevation, so its rays all lie in the horizontal plane.
    """
    users = request.users
    centres = SECTOR * request.stream("cluster centres").uniform(-1, 1, (users, clusters, 1, 2))
    offsets = request.stream("rays").standard_normal((users, clusters, RAYS, 2))
    angles = (centres + offsets * [azimuth_spread, elevation_spread]).reshape(users, -1, 2)
    responses = request.array.response(angles[..., 0], angles[..., 1] * (request.array.rows > 1))

    shares = request.stream("cluster powers").dirichlet(np.full(clusters, EVENNESS), users)
    amplitudes = np.sqrt(np.repeat(shares / RAYS, RAYS, axis=1)).astype(np.float32)
    paths = Paths(rayleigh_gains(request, clusters * RAYS) * amplitudes, responses, clusters)
    return Propagation(paths.summed(), np.ones(users), paths=paths)
