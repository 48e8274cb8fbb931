"""What every channel model returns, and how fading moves on from slot to slot."""

from dataclasses import dataclass

import numpy as np

from uraviz.core.array import PlanarArray
from uraviz.core.streams import complex_normal, stream
from uraviz.core.types import Complex, Flags, Real, Rng


@dataclass(frozen=True)
class ChannelRequest:
    """What a link asks of a channel model. `correlation` is that of neighbouring slots."""

    array: PlanarArray
    users: int
    slots: int
    correlation: float
    seed: int

    def stream(self, name: str) -> Rng:
        return stream(self.seed, f"channel {name}")


@dataclass(frozen=True, eq=False)
class Cell:
    """The ground plan in metres, with the base station at the origin, facing +x.

    users: (users, 2). scatterers: (scatterers, 2). sees: (users, scatterers).
    """

    users: Real
    scatterers: Real
    sees: Flags


@dataclass(frozen=True, eq=False)
class Propagation:
    """fading: (slots, users, antennas), unit mean power. gains: (users,), the path gains on any scale."""

    fading: Complex
    gains: Real
    cell: Cell | None = None


def evolve(innovations: Complex, correlation: float) -> Complex:
    """g_s = rho g_(s-1) + sqrt(1 - rho^2) e_s, from g_0 = e_0.

    innovations: (users, slots, paths). Returns (slots, users, paths).
    """
    gains = np.array(innovations.swapaxes(0, 1), dtype=np.complex64, order="C")
    keep, renew = np.float32(correlation), np.float32(np.sqrt(1 - correlation**2))
    for slot in range(1, len(gains)):
        gains[slot] = keep * gains[slot - 1] + renew * gains[slot]
    return gains


def rayleigh_gains(request: ChannelRequest, paths: int) -> Complex:
    """CN(0, 1) gains with the requested correlation. Returns (slots, users, paths)."""
    innovations = np.zeros((request.users, request.slots, paths), np.complex64)
    innovations[:, 0] = complex_normal(request.stream("gains"), request.users, paths)
    if request.correlation < 1:
        innovations[:, 1:] = complex_normal(request.stream("drift"), request.users, request.slots - 1, paths)
    return evolve(innovations, request.correlation)
