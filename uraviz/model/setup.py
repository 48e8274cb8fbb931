"""A preset plus changes, built into a link and a receiver."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import param

from uraviz.errors import SettingError, unknown_name
from uraviz.model.component import Component
from uraviz.model.link import MOST_ANTENNAS, Link
from uraviz.model.preset import Preset
from uraviz.model.receiver import Receiver
from uraviz.model.settings import parse

SEED = param.Integer(0, bounds=(0, 2**48), label="Seed", doc="Fixes the users, messages, codebook and noise.")
ANTENNAS = param.Integer(
    1,
    bounds=(1, MOST_ANTENNAS),
    softbounds=(1, 128),
    label="Antennas (M)",
    doc="Rows times columns at the base station. It sets the columns.",
)
COMMON_NAMES = ("preset", "receiver", "seed", "antennas")


@dataclass(frozen=True, eq=False)
class Setup:
    """Never changed once built, so a running job can hold it while the user moves on."""

    preset: type[Preset]
    seed: int
    link: Link
    receiver: Receiver

    @classmethod
    def build(cls, preset: type[Preset], changes: Mapping[str, Any]) -> "Setup":
        """Changes that no part knows are passed over; `changed` reports them."""
        values = {"receiver": preset.receivers[0], "seed": 0, **preset.settings, **changes}
        receiver = preset.link.receivers.named(values["receiver"]).assemble(values)
        return cls(preset, parse("seed", SEED, values["seed"]), preset.link.assemble(values), receiver)

    @cached_property
    def owners(self) -> dict[str, Component]:
        """The component that each setting belongs to."""
        owners: dict[str, Component] = {}
        for component in self.components():
            for name in component.declared():
                if name in owners or name in COMMON_NAMES:
                    raise SettingError(f"The {component.kind} '{component.key}' reuses the setting name '{name}'.")
                owners[name] = component
        return owners

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting by name."""
        common = {"preset": self.preset.key, "receiver": self.receiver.key, "seed": self.seed}
        return common | {name: getattr(owner, name) for name, owner in self.owners.items()}

    @cached_property
    def overrides(self) -> dict[str, Any]:
        """The fewest settings that turn the preset into this."""
        plain = Setup.build(self.preset, {}).settings
        chosen = {name: self.settings[name] for name in ("receiver", "seed") if self.settings[name] != plain[name]}
        for name, owner in self.owners.items():
            parameter = owner.declared()[name]
            default = parse(name, parameter, self.preset.settings.get(name, parameter.default))
            if self.settings[name] != default:
                chosen[name] = self.settings[name]
        return chosen

    def components(self) -> Iterator[Component]:
        yield from self.link.walk()
        yield from self.receiver.walk()

    def changed(self, changes: Mapping[str, Any]) -> "Setup":
        """A new preset keeps only the seed; a new receiver starts from its own defaults."""
        changes, kept = dict(changes), dict(self.overrides)
        preset = Preset.named(changes.pop("preset")) if "preset" in changes else self.preset
        if preset is not self.preset:
            kept = {"seed": self.seed}
        elif changes.get("receiver", self.receiver.key) != self.receiver.key:
            of_receiver = {name for part in self.receiver.walk() for name in part.declared()}
            kept = {name: value for name, value in kept.items() if name not in of_receiver}
        if "antennas" in changes:
            antennas = parse("antennas", ANTENNAS, changes.pop("antennas"))
            grid = {name: value for name, value in (kept | changes).items() if name in ("rows", "cols")}
            changes["cols"] = Setup.build(preset, grid)._columns(antennas, "cols" in changes)
        setup = Setup.build(preset, kept | changes)
        for name in changes:
            if name not in setup.settings:
                raise setup._not_a_setting(name)
        return setup

    def check(self) -> None:
        """Raise a SettingError if the settings disagree or the frame would be too large."""
        self.link.check()
        self.receiver.check_all(self.link.format)

    def parameter(self, name: str) -> param.Parameter:
        """The type, limits, label and explanation of a setting."""
        common = {"seed": SEED, "antennas": ANTENNAS}
        if name not in common and name not in self.owners:
            raise self._not_a_setting(name)
        return common[name] if name in common else self.owners[name].declared()[name]

    def _columns(self, antennas: int, cols_given: bool) -> int:
        rows = self.link.rows
        if antennas % rows or (cols_given and antennas != self.link.array.antennas):
            raise SettingError(f"antennas must be rows x cols, and rows is {rows}. Change rows or antennas.")
        return antennas // rows

    def _not_a_setting(self, name: str) -> SettingError:
        users = [f"{each.kind} '{each.key}'" for each in Component.members() if name in each.declared()]
        if users:
            return SettingError(f"'{name}' does not apply here. It is a setting of the {users[0]}.")
        return unknown_name("setting", name, [*self.settings, "antennas"])
