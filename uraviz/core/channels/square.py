"""An open square: the simplest channel in which a user's place sets its angles."""

import numpy as np

from uraviz.core.channels.fading import LIGHT_M_S, Cell, ChannelRequest, Paths, Propagation, directions, evolve
from uraviz.core.power import from_db
from uraviz.core.streams import complex_normal
from uraviz.core.types import Real

ARRAY_HEIGHT_M = 8.5  # above the users
CORNERS_M = ((15.0, -45.0), (80.0, 45.0))
# The first users stand a beam or two apart as eight antennas see them, so that a small frame starts out easy.
FIRST_PLACES_M = np.array([(62.0, -13.0), (48.0, 40.0), (70.0, 16.0), (42.0, -40.0)])
REFLECTORS_M = np.array([(48.0, -50.0), (83.0, -19.0), (90.0, 3.0)])
# People and posts round every user. Only a large array tells their echoes from the direct path.
NEARBY_M = np.array([(0.0, 6.0), (6.0, 0.0), (0.0, -6.0), (-6.0, 0.0)])
NEARBY_DB = -15.0
PATHS = 1 + len(NEARBY_M) + len(REFLECTORS_M)


def square_channels(request: ChannelRequest, echo_db: float) -> Propagation:
    """A direct path, faint echoes from round the user, and an echo off each reflector, together at `echo_db`.

    An echo's power falls with the square of its length. Its phase is random, since a place is not known to a
    wavelength. With a correlation under 1, each path fades about its power.
    """
    drawn = request.stream("users").uniform(*CORNERS_M, (request.users, 2))
    drawn[: len(FIRST_PLACES_M)] = FIRST_PLACES_M[: request.users]
    users = request.moved(drawn)

    echoes = (np.linalg.norm(users[:, None] - REFLECTORS_M, axis=2) + _distance(REFLECTORS_M)) ** -2
    nearby = np.full((len(users), len(NEARBY_M)), from_db(NEARBY_DB) / len(NEARBY_M))
    shares = np.column_stack([np.ones(len(users)), nearby, from_db(echo_db) * echoes / echoes.sum(1, keepdims=True)])
    shares /= shares.sum(1, keepdims=True)
    reflectors = np.broadcast_to(REFLECTORS_M, (len(users), *REFLECTORS_M.shape))
    sources = np.concatenate([users[:, None], users[:, None] + NEARBY_M, reflectors], axis=1)
    azimuth, elevation = np.arctan2(sources[..., 1], sources[..., 0]), -np.arcsin(ARRAY_HEIGHT_M / _distance(sources))

    innovations = complex_normal(request.stream("drift"), request.users, request.slots, shares.shape[1])
    innovations[:, 0] = np.exp(2j * np.pi * request.stream("phase").random(shares.shape))
    gains = evolve(innovations * np.sqrt(shares)[:, None], request.correlation)
    offsets = sources - users[:, None]
    lengths = np.linalg.norm(offsets, axis=2) + _distance(sources)
    offsets[:, 0] = -users
    paths = Paths(gains, request.array.response(azimuth, elevation), PATHS, lengths / LIGHT_M_S, directions(offsets))
    cell = Cell(users, REFLECTORS_M, np.ones(echoes.shape, bool), shares, sources[:, :, None])
    return Propagation(paths.summed(), _distance(users) ** -2, cell, _distance(drawn) ** -2, paths)


def _distance(places: Real) -> Real:
    """From the array. places: (..., 2)."""
    return np.hypot(np.linalg.norm(places, axis=-1), ARRAY_HEIGHT_M)
