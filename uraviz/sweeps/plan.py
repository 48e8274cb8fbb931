"""What a sweep simulates: all that decides its counts, as plain data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import param

from uraviz.core.lazy import cached_property
from uraviz.errors import InputError, SettingError
from uraviz.model.component import Component
from uraviz.model.preset import Preset
from uraviz.model.settings import names_a_file, parse
from uraviz.model.setup import Setup
from uraviz.sweeps.axes import axis_values, is_numeric

MOST_POINTS = 2000
SEARCH_STEP_DB = 0.25
TARGET_PE = param.Number(0.05, bounds=(1e-6, 1), label="Target Pe", doc="Search for the SNR that reaches this.")


class SweepPoint(NamedTuple):
    """One receiver at one value of each swept setting."""

    receiver: str
    values: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """Frame k of every point has the seed `seed + k`, so all receivers and points meet the same frames.

    settings: every setting, by receiver. axes: the first is the x axis, a second makes a family of
    curves. With `target_pe` a last axis, snr_db, is searched instead of run in full.
    causes, genies: whether each frame is also diagnosed, and given to the genie receivers.
    """

    settings: Mapping[str, Mapping[str, Any]]
    axes: Mapping[str, tuple[Any, ...]]
    target_pe: float | None = None
    causes: bool = False
    genies: bool = False
    from_file: bool = False
    _setups: dict[SweepPoint, Setup] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        setups: Sequence[Setup],
        over: Mapping[str, Any],
        target_pe: float | None = None,
        causes: bool = False,
        genies: bool = False,
        most_points: int = MOST_POINTS,
    ) -> "Plan":
        """One setup for each receiver. A point that could not run is refused now, not hours in."""
        if not isinstance(over, Mapping):
            raise SettingError("over must map a setting to its values, as in {'snr_db': range(0, 12, 2)}.")
        first = setups[0]
        axes = {name: axis_values(first, name, values) for name, values in over.items()}
        searched = {}
        if target_pe is not None:
            target_pe = parse("target_pe", TARGET_PE, target_pe)
            searched["snr_db"] = axes.pop("snr_db", ()) or _search_grid(first)
            axes = axes or {"users": (first.link.users,)}
        if not 1 <= len(axes) <= 2:
            raise SettingError("Sweep over one setting, or over two for a family of curves.")
        if not is_numeric(first, x_name := next(iter(axes))):
            raise SettingError(f"{x_name} is not a number, so it cannot be the x axis. Sweep it second.")
        if (count := len(setups) * math.prod(map(len, axes.values()))) > most_points:
            raise SettingError(f"This sweep has {count} points and the limit is {most_points}. Take fewer values.")
        settings = {setup.receiver.key: setup.settings for setup in setups}
        plan = cls(settings, axes | searched, target_pe, bool(causes), bool(genies))
        plan.check()
        return plan

    @property
    def receivers(self) -> list[str]:
        return list(self.settings)

    @property
    def common(self) -> Mapping[str, Any]:
        """The first receiver's settings. Those of the link are the same for all."""
        return next(iter(self.settings.values()))

    @property
    def seed(self) -> int:
        return self.common["seed"]

    @property
    def drawn_axes(self) -> list[str]:
        """The swept names, without the one that is searched."""
        return list(self.axes)[: -1 if self.target_pe else None]

    @cached_property
    def grid(self) -> list[SweepPoint]:
        """Every point, curve by curve. In a search these lack the SNR, which `probe` adds."""
        x_values, *families = (self.axes[name] for name in self.drawn_axes)
        curves = product(self.receivers, product(*families), x_values)
        return [SweepPoint(receiver, (x, *family)) for receiver, family, x in curves]

    def probe(self, point: SweepPoint, place: int) -> SweepPoint:
        """A point of a search's grid, at this place on the SNR axis."""
        return SweepPoint(point.receiver, (*point.values, self.axes["snr_db"][place]))

    def changes(self, point: SweepPoint) -> dict[str, Any]:
        return dict(zip(self.axes, point.values))

    def base(self, receiver: str) -> Setup:
        """A receiver's setup before the swept values are put in."""
        settings = self.settings[receiver]
        # A file only names the user's own data. Its text must never be opened as a path.
        if self.from_file and _supplied_names() & {*settings, *self.axes}:
            raise SettingError("This sweep used data that its file does not hold. Start it as before to go on.")
        return Setup.build(Preset.named(settings["preset"]), settings)

    def setup(self, point: SweepPoint) -> Setup:
        """Built and checked once."""
        if point not in self._setups:
            setup = self.base(point.receiver).changed(self.changes(point))
            setup.check()
            self._setups[point] = setup
        return self._setups[point]

    def setup_if_known(self, point: SweepPoint) -> Setup | None:
        """None for a stored sweep that needs a class or data which this process does not have."""
        try:
            return self.setup(point)
        except InputError:
            return None

    def check(self) -> None:
        for point in self.grid:
            try:
                self.setup(point)
            except SettingError as error:
                raise SettingError(f"{self.describe(point)}: {error}") from None

    def describe(self, point: SweepPoint) -> str:
        return f"{point.receiver} at " + ", ".join(f"{name}={value}" for name, value in self.changes(point).items())


def setups_for(preset: type[Preset], changes: Mapping[str, Any], receivers: Iterable[str] | None) -> list[Setup]:
    """One for each receiver. A change goes to every receiver that has the setting; one that none has is refused."""
    plain, setups, unused = Setup.build(preset, {}), [], set(changes)
    for receiver in dict.fromkeys(receivers or [changes.get("receiver", plain.receiver.key)]):
        wanted = {**changes, "receiver": receiver}
        known = {"antennas", *Setup.build(preset, wanted).accepted}
        setups.append(plain.changed({name: value for name, value in wanted.items() if name in known}))
        unused -= known
    for name in unused:
        setups[0].changed({name: changes[name]})
    return setups


def slider_range(setup: Setup, name: str) -> tuple[float, float]:
    """The values of a numeric setting that suit this preset."""
    parameter = setup.parameter(name)
    return setup.preset.sliders.get(name) or parameter.get_soft_bounds()


def snr_field(snr_kind: str) -> str:
    """The field of `Snr` for a convention."""
    return f"{snr_kind.replace('-', '_')}_db"


def _supplied_names() -> set[str]:
    settings = (setting for component in Component.members() for setting in component.declared().items())
    return {name for name, parameter in settings if names_a_file(parameter)}


def _search_grid(setup: Setup) -> tuple[float, ...]:
    """The preset's SNR slider, in whichever convention the setup uses."""
    own_kind = Setup.build(setup.preset, {}).link.snr_kind
    ends = slider_range(setup, "snr_db")
    low, high = (setup.changed({"snr_kind": own_kind, "snr_db": end}).link.snr for end in ends)
    field_name = snr_field(setup.link.snr_kind)
    least, most = setup.parameter("snr_db").bounds
    start, stop = max(round(getattr(low, field_name)), least), min(round(getattr(high, field_name)), most)
    return axis_values(setup, "snr_db", f"{start}:{stop}:{SEARCH_STEP_DB}")
