"""Which axis of a channel set is which, from its shape and the link that it is meant for."""

from dataclasses import dataclass
from itertools import permutations

from uraviz.errors import InputError
from uraviz.files.axes import FIRST, Axes, choices, length, parse_axes, with_rank
from uraviz.files.containers.variable import Shape, squeezed

STANDARD: Axes = ("draws", "slots", "users", "antennas")
# Either end may be the base station, so each has two readings; the tool's usual one is first.
TOOLS: dict[str, tuple[Axes, ...]] = {
    # batch, rx, rx antenna, tx, tx antenna, symbol, subcarrier
    "sionna": (
        ("draws", FIRST, "antennas", "users", FIRST, "slots", FIRST),
        ("draws", "users", FIRST, FIRST, "antennas", "slots", FIRST),
    ),
    # user, rx antenna, tx antenna, subcarrier
    "deepmimo": (("users", FIRST, "antennas", FIRST), ("users", "antennas", FIRST, FIRST)),
}
OTHER_AXES: dict[int, list[Axes]] = {2: [()], 3: [("slots",), ("draws",)], 4: [("draws", "slots")]}
# With more on both ends, four axes are not taken for DeepMIMO's unless the user says so.
MOST_ANTENNAS_OF_A_USER = 8


@dataclass(frozen=True)
class Purpose:
    """The link's antennas and slots, where known, and the name of the option that gives the axes."""

    antennas: int | None = None
    slots: int | None = None
    option: str = "axes"


def channel_layout(stored: Shape, given: str, purpose: Purpose) -> tuple[Axes, Shape]:
    """The axes, and the shape that goes with them. An error completes a sentence that begins with the variable."""
    tool = given.strip().lower() or _tool(stored, purpose)
    readings = TOOLS.get(tool) or ((parse_axes(given, [*STANDARD, FIRST]),) if given.strip() else ())
    if not readings:
        shape = squeezed(stored) if len(squeezed(stored)) > 1 or len(stored) != 2 else stored
        shape = (1,) * (2 - len(shape)) + shape
        return _plain(shape, purpose), shape
    fitted = with_rank(stored, len(readings[0]))
    if fitted is None:
        raise InputError(f"has more axes than the {len(readings[0])} that {purpose.option} names.")
    antennas = [length("antennas", axes, fitted) for axes in readings]
    return readings[antennas.index(purpose.antennas if purpose.antennas in antennas else max(antennas))], fitted


def _tool(shape: Shape, purpose: Purpose) -> str:
    """The tool whose layout this is, if any."""
    if len(shape) == 4 and shape[0] > 1 and len(squeezed(shape)) > 2:
        fewer, more = sorted(shape[1:3])
        elsewhere = purpose.antennas == shape[3] != more
        return "deepmimo" if fewer <= MOST_ANTENNAS_OF_A_USER and not elsewhere else ""
    # MATLAB drops the last of Sionna's axes where their length is 1.
    trimmed = len(shape) in (5, 6) and shape[-1] > 1 and purpose.antennas in (None, shape[2], shape[4])
    return "sionna" if trimmed or len(shape) == 7 else ""


def _plain(shape: Shape, purpose: Purpose) -> Axes:
    """Users and antennas, with slots or draws. The format's own order is taken where nothing speaks against it."""
    if len(shape) > len(STANDARD):
        raise InputError(f"has too many axes to tell apart. Name them with {purpose.option}.")
    others = OTHER_AXES[len(shape)]
    usual = [axes for rest in others for axes in ((*rest, *STANDARD[2:]), (*STANDARD[2:], *rest))]
    readings = list(dict.fromkeys([*usual, *(axes for each in usual for axes in permutations(each))]))
    readings = [axes for axes in readings if length("antennas", axes, shape) == purpose.antennas] or [
        (*rest, *STANDARD[2:]) for rest in others
    ]
    if len(shape) > 2 and purpose.slots is not None:
        by_slot = [axes for axes in readings if "slots" in axes and length("slots", axes, shape) == purpose.slots]
        readings = by_slot or [axes for axes in readings if "slots" not in axes] or readings
    if len({axes.index("antennas") for axes in readings}) == 1:
        readings = [axes for axes in readings if axes in usual] or readings
    if len(readings) > 1:
        raise InputError(f"has axes that its shape does not decide. Set {choices(purpose.option, readings)}.")
    return readings[0]
