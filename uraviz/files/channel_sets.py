"""A user's own channels, normalised, with a record of what was done to them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.core.channels.traced import TracedPaths
from uraviz.core.power import power
from uraviz.core.types import Complex, Real
from uraviz.errors import InputError, SettingError
from uraviz.files.axes import FIRST, choices
from uraviz.files.captures import stated_grid
from uraviz.files.channel_choice import choose_channels
from uraviz.files.channel_layout import Layout, Purpose, channel_layout
from uraviz.files.channel_tools import ACROSS
from uraviz.files.containers.contents import Contents, open_contents
from uraviz.files.containers.variable import Variable
from uraviz.files.input_file import Readable
from uraviz.files.rays import RayReader, ray_strengths

ChannelSource = Readable | NDArray[Any] | Mapping[str, Any]
ORDER = ("draws", "slots", "users", "antennas", "cols", "rows")
MIRRORED = {
    "sionna": "Sionna's phases grow with azimuth where ours fall, so maps are mirrored from left to right.",
    "deepmimo": "DeepMIMO's phases grow with both angles where ours fall, so maps are turned by half a circle.",
}
FINGERPRINT_DIGITS = 16


@dataclass(frozen=True, repr=False)
class ChannelSet:
    """Two sets are equal if their channels are, whatever files they came from.

    fading: (draws, slots, users, antennas), of unit mean power for each user of each draw.
    gains: (draws, users), the powers that were divided out, over their mean; 0 for an absent user.
    mean_power: that mean, on the file's scale. dropped: users who were zero throughout.
    grid: rows and columns, if the file gives them. read_with: the axes and variable that were asked for.
    notes: how it was read. doubts: those of them that are guesses.
    across: its antennas run horizontally first, and are put in our order once the array is known.
    rays: if it was given as rays, which suit any array. `fading` then has no antennas.
    """

    fingerprint: str
    name: str = field(compare=False)
    fading: Complex = field(compare=False)
    gains: Real = field(compare=False)
    mean_power: float = field(compare=False)
    dropped: int = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)
    grid: tuple[int, int] | None = field(compare=False)
    read_with: tuple[str, str] = field(compare=False)
    doubts: tuple[str, ...] = field(default=(), compare=False)
    across: bool = field(default=False, compare=False)
    rays: TracedPaths | None = field(default=None, compare=False)

    @property
    def users(self) -> int:
        """The most users that one frame can have."""
        return int((self.gains > 0).sum(1).max())

    @property
    def slots(self) -> int:
        return self.fading.shape[1]

    @property
    def antennas(self) -> int:
        return self.fading.shape[3]

    def __str__(self) -> str:
        # Saved runs and sweeps record this, so it holds no path and does not change with the file's name.
        return f"channel set {self.fingerprint}"

    def __repr__(self) -> str:
        return f"<{self} from {self.name!r}: {' '.join(self.notes)}>"


def read_channels(given: ChannelSource, axes: str, variable: str, purpose: Purpose) -> ChannelSet:
    """The channel set in a file, an array, or arrays by name. It warns of what it had to assume."""
    if isinstance(given, np.ndarray | Mapping):
        contents = Contents.holding({"H": given} if isinstance(given, np.ndarray) else given)
        channels = channels_in(contents, axes, variable, purpose)
    else:
        with open_contents(given) as contents:
            channels = channels_in(contents, axes, variable, purpose)
    contents.source.warn(channels.doubts)
    return channels


def channels_in(contents: Contents, axes: str, variable: str, purpose: Purpose) -> ChannelSet:
    option = purpose.option.replace("axes", "variable")
    chosen, doubt = choose_channels(contents, variable, option)
    contents.uses[chosen.name] = use = f"the channels; see {option} and {purpose.option}"
    contents = contents.beside(chosen)
    is_rays = getattr(ray_strengths(contents), "name", None) == chosen.name
    channels = _from_rays(contents, chosen, axes) if is_rays else _from_matrix(contents, chosen, axes, purpose)
    contents.uses[chosen.name] = use
    doubts = tuple(filter(None, (doubt, *channels.doubts)))
    return replace(channels, notes=(*channels.notes, *doubts), doubts=doubts, read_with=(axes, variable))


def _from_matrix(contents: Contents, chosen: Variable, axes: str, purpose: Purpose) -> ChannelSet:
    grid, doubt = stated_grid(contents)
    if grid is not None:
        purpose = replace(purpose, antennas=grid[0] * grid[1], flexible=False)
    layout = _layout(contents, chosen, axes, purpose)
    reading = layout.reading
    with np.errstate(over="ignore", invalid="ignore"):  # paths whose sum is too large are refused below
        values = np.array(reading.arranged(contents.load(chosen), ORDER), np.complex128, order="C")
    values = values.reshape(*values.shape[:3], -1)
    peak = float(max(values.view(float).max(), -values.view(float).min()))
    if not np.finfo(float).tiny <= peak < np.inf:
        raise contents.error(f"Every channel in {chosen} is zero." if peak < 1 else f"{chosen} is too large to sum.")
    if grid is not None and purpose.antennas != values.shape[3]:
        raise contents.error(f"array gives {purpose.antennas} antennas, but {chosen} has {values.shape[3]}.")
    if "rows" in reading.axes:
        grid = reading.length("rows"), values.shape[3] // reading.length("rows")
    about_phases = "" if values.imag.any() else _purely_real(chosen, values, purpose)
    values /= peak
    fading, gains, mean = _normalised(values)
    mean_power, dropped = mean * peak * peak, values.shape[2] - fading.shape[2]
    across = any(ACROSS in each for each in reading.named)
    notes = (*_reading_notes(chosen, layout, across, purpose), *_normalisation_notes(gains, mean_power, dropped))
    doubts = doubt, _guess(chosen, layout, purpose), about_phases
    digest = _fingerprint(repr(fading.shape).encode() + ACROSS.encode() * across, fading, gains.astype(np.float32))
    name = contents.source.name
    return ChannelSet(digest, name, fading, gains, mean_power, dropped, notes, grid, ("", ""), doubts, across)


def _from_rays(contents: Contents, strengths: Variable, axes: str) -> ChannelSet:
    reader = RayReader(contents, strengths, axes)
    rays, dropped = reader.paths()
    peak = float(abs(rays.gain.view(float)).max())
    # Far enough below the strongest ray, a user's power is 0 in single precision.
    gains = power(rays.gain / peak).sum(1)[None]
    if not gains.min() > 1e-60:
        raise contents.error(f"The users' powers in {strengths} span more than 600 dB. Mark absent rays with 0 or NaN.")
    mean, (users, paths) = float(gains.mean()), rays.gain.shape
    rays, mean_power = replace(rays, gain=rays.gain / peak / np.sqrt(mean)), mean * peak * peak
    reading = f"{strengths.name[:60]!r} and its angles were read as rays: {users} users x {paths} paths, for any array."
    notes = (reading, *reader.notes, *_normalisation_notes(gains / mean, mean_power, dropped))
    arrays = [each.astype(np.complex64) for each in vars(rays).values() if isinstance(each, np.ndarray)]
    digest, no_antennas = _fingerprint(b"rays", *arrays), np.zeros((1, 1, users, 0), np.complex64)
    return ChannelSet(
        *(digest, contents.source.name, no_antennas, gains / mean, mean_power, dropped, notes, None, ("", "")),
        doubts=tuple(reader.doubts),
        rays=rays,
    )


def _layout(contents: Contents, chosen: Variable, axes: str, purpose: Purpose) -> Layout:
    delays = contents.only(lambda each: each.is_numbers).find("tau") if len(chosen.shape) > 3 else None
    try:
        layout = channel_layout(chosen, None if delays is None else delays.shape, axes, purpose)
    except SettingError:
        raise
    except InputError as error:
        raise contents.error(f"{chosen} {error}") from None
    if delays is not None and "paths" in layout.reading.axes:
        contents.uses[delays.name] = "shows which axis holds the paths"
    return layout


def _reading_notes(chosen: Variable, layout: Layout, across: bool, purpose: Purpose) -> list[str]:
    origin = f", {chosen.origin}," if chosen.origin else ""
    notes = [f"{chosen.name[:60]!r}{origin} was read as {layout.reading}, {layout.reason}."]
    if not layout.is_guess and "says" not in layout.reason:
        notes.append(f"{purpose.option} can say otherwise.")
    if across:
        notes.append("Its antennas run horizontally first, and are reordered for the array's rows and cols.")
    if layout.tool:
        notes.append(MIRRORED[layout.tool])
    return notes


def _guess(chosen: Variable, layout: Layout, purpose: Purpose) -> str:
    if not layout.is_guess:
        return ""
    taken = f"The axes of {chosen} were guessed: {choices(purpose.option, [layout.reading])}."
    others = f" If that is wrong, set {choices(purpose.option, layout.rivals)}." if layout.rivals else ""
    if purpose.antennas and not layout.tool and len(layout.reading.axes) > 2:
        others += f" If it is for another array than one of {purpose.antennas} antennas, change rows and cols."
    unused = f" An axis named {FIRST}, such as subcarriers, gives only its first entry."
    return taken + others + (unused if "draws" in layout.reading.axes and not layout.tool else "")


def _purely_real(chosen: Variable, values: Complex, purpose: Purpose) -> str:
    if chosen.part_of:
        return f"The channels are purely real: {chosen.name[:60]!r} is only one part of {chosen.part_of[:60]!r}."
    guess = "in dB" if values.real.max() < 0 else "magnitudes" if values.real.min() >= 0 else "only their real parts"
    return (
        f"The channels in {chosen} are purely real, so they have no phases. Are these {guess}? Save them as complex "
        f"numbers, or name the axis of their parts in {purpose.option}."
    )


def _fingerprint(form: bytes, *arrays: NDArray[Any]) -> str:
    digest = hashlib.sha256(form)
    for each in arrays:
        digest.update(np.ascontiguousarray(each).data)
    return digest.hexdigest()[:FINGERPRINT_DIGITS]


def _normalised(values: Complex) -> tuple[Complex, Real, float]:
    """Fading and gains as in ChannelSet, and the mean power. Users who are zero throughout are left out.

    `values` are overwritten, since a set can be large.
    """
    powers = power(values).mean((1, 3))
    values /= np.sqrt(np.where(powers > 0, powers, 1))[:, None, :, None]
    present, mean = powers.any(0), float(powers[powers > 0].mean())
    return values.astype(np.complex64).compress(present, axis=2), powers[:, present] / mean, mean


def _normalisation_notes(gains: Real, mean_power: float, dropped: int) -> list[str]:
    spread_db = np.ptp(10 * np.log10(gains[gains > 0]))
    notes = [
        f"The mean power, {mean_power:.3g}, was scaled to 1.",
        f"The users' powers span {spread_db:z.1f} dB, which only power=none keeps.",
    ]
    if dropped:
        notes.append(f"{dropped} all-zero {'user was' if dropped == 1 else 'users were'} dropped.")
    if absent := int((gains == 0).sum()):
        notes.append(f"A user is zero in just one draw {absent} times, and is left out of that draw.")
    return notes
