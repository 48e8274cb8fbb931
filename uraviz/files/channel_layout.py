"""Which axis of a channel set is which, from its shape and the link that it is meant for.

An error from here completes a sentence that begins with the variable.
"""

from dataclasses import dataclass, replace
from itertools import permutations

from uraviz.errors import InputError
from uraviz.files import channel_tools as tools
from uraviz.files.axes import FIRST, PARTS, PATHS, WITHIN, Axes, Reading, choices, distinct, parse_axes, with_rank
from uraviz.files.channel_tools import ACROSS, Fit
from uraviz.files.containers.parts import joined_along, part_axes
from uraviz.files.containers.variable import Shape, Variable, squeezed

STANDARD: Axes = ("draws", "slots", "users", "antennas")
NAMES = (*STANDARD, FIRST, PARTS, PATHS, "rows", "cols")
OTHER_AXES: dict[int, list[Axes]] = {2: [()], 3: [("slots",), ("draws",)], 4: [("draws", "slots")]}
NAMES_OF_PATHS = ("a", "cir", "h_cir")


@dataclass(frozen=True)
class Purpose:
    """The link's antennas and slots, where known, and the name of the option that gives the axes.

    flexible: the link will give way to the set, so its antennas are only a hint.
    """

    antennas: int | None = None
    slots: int | None = None
    option: str = "axes"
    flexible: bool = False


@dataclass(frozen=True)
class Layout:
    """reason: the end of a sentence. rivals: other readings that fit, if this one is a guess."""

    reading: Reading
    reason: str
    rivals: tuple[Reading, ...] = ()
    is_guess: bool = False
    tool: str = ""


def channel_layout(variable: Variable, delays: Shape | None, given: str, purpose: Purpose) -> Layout:
    """delays: the shape of a `tau` beside the variable."""
    family = given.strip().lower()
    if family and family not in tools.FAMILIES:
        return Layout(_named(variable, parse_axes(given, NAMES), purpose), f"as {purpose.option} says")
    places = part_axes(variable) if len(squeezed(variable.shape)) > 2 else []
    if not places:
        return _inferred(variable, delays, family, purpose)
    layout = _inferred(joined_along(variable, places[0]), delays, family, purpose, (variable, places[0]))
    # On an inner axis or on several, a length of 2 may well mean something else.
    sure = len(places) == 1 and places[0] in (0, len(variable.shape) - 1)
    return layout if sure else replace(layout, is_guess=True)


def _named(variable: Variable, named: Axes, purpose: Purpose) -> Reading:
    shape = with_rank(variable.shape, len(named))
    if shape is None:
        raise InputError(f"has more axes than the {len(named)} that {purpose.option} names.")
    whole = tuple(each.replace(ACROSS, "antennas").replace("cols:rows", "antennas") for each in named)
    if PARTS in WITHIN.join(named).split(WITHIN) and not variable.is_real:
        raise InputError(f"is complex already. Leave {PARTS} out of {purpose.option}.")
    known = {"antennas": purpose.antennas, "slots": purpose.slots}
    reading = (None if purpose.flexible else Reading.of(whole, shape, known)) or Reading.of(whole, shape)
    reading = reading or Reading.of(whole, shape, known)
    if reading is None or ("antennas" in reading.axes and {"rows", "cols"} & {*reading.axes}):
        raise InputError(f"cannot be cut into {','.join(named)}. Change {purpose.option}.")
    return replace(reading, named=named)


def _inferred(
    variable: Variable, delays: Shape | None, family: str, purpose: Purpose, apart: tuple[Variable, int] | None = None
) -> Layout:
    """apart: the variable as it is stored, and the axis of its parts, if `variable` is their join."""
    asked_for = bool(family)
    family = family or ("deepmimo" if "deepmimo" in variable.name.lower() and len(variable.shape) > 2 else "")
    found = _fits(variable, delays, family)
    if found and (family or _is_from_tool(variable.shape, found[0], purpose)):
        candidates, layout = _tool(found, asked_for, purpose)
        if layout is not None and layout.reading.length(PATHS) > 1 and delays is None:
            layout = replace(layout, is_guess=True)
        elif layout is not None and PATHS not in layout.reading.axes and layout.tool == "sionna":
            layout = _or_paths(layout)
        problem = _mismatch(found[0], purpose)
    elif family:
        raise InputError(f"has more axes than those of {family}. Name them with {purpose.option}.")
    else:
        candidates, layout = _plain(variable, purpose)
        problem = "has axes that its shape does not decide."
        if found and layout is not None and found[0].oddities == 0:
            layout = replace(layout, rivals=(*layout.rivals, found[0].reading))
    if layout is None:
        offered = [_with_parts(each, apart) for each in candidates]
        raise InputError(f"{problem} {_offer(offered, purpose)}".strip())
    rivals = tuple(_with_parts(each, apart) for each in layout.rivals)
    return replace(layout, reading=_with_parts(layout.reading, apart), rivals=rivals)


