"""A floor under every scheme: what is lost even if a genie reveals a user's channel and all the other users.

The minimum-energy converse of Polyanskiy, Poor and Verdú (2011), adapted by us to a list of K messages:

    Pmd >= mean over g of Phi(Q^-1(K / 2^B) - sqrt(2 B g Eb/N0)),

where g is the channel's energy over all antennas. It is loose, because channels come free.
"""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincinv, ndtr, ndtri

from uraviz.analysis.published import has_lasting_fading, is_rayleigh
from uraviz.core.power import from_db
from uraviz.core.types import Real
from uraviz.model.setup import Setup

EBN0_RANGE_DB = (-80.0, 80.0)


def has_converse(setup: Setup) -> bool:
    """The fading lasts the frame, and the law of a channel's energy is known."""
    power = setup.settings.get("power", "average")
    return has_lasting_fading(setup) and (power == "equal" or (power == "average" and is_rayleigh(setup)))


def least_missed(setup: Setup, ebn0_db: float) -> float:
    link = setup.link
    bits, antennas = link.format.bits, link.array.antennas
    energies, shares = (
        (np.full(1, antennas), np.ones(1)) if setup.settings.get("power") == "equal" else _gamma(antennas)
    )
    threshold = -ndtri(min(link.users * 2.0 ** -min(bits, 1000), 1))
    return float(shares @ ndtr(threshold - np.sqrt(2 * bits * energies * from_db(ebn0_db))))


def least_ebn0_db(setup: Setup, p_md: float) -> float:
    """Where the floor falls to this rate. NaN if guessing already does that well.

    >>> import uraviz
    >>> round(least_ebn0_db(uraviz.preset("fasura").setup, 0.05), 1)
    -17.5
    """
    low, high = EBN0_RANGE_DB
    if not least_missed(setup, low) > p_md > least_missed(setup, high):
        return math.nan
    return float(brentq(lambda ebn0_db: least_missed(setup, ebn0_db) - p_md, low, high))


@cache
def _gamma(antennas: int) -> tuple[Real, Real]:
    """Values and their shares. They lie closer in the lower tail, where the deep fades decide the floor."""
    edges = np.concatenate([np.geomspace(1e-12, 0.01, 200), np.linspace(0.01, 1, 200)[1:]])
    return gammaincinv(antennas, (edges[1:] + edges[:-1]) / 2), np.diff(edges)
