"""Channels from paths that a ray tracer found, summed on any array."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.channels.fading import Cell, ChannelRequest, Paths, Propagation, directions, evolve
from uraviz.core.power import power
from uraviz.core.streams import complex_normal
from uraviz.core.types import Complex, Flags, Index, Real


@dataclass(frozen=True, eq=False, kw_only=True)
class TracedPaths:
    """gain, delay_s, azimuth_rad, elevation_rad: (places, paths); a gain of 0 is no path.

    position_m: (places, 2 or 3), from the base station, if known.
    bounce_m: (places, paths, bounces, 2 or 3), from the base station outwards, if known; NaN is no bounce.
    route_known: (places, paths), whether a path's bounces are. site: the name of its map, if we have one.
    """

    gain: Complex
    delay_s: Real
    azimuth_rad: Real
    elevation_rad: Real
    carrier_hz: float | None = None
    position_m: Real | None = None
    bounce_m: Real | None = None
    route_known: Flags | None = None
    site: str = ""


def traced_channels(request: ChannelRequest, traced: TracedPaths) -> Propagation:
    """Users at distinct traced places. One who is moved by hand goes to the nearest, even if it is taken.

    Slot 0 has the traced gains, turned by one random phase for each user. From there each path
    fades about its traced power.
    """
    drawn = request.stream("users").permutation(len(traced.gain))[: request.users]
    places = drawn if traced.position_m is None else request.nearest(drawn, traced.position_m)
    gains = power(traced.gain.astype(complex)).sum(1)
    paths = traced.gain[places] / np.sqrt(gains[places])[:, None]

    innovations = complex_normal(request.stream("drift"), request.users, request.slots, paths.shape[1])
    innovations *= abs(paths)[:, None]
    innovations[:, 0] = paths * np.exp(2j * np.pi * request.stream("phase").random((request.users, 1)))
    responses = request.array.response(traced.azimuth_rad[places], traced.elevation_rad[places])
    faded, leaving = evolve(innovations, request.correlation), _leaving(traced, places)
    rays = Paths(faded, responses, paths.shape[1], traced.delay_s[places], leaving, traced.carrier_hz)
    return Propagation(rays.summed(), gains[places], _cell(traced, places, power(paths)), gains[drawn], rays)


def _leaving(traced: TracedPaths, places: Index) -> Real | None:
    """Each path leaves its user for its last bounce, or for the base station."""
    if traced.position_m is None or traced.bounce_m is None:
        return None
    axes = min(traced.position_m.shape[-1], traced.bounce_m.shape[-1])
    targets = np.zeros((*traced.gain[places].shape, axes))
    for bounce in np.moveaxis(traced.bounce_m[places][..., :axes], 2, 0):
        targets = np.where(np.isnan(bounce), targets, bounce)
    leaving = directions(targets - traced.position_m[places, None, :axes])
    return leaving if traced.route_known is None else np.where(traced.route_known[places, :, None], leaving, np.nan)


def _cell(traced: TracedPaths, places: Index, shares: Real) -> Cell | None:
    if traced.position_m is None:
        return None
    users = traced.position_m[places, :2]
    no_scatterers = np.zeros((0, 2)), np.zeros((len(users), 0), bool)
    if traced.bounce_m is None:
        return Cell(users, *no_scatterers, site=traced.site)
    bounces = traced.bounce_m[places][..., :2]
    shares = shares if traced.route_known is None else shares * traced.route_known[places]
    return Cell(users, *no_scatterers, shares, np.where(np.isnan(bounces), users[:, None, None], bounces), traced.site)
