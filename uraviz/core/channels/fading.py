"""What every channel model returns, and how fading moves on from slot to slot."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.core.pausing import by_rows, checkpoint
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import Complex, Flags, Index, Real, Rng

LIGHT_M_S = 299_792_458.0


@dataclass(frozen=True)
class ChannelRequest:
    """What a link asks of a channel model. `correlation` is that of neighbouring slots.

    places: (x, y) in metres of the users who were put somewhere by hand. The others must not be affected.
    delay_spread_s: for a model whose delays have no scale of their own.
    """

    array: PlanarArray
    users: int
    slots: int
    correlation: float
    seed: int
    places: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    delay_spread_s: float = 0.0

    def stream(self, name: str) -> Rng:
        return stream(self.seed, f"channel {name}")

    def moved(self, drawn: Real) -> Real:
        """The drawn places, (users, 2 or more), with those given by hand in their stead."""
        places = drawn.copy()
        for user, place in self.places.items():
            places[user, :2] = place
        return places

    def nearest(self, drawn: Index, known: Real) -> Index:
        """Each user's row in `known`, (places, 2 or more): the drawn one, or the nearest to a place given by hand."""
        rows = drawn.copy()
        for user, place in self.places.items():
            rows[user] = np.linalg.norm(known[:, :2] - place, axis=1).argmin()
        return rows


@dataclass(frozen=True, eq=False)
class Cell:
    """The ground plan in metres, with the base station at the origin, facing +x.

    users: (users, 2). scatterers: (scatterers, 2). sees: (users, scatterers).
    shares: (users, paths), each path's part of its user's power, where the paths are known one by one.
    bounces: (users, paths, bounces, 2), from the base station outwards; one that a path lacks is at its user.
    site: the name of the real place, if there is a map of it.
    """

    users: Real
    scatterers: Real
    sees: Flags
    shares: Real | None = None
    bounces: Real | None = None
    site: str = ""

    def rays(self, user: int) -> list[tuple[Real, float]]:
        """Each path from the base station to a user: its corners, (corners, 2), and its share of the power."""
        if self.shares is None or self.bounces is None:
            bounces = self.scatterers[self.sees[user], None]
            shares = np.full(len(bounces), 1 / max(len(bounces), 1))
        else:
            bounces, shares = self.bounces[user], self.shares[user]
        ways = zip(bounces, shares.tolist())
        return [(np.vstack([(0, 0), corners, self.users[user]]), share) for corners, share in ways if share > 0]


@dataclass(frozen=True, eq=False)
class Paths:
    """A channel ray by ray, which is what motion and echoes act on. Consecutive rays make up a tap, with one delay.

    gains: (slots, users, rays). responses: (users or 1, rays, antennas). Where the model knows them:
    delay_s: (users, taps). leaving: (users, rays, 2), east and north of the unit vector along which a ray leaves its
    user, NaN if unknown. carrier_hz: the one that the rays were traced at.
    """

    gains: Complex
    responses: Complex
    taps: int
    delay_s: Real | None = None
    leaving: Real | None = None
    carrier_hz: float | None = None

    def summed(self) -> Complex:
        """Returns (slots, users, antennas)."""
        steps = self.gains.size * (1 + self.responses.shape[2] / 4)
        if len(self.responses) == 1:
            return by_rows(lambda gains: gains @ self.responses[0], self.gains, steps_each=steps / len(self.gains))
        by_user = self.gains.swapaxes(0, 1)
        return by_rows(np.matmul, by_user, self.responses, steps_each=steps / len(by_user)).swapaxes(0, 1)

    def tap_channels(self, slot: int, users: slice = slice(None)) -> Complex:
        """Returns (users, taps, antennas)."""
        gains, responses = self.gains[slot, users], self.responses[users if len(self.responses) > 1 else slice(1)]
        if gains.shape[1] == self.taps:  # one ray each, for which a product of matrices is a hundred times slower
            return gains[:, :, None] * responses
        gains = gains.reshape(len(gains), self.taps, 1, -1)
        return (gains @ responses.reshape(len(responses), self.taps, gains.shape[-1], -1))[:, :, 0]


@dataclass(frozen=True, eq=False)
class Propagation:
    """What a `ChannelModel` draws: each user's fading, and its path gain before power control.

    fading: (slots, users, antennas), unit mean power. gains: (users,), on any scale.

    drawn_gains: the gains before any user was moved by hand, where that differs. paths: what `fading` is the sum of.
    """

    fading: Complex
    gains: Real
    cell: Cell | None = None
    drawn_gains: Real | None = None
    paths: Paths | None = None


def directions(offsets: Real) -> Real:
    """East and north of the unit vectors along these offsets, (..., 2 or 3). Returns (..., 2)."""
    return offsets[..., :2] / np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), 1e-9)


def compass(azimuth: Real) -> Real:
    """Unit vectors on the ground. Returns (..., 2)."""
    return np.stack([np.cos(azimuth), np.sin(azimuth)], axis=-1)


def evolve(innovations: Complex, correlation: float) -> Complex:
    """g_s = rho g_(s-1) + sqrt(1 - rho^2) e_s, from g_0 = e_0.

    innovations: (users, slots, paths). Returns (slots, users, paths).
    """
    gains = np.empty(innovations.swapaxes(0, 1).shape, np.complex64)
    gains[0] = innovations[:, 0]
    keep, renew = np.float32(correlation), np.float32(np.sqrt(1 - correlation**2))
    for slot in range(1, len(gains)):
        checkpoint()
        gains[slot] = keep * gains[slot - 1] + renew * innovations[:, slot].astype(np.complex64, copy=False)
    return gains


def rayleigh_gains(request: ChannelRequest, paths: int) -> Complex:
    """CN(0, 1) gains with the requested correlation. Returns (slots, users, paths)."""
    first = complex_normal(request.stream("gains"), request.users, paths)
    if request.correlation == 1:
        return by_rows(
            lambda slots: np.tile(first, (len(slots), 1, 1)), np.arange(request.slots), steps_each=5 * first.size
        )
    drift = complex_normal(request.stream("drift"), request.users, request.slots - 1, paths)
    innovations = by_rows(lambda *parts: np.hstack(parts), first[:, None], drift, steps_each=5 * request.slots * paths)
    return evolve(innovations, request.correlation)