def _offer(readings: list[Reading], purpose: Purpose) -> str:
    if not readings:
        return ""
    other = f" An axis named {FIRST}, such as subcarriers, gives only its first entry."
    return f"Set {choices(purpose.option, readings)}.{other if len(readings[0].named) > 2 else ''}"


def _with_parts(reading: Reading, apart: tuple[Variable, int] | None) -> Reading:
    if apart is None:
        return reading
    variable, axis = apart
    longer = [place + 1 for place, size in enumerate(reading.shape) if size > 1]
    place = [0, *longer][len(squeezed(variable.shape[:axis]))]
    if reading.shape[: len(variable.shape) - 1] == variable.shape[:axis] + variable.shape[axis + 1 :]:
        place = axis
    named, axes = ((*each[:place], PARTS, *each[place:]) for each in (reading.named, reading.axes))
    return Reading(named, axes, (*reading.shape[:place], 2, *reading.shape[place:]))


def _fits(variable: Variable, delays: Shape | None, family: str) -> list[Fit]:
    """The tools' layouts that have room for this shape, the likeliest first."""
    shape = variable.shape
    if family == "deepmimo" and variable.cell_axes == 2:
        return tools.fits(tools.STATIONS_IN_CELLS, shape)
    if family != "deepmimo" and len(shape) > 3:
        impulses = tools.fits(tools.IMPULSES, shape)
        if delays is not None and variable.leaf.lower() != "h_freq":
            agreeing = [each for each in impulses if _has_delays(each, delays)]
            if agreeing and (len(shape) > 4 or variable.leaf == "a"):
                return agreeing
        if variable.leaf.lower() in NAMES_OF_PATHS and len(shape) > 4:
            return impulses
    layouts = [each for each in tools.RESPONSES if each.family == (family or each.family)]
    found = tools.fits(layouts, shape) or (tools.fits(layouts, squeezed(shape)) if family else [])
    return found if family or len(shape) > 4 else [each for each in found if len(each.reading.shape) == 4 == len(shape)]


def _has_delays(fit: Fit, delays: Shape) -> bool:
    """Sionna's tau has the axes of `a` up to the paths, with or without the antennas."""
    upto = fit.layout.roles.index(PATHS) + 1
    pairs = list(zip(fit.layout.roles[:upto], fit.reading.shape))
    between_ends = [size for role, size in pairs if role not in ("antennas", tools.OWN_ANTENNA)]
    return squeezed(delays) in (squeezed(tuple(between_ends)), squeezed(fit.reading.shape[:upto]))


def _is_from_tool(shape: Shape, likeliest: Fit, purpose: Purpose) -> bool:
    """Four axes may be DeepMIMO's or our own."""
    if len(shape) != 4:
        return len(shape) == 7 or not likeliest.oddities or len(squeezed(shape)) > 4
    if shape[0] == 1 or likeliest.oddities or shape[2:] == (1, 1):
        return False
    if purpose.antennas != shape[3] or purpose.antennas == likeliest.antennas or shape[1] == 1:
        return True
    return shape[1] != purpose.slots and likeliest.antennas.bit_count() == 1


def _tool(found: list[Fit], asked_for: bool, purpose: Purpose) -> tuple[list[Reading], Layout | None]:
    """The likeliest layout with the link's antennas. If there is none, the readings that would have them."""
    matching = [each for each in found if purpose.antennas in (None, each.antennas)]
    sound = [each for each in matching if asked_for or each.oddities <= found[0].oddities]
    if not sound and not purpose.flexible:
        shape = found[0].reading.shape[: len(found[0].reading.shape) - found[0].dropped_axes]
        plain = [each for each in _orders(shape) if each.length("antennas") == purpose.antennas]
        return distinct([*(each.reading for each in matching), *plain]), None
    fit, *others = sound or found
    equals = [each.reading for each in [found[0], *others] if each.rank[:2] <= fit.rank[:2] and not each.oddities]
    rivals = tuple(distinct([fit.reading, *equals])[1:])
    reason = f"which is the layout of {fit.layout.title}"
    return [], Layout(fit.reading, reason, rivals, bool(rivals), fit.layout.family)


