"""Why stitching by power fails: the share of messages that even a genie loses, in closed form.

A user's power, averaged over M independently fading antennas, is its mean g times Gamma(M) / M at any SNR. So user k
outshines user j in a slot with probability P_kj = I_x(M, M), x = g_k / (g_k + g_j), the regularised incomplete beta
function. One-to-one assignment on a scalar is sorting, so a message survives L slots if its user's order against
every other user never changes. Taking the pairs as independent,

    Pmd = 1 - mean_k prod_(j != k) (P_kj^L + (1 - P_kj)^L).

Each wrongly stitched message is also a false one, so Pe = 2 Pmd.
"""

import numpy as np
from scipy.special import betainc, ndtri

from uraviz.core.channels.fading import ChannelRequest, Propagation
from uraviz.core.types import Real
from uraviz.model.channels.models import ChannelModel
from uraviz.model.channels.power_control import PathLoss, PowerControl, Uncontrolled
from uraviz.model.setup import Setup
from uraviz.model.slotted.link import SlottedLink
from uraviz.model.slotted.stitchers.scalar import DB_PER_NEPER, ScalarStitcher

NEIGHBOURS = 64  # on each side in order of power; whoever could swap with one further off is lost already
DRAWS = 30  # frames over which random powers are averaged


def scalar_floor(powers: Real, antennas: int, slots: int) -> float:
    """Pmd with true codewords, no noise and no collisions. powers: (users,), the mean received powers.

    >>> round(scalar_floor(np.ones(50), antennas=32, slots=8), 3)
    1.0
    >>> round(scalar_floor(10 ** (0.3 * np.arange(50)), antennas=32, slots=8), 3)
    0.049
    """
    ordered, survives = np.sort(powers), np.ones(len(powers))
    for apart in range(1, min(NEIGHBOURS + 1, len(ordered))):
        weaker, stronger = ordered[:-apart], ordered[apart:]
        swap = betainc(antennas, antennas, weaker / (weaker + stronger))
        keeps_order = swap**slots + (1 - swap) ** slots
        survives[:-apart] *= keeps_order
        survives[apart:] *= keeps_order
    return float(1 - survives.mean())


def ladder_step_db(p_md: float, antennas: int, slots: int) -> float:
    """About how far apart neighbouring users' powers must be for this Pmd: 4.34 sqrt(2 / M) Qinv(Pmd / 2L).

    >>> round(ladder_step_db(0.05, antennas=32, slots=8), 1)
    3.0
    """
    return float(-DB_PER_NEPER * np.sqrt(2 / antennas) * ndtri(p_md / (2 * slots)))


def floored_link(setup: Setup) -> SlottedLink | None:
    """The link, if the receiver stitches by power alone, on fading that is redrawn in every slot.

    Correlated antennas only make the power scatter more, so the floor holds on every channel model.
    """
    link = setup.link
    by_power = any(isinstance(part, ScalarStitcher) for part in setup.receiver.walk())
    return link if by_power and isinstance(link, SlottedLink) and link.fading_correlation == 0 else None


def has_floor(setup: Setup) -> bool:
    return floored_link(setup) is not None


def mean_powers(link: SlottedLink, seed: int) -> Real:
    """Each user's mean received power in the frame of this seed: (users,)."""
    control, request = link.part(PowerControl), ChannelRequest(link.array, link.users, 1, 1.0, seed)
    if isinstance(control, Uncontrolled):
        return control.powers(request, link.part(ChannelModel).draw(request))
    return control.powers(request, Propagation(np.ones((1, link.users, 1)), np.ones(link.users)))


def error_floor(setup: Setup) -> float | None:
    """The floor on Pe for these settings, whatever the seed and the SNR. None where `has_floor` is false."""
    link = floored_link(setup)
    if link is None:
        return None
    drawn = isinstance(link.part(PowerControl), PathLoss | Uncontrolled)
    seeds = range(DRAWS if drawn else 1)
    return 2 * float(
        np.mean([scalar_floor(mean_powers(link, seed), link.array.antennas, link.slots) for seed in seeds])
    )
