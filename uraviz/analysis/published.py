"""Other people's results, to lay beside ours. Nothing here is output of this program.

All are for i.i.d. Rayleigh fading, 3200 channel uses and Pe = Pmd + Pfa = 0.05.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uraviz.model.setup import Setup

TARGET_PE = 0.05
CHANNEL_USES = 3200


@dataclass(frozen=True)
class Published:
    """The Eb/N0 that a scheme needs for TARGET_PE, as its authors report it.

    scheme: the key of its link. settings: what a link must have, where it has such a setting, to be theirs.
    ebn0_db: by (users, antennas).

    >>> FENGLER.ebn0_db[100, 300], FASURA.ebn0_db[100, 50]
    (-7.0, -12.3)
    """

    label: str
    source: str
    scheme: str
    bits: int
    settings: Mapping[str, Any]
    ebn0_db: Mapping[tuple[int, int], float]

    def describes(self, setup: Setup) -> bool:
        """Whether this is the link of the source, whatever its users, antennas and SNR."""
        format = setup.link.format
        same_frame = (setup.link.key, format.bits, format.channel_uses) == (self.scheme, self.bits, CHANNEL_USES)
        return same_frame and all(setup.settings.get(name, value) == value for name, value in self.settings.items())

    def required_ebn0_db(self, setup: Setup) -> float | None:
        """The published value for exactly this link, users and antennas, if there is one."""
        return self.ebn0_db.get((setup.link.users, setup.link.array.antennas)) if self.describes(setup) else None


def _by_hundreds_of_users(antennas: int, *values: float) -> dict[tuple[int, int], float]:
    return {(100 * place, antennas): value for place, value in enumerate(values, start=1)}


FENGLER = Published(
    label="Fengler et al., covariance detection and tree code",
    source="Fengler, Haghighatshoar, Jung and Caire, IEEE Trans. Inf. Theory 67(5), 2021, Fig. 8; "
    "read off the picture, to about 0.3 dB",
    scheme="slotted",
    bits=96,
    settings={"channel": "rayleigh", "slots": 32, "codeword_bits": 12},
    ebn0_db={
        (100, 300): -7.0,
        (150, 300): -6.0,
        (200, 300): -4.8,
        (250, 300): -2.9,
        (300, 400): -3.2,
        (300, 500): -5.1,
        (300, 600): -6.3,
    },
)

FASURA = Published(
    label="Gkagkos et al., FASURA",
    source="Gkagkos, Narayanan, Chamberland and Georghiades, IEEE Trans. Commun. 71(11), 2023; "
    "values from the authors' SPAWC poster",
    scheme="fasura",
    bits=100,
    settings={"channel": "rayleigh", "power": "average", "fading_correlation": 1.0, "cfo_max": 0.0},
    ebn0_db=_by_hundreds_of_users(50, -12.30, -12.00, -11.65, -11.30, -10.90, -10.20, -9.50, -8.50)
    | _by_hundreds_of_users(100, -14.40, -14.20, -14.00, -13.80, -13.60, -13.20, -12.90, -12.40),
)

FASURA_WITHOUT_REESTIMATION = Published(
    label="Gkagkos et al., FASURA without re-estimation",
    source=FASURA.source,
    scheme=FASURA.scheme,
    bits=FASURA.bits,
    settings=FASURA.settings,
    ebn0_db=_by_hundreds_of_users(50, -12.00, -11.65, -11.25, -10.80, -10.35, -9.65, -8.85, -7.70),
)

PUBLISHED = (FENGLER, FASURA, FASURA_WITHOUT_REESTIMATION)
