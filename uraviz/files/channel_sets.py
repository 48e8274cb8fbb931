"""A user's own channels, normalised, with a record of what was done to them."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uraviz.core.power import power
from uraviz.core.types import Complex, Real
from uraviz.errors import InputError, SettingError
from uraviz.files.axes import arrange, describe
from uraviz.files.captures import stated_grid
from uraviz.files.channel_layout import STANDARD, Purpose, channel_layout
from uraviz.files.containers.contents import Contents, listing, open_contents
from uraviz.files.containers.variable import Variable, squeezed
from uraviz.files.input_file import InputFile, Readable

USUAL_NAMES = ("H", "channels", "channel", "h_freq")
FINGERPRINT_DIGITS = 16


@dataclass(frozen=True, repr=False)
class ChannelSet:
    """Two sets are equal if their channels are, whatever files they came from.

    fading: (draws, slots, users, antennas), of unit mean power for each user of each draw.
    gains: (draws, users), the powers that were divided out, over their mean; 0 for an absent user.
    mean_power: that mean, on the file's scale. dropped: users who were zero throughout.
    grid: rows and columns, if the file gives them. read_with: the axes and variable that were asked for.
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


def read_channels(given: Readable | NDArray[Any], axes: str, variable: str, purpose: Purpose) -> ChannelSet:
    """The channel set in a file or an array."""
    if isinstance(given, np.ndarray):
        held = Variable("H", given.shape, given.itemsize, lambda: given)
        return channels_in(Contents(InputFile("array"), (held,) if given.size else ()), axes, variable, purpose)
    with open_contents(given) as contents:
        return channels_in(contents, axes, variable, purpose)


def channels_in(contents: Contents, axes: str, variable: str, purpose: Purpose) -> ChannelSet:
    chosen = _choose(contents, variable, purpose.option.replace("axes", "variable"))
    grid = stated_grid(contents.beside(chosen))
    if grid is not None:
        purpose = Purpose(grid[0] * grid[1], purpose.slots, purpose.option)
    try:
        layout, shape = channel_layout(chosen.shape, axes, purpose)
    except SettingError:
        raise
    except InputError as error:
        raise contents.error(f"{chosen} {error}") from None
    values = np.array(arrange(contents.load(chosen).reshape(shape), layout, STANDARD), np.complex128, order="C")
    peak = float(abs(values.view(float)).max())
    if peak < np.finfo(float).tiny:
        raise contents.error(f"Every channel in {chosen} is zero.")
    if grid is not None and purpose.antennas != values.shape[3]:
        raise contents.error(f"array gives {purpose.antennas} antennas, but {chosen} has {values.shape[3]}.")
    fading, gains, mean = _normalised(values / peak)
    mean_power, dropped = mean * peak * peak, values.shape[2] - fading.shape[2]
    reading = f"{chosen.name[:60]!r} was read as {describe(layout, shape)}; {purpose.option} can say otherwise."
    notes = (reading, *_normalisation_notes(gains, mean_power, dropped))
    digest = hashlib.sha256(repr(fading.shape).encode() + fading.tobytes() + gains.astype(np.float32).tobytes())
    fingerprint, name = digest.hexdigest()[:FINGERPRINT_DIGITS], contents.source.name
    return ChannelSet(fingerprint, name, fading, gains, mean_power, dropped, notes, grid, (axes, variable))


def _choose(contents: Contents, name: str, option: str) -> Variable:
    """The variable asked for, or one with a usual name, or the only matrix."""
    remedy = f"Set {option}=NAME to choose the channels"
    name = name or next((each for each in USUAL_NAMES if contents.find(each, remedy)), "")
    if name:
        return contents.require(name, remedy)
    matrices = [each for each in contents.variables if len(squeezed(each.shape)) > 1] or list(contents.variables)
    if len(matrices) != 1:
        raise contents.error(f"The file holds {listing(matrices) or 'nothing'}. {remedy}.")
    return contents.checked(matrices[0])


def _normalised(values: Complex) -> tuple[Complex, Real, float]:
    """Fading and gains as in ChannelSet, and the mean power. Users who are zero throughout are left out."""
    powers = power(values).mean((1, 3))
    present = powers.any(0)
    values, powers = values[:, :, present], powers[:, present]
    fading = values / np.sqrt(np.where(powers > 0, powers, 1))[:, None, :, None]
    mean = float(powers[powers > 0].mean())
    return np.ascontiguousarray(fading, np.complex64), powers / mean, mean


def _normalisation_notes(gains: Real, mean_power: float, dropped: int) -> list[str]:
    spread_db = np.ptp(10 * np.log10(gains[gains > 0]))
    notes = [
        f"The mean power, {mean_power:.3g}, was scaled to 1.",
        f"The users' powers span {spread_db:.1f} dB, which only power=none keeps.",
    ]
    if dropped:
        notes.append(f"{dropped} all-zero {'user was' if dropped == 1 else 'users were'} dropped.")
    if absent := int((gains == 0).sum()):
        notes.append(f"A user is zero in just one draw {absent} times, and is left out of that draw.")
    return notes
