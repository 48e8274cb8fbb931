"""Scatterers that all users share. Xie et al. give the counts and spreads; the rest is our choice."""

import numpy as np

from uraviz.core.channels.fading import LIGHT_M_S, Cell, ChannelRequest, Paths, Propagation, compass, rayleigh_gains
from uraviz.core.power import from_db
from uraviz.core.types import Real

ARRAY_HEIGHT_M = 10.0
USER_HEIGHTS_M = (1.5, 1.5)
SCATTERER_HEIGHTS_M = (0.0, 20.0)
RING_M = (5.0, 50.0)
RAYS = 20
SHADOWING_DB = 3.0


def clustered_channels(
    request: ChannelRequest, scatterers: int, seen: float, azimuth_spread: float, elevation_spread: float
) -> Propagation:
    """Each user reaches the array through `seen` scatterers on average, each a bundle of Gaussian rays.

    A cluster's power falls with the square of the path through it. Spreads are in radians.
    A user who is moved by hand sees the scatterers that the nearest drawn user sees.
    """
    drawn = _drop(request.stream("users").random((request.users, 3)), USER_HEIGHTS_M)
    centres = _drop(request.stream("scatterers").random((scatterers, 3)), SCATTERER_HEIGHTS_M)
    ranges = np.linalg.norm(centres, axis=1)

    offsets = request.stream("rays").standard_normal((scatterers, RAYS, 2))
    azimuth = np.arctan2(centres[:, 1], centres[:, 0])[:, None] + azimuth_spread * offsets[..., 0]
    elevation = np.arcsin(centres[:, 2] / ranges)[:, None] + elevation_spread * offsets[..., 1]
    responses = request.array.response(azimuth.ravel(), elevation.ravel())

    sees = request.stream("visible").random((request.users, scatterers)) < (seen - 1) / max(scatterers - 1, 1)
    sees[np.arange(request.users), request.stream("main scatterer").integers(scatterers, size=request.users)] = True
    openness = sees * from_db(SHADOWING_DB * request.stream("shadowing").standard_normal(sees.shape))

    def powers_at(places: Real, openness: Real) -> Real:
        return openness / (np.linalg.norm(places[:, None] - centres, axis=2) + ranges) ** 2

    users, hosts = request.moved(drawn), request.nearest(np.arange(request.users), drawn)
    cluster_power = powers_at(users, openness[hosts])
    gains = cluster_power.sum(1)

    amplitudes = np.sqrt(np.repeat(cluster_power / gains[:, None] / RAYS, RAYS, axis=1)).astype(np.float32)
    legs = centres - users[:, None]
    bearings = np.arctan2(legs[..., 1], legs[..., 0])[..., None] + azimuth_spread * offsets[..., 0]
    paths = Paths(
        rayleigh_gains(request, scatterers * RAYS) * amplitudes,
        responses[None],
        scatterers,
        (np.linalg.norm(legs, axis=2) + ranges) / LIGHT_M_S,
        compass(bearings.reshape(len(users), -1).astype(np.float32)),
    )
    cell = Cell(users[:, :2], centres[:, :2], sees[hosts])
    return Propagation(paths.summed(), gains, cell, powers_at(drawn, openness).sum(1), paths)


def _drop(uniform: Real, heights: tuple[float, float]) -> Real:
    """Points uniform in area on the half ring, seen from the array. uniform: (points, 3)."""
    inner, outer = RING_M
    radius = np.sqrt(inner**2 + (outer**2 - inner**2) * uniform[:, 0])
    angle = np.pi * (uniform[:, 1] - 0.5)
    height = heights[0] + (heights[1] - heights[0]) * uniform[:, 2] - ARRAY_HEIGHT_M
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
