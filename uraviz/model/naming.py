"""The one flat name of each setting, even where two parts chose the same.

Parts take their names in turn: the link before the receiver, a component before its parts, and built-in parts before
those of plug-ins. One that finds `iterations` taken gets its role in front, as in `stitcher_iterations`. That
qualified name is accepted for any setting, shared or not, so a script can use it whatever the other parts are.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import param

from uraviz.errors import SettingError
from uraviz.model.settings import names_a_file

if TYPE_CHECKING:
    from uraviz.model.component import Component

ROOTS = ("link", "receiver")
COMMON_NAMES = ("preset", "receiver", "seed", "antennas")
# The others are attributes of an Experiment, whose settings are attributes too.
RESERVED = frozenset({*COMMON_NAMES, "setup", "settings", "overrides", "run", "update", "replace", "of"})


@dataclass(frozen=True, eq=False)
class Setting:
    """A Parameter of one part. role: "link", "receiver", or the setting that chose the part."""

    owner: "Component"
    role: str
    own_name: str
    parameter: param.Parameter

    @property
    def qualified(self) -> str:
        return qualified_name(self.role, self.own_name, self.parameter)

    @property
    def value(self) -> Any:
        return getattr(self.owner, self.own_name)


def qualified_name(role: str, name: str, parameter: param.Parameter) -> str:
    """A file has no second name, so the one check that keeps visitors from naming files cannot be bypassed."""
    return name if names_a_file(parameter) else f"{role}_{name}"


def named_settings(*components: "Component") -> dict[str, Setting]:
    """The settings of these components and their parts, by flat name, in the order of `walk`."""
    named: dict[str, Setting] = {}
    for role, part in (each for component in components for each in _in_turn(component.kind, component)):
        for own_name, parameter in part.declared().items():
            setting = Setting(part, role, own_name, parameter)
            name = setting.qualified if own_name in named or own_name in RESERVED else own_name
            if name in named or name in RESERVED:
                raise SettingError(f"The {part.kind} '{part.key}' needs another name for its setting '{own_name}'.")
            named[name] = setting
    places = {id(part): place for place, part in enumerate(part for each in components for part in each.walk())}
    return dict(sorted(named.items(), key=lambda item: places[id(item[1].owner)]))


def settings_of(component: "Component") -> dict[str, Any]:
    """The values that `assemble` would build this component and its parts from."""
    return {name: setting.value for name, setting in named_settings(component).items()}


def accepted_by(component: "Component") -> set[str]:
    """Every name under which `assemble` takes a value for this component or its parts."""
    return {each for name, setting in named_settings(component).items() for each in (name, setting.qualified)}


def own_names(component: "Component") -> set[str]:
    """The names that this component and its parts leave taken for those that come after."""
    return {name for part in component.walk() for name in part.declared()}


def values_for(part: type["Component"], role: str, values: Mapping[str, Any], taken: set[str]) -> dict[str, Any]:
    """`values` as a part reads them: its own under their own names, and none that is meant for an earlier part.

    Where a setting is given under both its names, the later wins.
    """
    declared = part.declared()
    own = {qualified_name(role, name, parameter): name for name, parameter in declared.items()}
    own = {qualified: name for qualified, name in own.items() if qualified not in taken and qualified not in declared}
    # A part may look at the link's settings, unless it could pass them on to parts of its own.
    hidden = (declared.keys() & (taken | RESERVED)) | (taken if part.choices() else set())
    return {own.get(name, name): value for name, value in values.items() if name not in hidden}


def _in_turn(role: str, component: "Component") -> Iterator[tuple[str, "Component"]]:
    yield role, component
    for part_role, part in sorted(component.parts().items(), key=lambda item: not item[1].built_in()):
        yield from _in_turn(part_role, part)
