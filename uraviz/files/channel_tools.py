"""The layouts in which Sionna and DeepMIMO return channels, after their source (Sionna 2.2, DeepMIMO 3 and 4)."""

from dataclasses import dataclass

from uraviz.files.axes import FIRST, PATHS, Axes, Reading
from uraviz.files.containers.variable import Shape

ACROSS = "rows:cols"
"""Antennas that run horizontally first. Ours, like Sionna's, run vertically first."""
STATION, OWN_ANTENNA = "station", "own antenna"
# Beyond these, the ends of the link were probably mistaken.
MOST_STATIONS = MOST_ANTENNAS_OF_A_USER = 8
FEWEST_ANTENNAS = 4


@dataclass(frozen=True)
class ToolLayout:
    """roles: axes, and STATION and OWN_ANTENNA, of which the first is used. family: the name that asks for it."""

    family: str
    title: str
    roles: Axes

    def fitted(self, stored: Shape) -> "Fit":
        """MATLAB drops axes of length 1 from the end."""
        shape = stored + (1,) * (len(self.roles) - len(stored))
        named = tuple(FIRST if each in (STATION, OWN_ANTENNA) else each for each in self.roles)
        axes = tuple("antennas" if each == ACROSS else each for each in named)
        return Fit(self, Reading(named, axes, shape), len(shape) - len(stored))


@dataclass(frozen=True)
class Fit:
    layout: ToolLayout
    reading: Reading
    dropped_axes: int

    @property
    def antennas(self) -> int:
        return self.reading.length("antennas")

    @property
    def oddities(self) -> int:
        """How much speaks against it."""
        sizes = dict(zip(self.layout.roles, self.reading.shape))
        many = sizes.get(STATION, 1) > MOST_STATIONS, sizes.get(OWN_ANTENNA, 1) > MOST_ANTENNAS_OF_A_USER
        return sum(many) + (self.antennas < FEWEST_ANTENNAS)

    @property
    def rank(self) -> tuple[int, ...]:
        """The likeliest is the least."""
        stations = dict(zip(self.layout.roles, self.reading.shape)).get(STATION, 1)
        return self.oddities, self.dropped_axes > 0, self.reading.length("users") == 1, stations > 1, -self.antennas


def _sionna(title: str, before: Axes, after: Axes) -> list[ToolLayout]:
    """Its middle axes are rx, rx antenna, tx, tx antenna."""
    station, users = (STATION, "antennas"), ("users", OWN_ANTENNA)
    ends = {"uplink": (*station, *users), "downlink": (*users, *station)}
    return [ToolLayout("sionna", f"{title}, {way}", (*before, *middle, *after)) for way, middle in ends.items()]


def _deepmimo(before: Axes, after: Axes) -> list[ToolLayout]:
    """Its middle axes are user, rx antenna, tx antenna."""
    ends = {"downlink": (OWN_ANTENNA, ACROSS), "uplink": (ACROSS, OWN_ANTENNA)}
    return [ToolLayout("deepmimo", f"DeepMIMO, {way}", (*before, "users", *ends[way], *after)) for way in ends]


# The last axes are subcarriers and time, in each tool's order.
RESPONSES = [
    ToolLayout("deepmimo", "DeepMIMO 1", ("users", ACROSS, FIRST)),
    *_deepmimo((), (FIRST,)),
    *_deepmimo((), (FIRST, "slots")),
    *_sionna("Sionna RT", (), ("slots", FIRST)),
    *_sionna("Sionna", ("draws",), ("slots", FIRST)),
]
IMPULSES = [
    *_sionna("Sionna RT's paths", (), (PATHS,)),
    *_sionna("Sionna RT's paths", (), (PATHS, "slots")),
    *_sionna("Sionna's paths", ("draws",), (PATHS, "slots")),
]
# DeepMIMO for MATLAB has a cell for each base station, and in it one for each user.
STATIONS_IN_CELLS = _deepmimo((STATION,), (FIRST,))
FAMILIES = ("sionna", "deepmimo")


def fits(layouts: list[ToolLayout], stored: Shape) -> list[Fit]:
    """The likeliest first."""
    found = [each.fitted(stored) for each in layouts if len(each.roles) >= len(stored)]
    return sorted(found, key=lambda each: each.rank)
