"""A preset plus changes, built into a link and a receiver."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import param

from uraviz.core.cost import Cost, work
from uraviz.core.lazy import cached_property
from uraviz.errors import SettingError, memory_required, unknown_name
from uraviz.model.component import Component
from uraviz.model.link import MOST_ANTENNAS, Link
from uraviz.model.naming import RESERVED, Setting, named_settings, own_names
from uraviz.model.preset import Preset
from uraviz.model.receiver import Receiver
from uraviz.model.settings import parse

MOST_REMEDIES = 4
SEED = param.Integer(0, bounds=(0, 2**48), label="Seed", doc="Fixes the users, messages, codebook and noise.")
ANTENNAS = param.Integer(
    1,
    bounds=(1, MOST_ANTENNAS),
    softbounds=(1, 128),
    label="Antennas (M)",
    doc="At the base station. More of them see finer angles.",
)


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
        values = _overlaid({"receiver": preset.receivers[0], "seed": 0, **preset.settings}, changes)
        family = preset.link.receivers.named(values["receiver"])
        link = preset.link.assemble(values)
        taken = own_names(link) - RESERVED
        receiver = family.assemble({name: value for name, value in values.items() if name not in taken})
        return cls(preset, parse("seed", SEED, values["seed"]), link, receiver)

    @cached_property
    def owners(self) -> dict[str, Component]:
        """The component that each setting belongs to."""
        return {name: setting.owner for name, setting in self._named.items()}

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting by name."""
        common = {"preset": self.preset.key, "receiver": self.receiver.key, "seed": self.seed}
        return common | {name: setting.value for name, setting in self._named.items()}

    @cached_property
    def accepted(self) -> dict[str, str]:
        """Each name that a change may use, qualified or not, and the name that it has in `settings`."""
        qualified = {setting.qualified: name for name, setting in self._named.items()}
        return qualified | {name: name for name in self.settings}

    @cached_property
    def overrides(self) -> dict[str, Any]:
        """The fewest settings that turn the preset into this."""
        plain = {"receiver": self.preset.receivers[0], "seed": 0, **self.preset.settings}
        chosen = {name: self.settings[name] for name in ("receiver", "seed") if self.settings[name] != plain[name]}
        of_preset = {self.accepted.get(name): value for name, value in self.preset.settings.items()}
        for name, setting in self._named.items():
            if setting.value != parse(name, setting.parameter, of_preset.get(name, setting.parameter.default)):
                chosen[name] = setting.value
        return chosen

    @cached_property
    def unused(self) -> set[str]:
        """The settings that have no effect as things stand. A component speaks for itself and its parts."""
        names = set()
        for component in self.components():
            unused = component.unused()
            # A name that is not one of its own is that of a part, or of a setting anywhere else.
            own = unused & component.declared().keys()
            names |= {name for name, each in self._named.items() if each.owner is component and each.own_name in own}
            names |= unused - own
        return names

    def names_under(self, component: Component) -> list[str]:
        """A component's settings, with those of each part right after the choice of that part."""
        names, parts = [], component.parts()
        for name, setting in self._named.items():
            if setting.owner is component:
                names += [name, *(self.names_under(parts[setting.own_name]) if setting.own_name in parts else ())]
        return names

    def qualified(self, name: str) -> str:
        """A setting's name with its part's role in front, such as `stitcher_step`."""
        return self._named[self.accepted[name]].qualified

    def components(self) -> Iterator[Component]:
        yield from self.link.walk()
        yield from self.receiver.walk()

    def changed(self, changes: Mapping[str, Any]) -> "Setup":
        """A new preset keeps only the seed; a new receiver starts from its own defaults."""
        if changes.keys() == {"seed"}:  # as for every frame of a sweep
            return replace(self, seed=parse("seed", SEED, changes["seed"]))
        changes, kept = dict(changes), dict(self.overrides)
        preset = Preset.named(changes.pop("preset")) if "preset" in changes else self.preset
        if preset is not self.preset:
            kept = {"seed": self.seed}
        elif changes.get("receiver", self.receiver.key) != self.receiver.key:
            of_receiver = self.names_under(self.receiver)
            kept = {name: value for name, value in kept.items() if name not in of_receiver}
        # A value stays with its part, even if a newly chosen part takes over the plain name.
        of_link = {name for name in kept if self.owners.get(name, self.link) is self.link}
        kept = {name if name in of_link else self.qualified(name): value for name, value in kept.items()}
        if "antennas" in changes:
            antennas = parse("antennas", ANTENNAS, changes.pop("antennas"))
            grid = {name: value for name, value in (kept | changes).items() if name in ("rows", "cols")}
            changes["cols"] = Setup.build(preset, grid)._columns(antennas, "cols" in changes)
        setup = Setup.build(preset, _overlaid(kept, changes))
        for name in changes:
            if name not in setup.accepted:
                raise setup._not_a_setting(name)
        return setup

    def check(self) -> None:
        """Raise a SettingError if the settings disagree or the frame would be too large."""
        self.link.check()
        self.receiver.check_all(self.link.format)

    def cost(self) -> Cost:
        """Of simulating and decoding the frame, worked out without doing either. Raises as `check` does."""
        with memory_required() as required:
            self.link.check()
        decoding, simulated = self.receiver.cost(self.link.format, self.link.users), sum(size for size, _ in required)
        # A link fills what it allocates, mostly with random numbers and phases.
        seconds = self.link.seconds() + work(entries=simulated / 2) + decoding.seconds
        return Cost(seconds, simulated + decoding.bytes)

    def parameter(self, name: str) -> param.Parameter:
        """The type, limits, label and explanation of a setting."""
        common = {"seed": SEED, "antennas": ANTENNAS}
        if name in common:
            return common[name]
        flat = self.accepted.get(name, name)
        if flat not in self._named:
            raise self._not_a_setting(name)
        setting = self._named[flat]
        if flat == setting.own_name:
            return setting.parameter
        labelled = copy(setting.parameter)  # the other of that name probably has the same label too
        labelled.owner = None
        labelled.label = f"{setting.parameter.label} ({setting.role})"
        return labelled

    @cached_property
    def _named(self) -> dict[str, Setting]:
        return named_settings(self.link, self.receiver)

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


def remedied(setup: Setup, but: set[str], receiver: str | None = None) -> Setup:
    """The setup with the remedies that its refusals name, or as it is if they do not help or undo one of `but`.

    receiver: another one that must be able to decode the frame.
    """
    mended = setup
    for _ in range(MOST_REMEDIES):
        try:
            (mended if receiver is None else mended.changed({"receiver": receiver})).check()
            return mended
        except SettingError as error:
            if not error.remedy or but & error.remedy.keys():
                break
            mended = mended.changed(error.remedy)
    return setup


def _overlaid(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes come last, so that they also win over a value given under a setting's other name."""
    return {name: value for name, value in values.items() if name not in changes} | dict(changes)
