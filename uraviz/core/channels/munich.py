"""The ray-traced streets of Munich. Map data (c) OpenStreetMap contributors, ODbL; see data/README.md."""

from functools import cache
from importlib.resources import files

import numpy as np

from uraviz.core.channels.traced import TracedPaths
from uraviz.core.types import Real

SITE = "munich"
CREDIT = "Map data © OpenStreetMap contributors, ODbL"


@cache
def munich_paths() -> TracedPaths:
    rays, plan = _arrays("munich_rays.npz"), _arrays("munich_map.npz")
    return TracedPaths(
        **{name: rays[name] for name in ("gain", "delay_s", "azimuth_rad", "elevation_rad", "position_m")},
        carrier_hz=float(rays["carrier_hz"]),
        bounce_m=plan["bounce_m"],
        route_known=plan["route_known"],
        site=SITE,
    )


@cache
def munich_outlines() -> list[Real]:
    """The edges of the buildings and of their courtyards, each (corners, 2)."""
    plan = _arrays("munich_map.npz")
    return np.split(plan["outline_m"], np.cumsum(plan["ring_corners"])[:-1])


def _arrays(name: str) -> dict[str, Real]:
    with (files("uraviz") / "data" / name).open("rb") as file, np.load(file) as arrays:
        return dict(arrays)
