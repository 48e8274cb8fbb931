"""The clustered delay lines CDL-A to CDL-E of 3GPP TR 38.901, section 7.7.1, on the uplink.

The tables are written for the downlink, so the base station sees their angles of departure.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from uraviz.core.channels.fading import ChannelRequest, Paths, Propagation, compass, evolve
from uraviz.core.power import from_db
from uraviz.core.streams import complex_normal
from uraviz.core.types import Real

# Table 7.5-3: where a cluster's rays lie, for a spread of 1.
RAY_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
RAYS = len(RAY_OFFSETS)
SECTOR = np.radians(60)  # users' mean directions lie within this of broadside


@dataclass(frozen=True, eq=False)
class DelayLine:
    """delays, shares: (clusters,), for a delay spread of 1 and a power of 1.

    angles, spreads: (4, clusters), in radians: the azimuths at the base station and at the user, then the zeniths.
    A line of sight is a cluster without any spread.
    """

    delays: Real
    shares: Real
    angles: Real
    spreads: Real


@cache
def delay_line(model: str) -> DelayLine:
    """model: a letter from a to e."""
    lines = (files("uraviz") / "data" / "cdl_tables.csv").read_text().splitlines()
    columns = np.array([line.split(",")[1:] for line in lines if line.startswith(f"{model},")], float).T
    powers = from_db(columns[1])
    return DelayLine(columns[0], powers / powers.sum(), np.radians(columns[2:6]), np.radians(columns[6:]))


def ray_angles(request: ChannelRequest, line: DelayLine) -> Real:
    """Rays coupled at random, and turned so that each user has a mean azimuth of its own: (users, 4, rays)."""
    couplings = request.stream("rays").random((request.users, *line.angles.shape, RAYS)).argsort(-1)
    angles = line.angles[..., None] + line.spreads[..., None] * RAY_OFFSETS[couplings]
    mean = np.angle(line.shares @ np.exp(1j * line.angles[0]))
    angles[:, :2] += SECTOR * request.stream("users").uniform(-1, 1, (request.users, 1, 1, 1)) - mean
    return angles.reshape(request.users, 4, -1)


def cdl_channels(request: ChannelRequest, line: DelayLine) -> Propagation:
    """Every ray has a random phase. With a correlation under 1 it fades about its power. Antennas are isotropic."""
    users, clusters = request.users, len(line.delays)
    azimuth, user_azimuth, zenith, user_zenith = ray_angles(request, line).swapaxes(0, 1)

    direct = line.spreads[0, :, None] == 0
    amplitudes = np.sqrt(line.shares[:, None] * np.where(direct, np.arange(RAYS) == 0, 1 / RAYS)).ravel()
    innovations = complex_normal(request.stream("drift"), users, request.slots, clusters * RAYS)
    innovations[:, 0] = np.exp(2j * np.pi * request.stream("phase").random((users, clusters * RAYS)))
    paths = Paths(
        evolve(innovations * amplitudes.astype(np.float32), request.correlation),
        request.array.response(azimuth, np.pi / 2 - zenith),
        clusters,
        np.broadcast_to(line.delays * request.delay_spread_s, (users, clusters)),
        compass(user_azimuth) * np.sin(user_zenith)[..., None],
    )
    return Propagation(paths.summed(), np.ones(users), paths=paths)
