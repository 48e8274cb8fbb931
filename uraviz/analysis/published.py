"""Other people's results, to lay beside ours. Nothing here is output of this program.

All are for i.i.d. Rayleigh fading, 3200 channel uses and, unless they say otherwise, Pe = Pmd + Pfa = 0.05.
"""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

from uraviz.model.setup import Setup
from uraviz.model.slotted.street import TROUBLES

TARGET_PE = 0.05
CHANNEL_USES = 3200
QUASI_STATIC = {"power": "average", "fading_correlation": 1.0, "cfo_max": 0.0, "timing_max": 0}
POSTER = "second-hand, from the plots of the FASURA authors' SPAWC poster"


def is_rayleigh(setup: Setup) -> bool:
    """Flat and independent from antenna to antenna."""
    return setup.settings.get("channel") == "rayleigh" or setup.settings.get("taps") == 1


def has_lasting_fading(setup: Setup) -> bool:
    return setup.settings.get("fading_correlation", 1) == 1 and not _troubled(setup)


def _troubled(setup: Setup) -> bool:
    return any(name in TROUBLES for name in setup.overrides | dict(setup.preset.settings))


@dataclass(frozen=True)
class Published:
    """The Eb/N0 that a scheme needs for `target_pe`, as its authors report it.

    bits: the lengths of message that compare with it, on any of our schemes unless it names a `scheme`.
    settings: what a link must have, where it has such a setting, to be theirs.
    ebn0_db: by (users, antennas).

    >>> FENGLER.ebn0_db[100, 300], FASURA.ebn0_db[100, 50]
    (-7.0, -12.3)
    """

    label: str
    source: str
    bits: Container[int]
    settings: Mapping[str, Any]
    ebn0_db: Mapping[tuple[int, int], float]
    target_pe: float = TARGET_PE
    scheme: str | None = None

    def describes(self, setup: Setup) -> bool:
        """Whether this is the link of the source, whatever its users, antennas and SNR."""
        format = setup.link.format
        same_frame = format.bits in self.bits and format.channel_uses == CHANNEL_USES
        same_frame &= self.scheme in (None, setup.link.key) and is_rayleigh(setup) and not _troubled(setup)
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
    bits=(96,),
    settings={"slots": 32, "codeword_bits": 12, "cfo_max": 0.0, "first_slot_db": 0.0},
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
    bits=(100,),
    settings=QUASI_STATIC,
    ebn0_db=_by_hundreds_of_users(50, -12.30, -12.00, -11.65, -11.30, -10.90, -10.20, -9.50, -8.50)
    | _by_hundreds_of_users(100, -14.40, -14.20, -14.00, -13.80, -13.60, -13.20, -12.90, -12.40),
)

FASURA_WITHOUT_REESTIMATION = Published(
    label="Gkagkos et al., FASURA without re-estimation",
    source=FASURA.source,
    bits=FASURA.bits,
    settings=FASURA.settings,
    ebn0_db=_by_hundreds_of_users(50, -12.00, -11.65, -11.25, -10.80, -10.35, -9.65, -8.85, -7.70),
)

FENGLER_PILOTS = Published(
    label="Fengler et al., pilots",
    source=f"The pilot-based scheme of Fengler et al., 2022; {POSTER}",
    bits=FASURA.bits,
    settings=QUASI_STATIC,
    ebn0_db=_by_hundreds_of_users(50, -11.97, -11.15, -10.26, -9.12, -7.85, -6.07)
    | _by_hundreds_of_users(100, -14.58, -14.13, -13.69, -13.18, -12.67, -12.04, -11.34, -10.58),
)

AHMADI_DUMAN = Published(
    label="Ahmadi and Duman",
    source=f"Ahmadi and Duman, 2022; {POSTER}",
    bits=FASURA.bits,
    settings=QUASI_STATIC,
    ebn0_db=_by_hundreds_of_users(50, -11.35, -11.05, -10.80, -10.25, -9.80, -8.90, -7.85, -6.00)
    | _by_hundreds_of_users(100, -13.0, -12.3, -11.4, -10.5, -9.5, -8.5, -7.2),
)

TENSOR = Published(
    label="Decurninge et al., tensor modulation",
    source=f"Decurninge, Land and Guillaud, IEEE Wireless Commun. Lett. 10(3), 2021, for Pe = 0.1; {POSTER}",
    bits=(96, 100),
    settings=QUASI_STATIC,
    ebn0_db=_by_hundreds_of_users(50, -7.0, -7.0, -6.5) | {(500, 50): -6.0, (650, 50): -6.0},
    target_pe=0.1,
)

PUBLISHED = (FENGLER, FASURA, FASURA_WITHOUT_REESTIMATION, FENGLER_PILOTS, AHMADI_DUMAN, TENSOR)