def _or_paths(layout: Layout) -> Layout:
    """Without its tau, Sionna's `a` at one time looks like many symbols on one subcarrier."""
    reading = layout.reading
    if reading.shape[-1] > 1 or reading.shape[-2] == 1:
        return layout
    named = (*reading.named[:-2], PATHS, "slots")
    return replace(layout, rivals=(*layout.rivals, Reading(named, named, reading.shape)), is_guess=True)


def _mismatch(fit: Fit, purpose: Purpose) -> str:
    return (
        f"has {fit.antennas} antennas and the array has {purpose.antennas}, if this is the layout of "
        f"{fit.layout.title}. Change rows and cols, or name its axes."
    )


def _orders(shape: Shape) -> list[Reading]:
    """Every order of our own axes, the usual ones first."""
    others = OTHER_AXES.get(len(shape), [])
    usual = [(*rest, *STANDARD[2:]) for rest in others] + [(*STANDARD[2:], *rest) for rest in others]
    every = dict.fromkeys([*usual, *(axes for each in usual for axes in permutations(each))])
    return [Reading(axes, axes, shape) for axes in every]


def _plain(variable: Variable, purpose: Purpose) -> tuple[list[Reading], Layout | None]:
    """Users and antennas, with slots or draws. Only the format's own order, borne out by the link, is no guess."""
    stored = variable.shape
    shape = squeezed(stored) if len(squeezed(stored)) > 1 or len(stored) != 2 else stored
    shape = (1,) * (2 - len(shape)) + shape
    if len(shape) > len(STANDARD):
        raise InputError(f"has too many axes to tell apart. Name them with {purpose.option}.")
    orders = _orders(shape)
    if variable.cell_axes and squeezed(stored) == shape:
        orders = [each for each in orders if "antennas" not in each.axes[: variable.cell_axes]] or orders
    fitting = [each for each in orders if each.length("antennas") == purpose.antennas]
    if not fitting and purpose.antennas and not purpose.flexible:
        _refuse_mismatch(variable, shape, purpose)
    readings = fitting or [each for each in orders if each.axes[-2:] == STANDARD[2:]] or orders
    if len(shape) > 2 and purpose.slots is not None:
        by_slot = [each for each in readings if "slots" in each.axes and each.length("slots") == purpose.slots]
        readings = by_slot or [each for each in readings if "slots" not in each.axes] or readings
    if len({each.axes.index("antennas") for each in readings}) == 1:
        readings = [each for each in readings if STANDARD[2:] in (each.axes[:2], each.axes[-2:])] or readings
    if len(readings) > 1:
        return fitting or orders, None
    chosen = readings[0]
    sure = chosen.axes[-2:] == STANDARD[2:] and (
        len(shape) == 2 or (fitting and chosen.length("slots") == purpose.slots)
    )
    reason = f"as the array has {purpose.antennas} antennas" if fitting else "which is the usual order"
    rivals = tuple(each for each in (fitting if len(shape) > 2 and fitting else orders) if each != chosen)
    return [], Layout(chosen, reason, rivals, not sure)


def _refuse_mismatch(variable: Variable, shape: Shape, purpose: Purpose) -> None:
    """A plain matrix is left to the channel model, which also checks the sets that were loaded without a link."""
    doubled = [place for place, size in enumerate(shape) if size == 2 * (purpose.antennas or 0)]
    if variable.is_real and doubled and len(shape) == 2:
        ways = [("users", each)[:: 1 if doubled[-1] else -1] for each in ("antennas:parts", "parts:antennas")]
        offer = choices(purpose.option, [Reading(each, each, shape) for each in ways])
        raise InputError(
            f"has {shape[doubled[-1]]} antennas and the array has {purpose.antennas}. Change rows and cols; or, "
            f"if its real and imaginary parts come in turns or in two halves, set {offer}."
        )
    if len(shape) > 2:
        raise InputError(f"has no axis as long as the array's {purpose.antennas} antennas. Change rows and cols.")
