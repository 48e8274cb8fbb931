"""Ray-traced street channels. Map data (c) OpenStreetMap contributors, ODbL; see data/README.md."""

from functools import cache
from importlib.resources import files

import numpy as np

from uraviz.core.channels.fading import Cell, ChannelRequest, Propagation, evolve
from uraviz.core.power import power
from uraviz.core.streams import complex_normal
from uraviz.core.types import Real


@cache
def traced_paths() -> dict[str, Real]:
    """The arrays of munich_rays.npz."""
    with (files("uraviz") / "data" / "munich_rays.npz").open("rb") as file, np.load(file) as arrays:
        return dict(arrays)


def munich_channels(request: ChannelRequest) -> Propagation:
    """Users at distinct traced places, their paths summed on any array.

    Slot 0 has the traced gains, turned by one random phase for each user. From there each path
    fades about its traced power.
    """
    traced = traced_paths()
    places = request.stream("users").permutation(len(traced["gain"]))[: request.users]
    gains = power(traced["gain"][places].astype(complex)).sum(1)
    paths = traced["gain"][places] / np.sqrt(gains)[:, None]

    innovations = complex_normal(request.stream("drift"), request.users, request.slots, paths.shape[1])
    innovations *= abs(paths)[:, None]
    innovations[:, 0] = paths * np.exp(2j * np.pi * request.stream("phase").random((request.users, 1)))
    responses = request.array.response(traced["azimuth_rad"][places], traced["elevation_rad"][places])
    fading = (evolve(innovations, request.correlation).swapaxes(0, 1) @ responses).swapaxes(0, 1)
    cell = Cell(traced["position_m"][places, :2], np.zeros((0, 2)), np.zeros((request.users, 0), bool))
    return Propagation(fading, gains, cell)
