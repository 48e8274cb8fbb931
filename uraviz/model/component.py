"""The base of everything that has settings."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import param

from uraviz.errors import SettingError
from uraviz.model.naming import ROOTS, own_names, values_for
from uraviz.model.registry import Registered
from uraviz.model.settings import Choice, parse

Part = TypeVar("Part", bound="Component")


class Component(Registered, param.Parameterized):
    """A link, channel model, receiver, detector or stitcher: a few settings and one method.

    Each Parameter is a setting, known by the same name in Python, `--set` and the URL. Give it a
    `label` (word, symbol, unit), a one-line `doc`, `bounds` (the limits) and `softbounds` (the
    slider). `topic` is the sidebar section that it folds into. `naming` settles names that two parts share.
    """

    packages = ("uraviz.model", "uraviz.files")
    topic: ClassVar[str] = "Other"

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._parts: dict[str, Component] = {}
        self._choose_parts({})

    @classmethod
    def assemble(cls, values: Mapping[str, Any]) -> Self:
        """Build this component and its parts from those of `values` that they know."""
        values = values_for(cls, cls.kind, values, set()) if cls.kind in ROOTS else values
        parsed = {name: parse(name, each, values[name]) for name, each in cls.declared().items() if name in values}
        try:
            component = cls(**parsed)
        except SettingError:
            raise
        except ValueError as error:  # a kind of Parameter or of limit that only Param itself checks
            raise SettingError(" ".join(str(error).split())) from error
        component._choose_parts(values)
        return component

    @classmethod
    @cache
    def usual(cls) -> Self:
        """One with the default settings, shared by all who ask, so do not change it. Building one takes 0.1 ms."""
        return cls()

    @classmethod
    def declared(cls) -> dict[str, param.Parameter]:
        """This component's own settings."""
        return {name: each for name, each in cls.param.objects(False).items() if name != "name"}

    @classmethod
    def choices(cls) -> dict[str, Choice]:
        """Those of its settings that choose a part."""
        return {name: each for name, each in cls.declared().items() if isinstance(each, Choice)}

    def parts(self) -> dict[str, "Component"]:
        """Each part, by the setting that chose it."""
        return dict(self._parts)

    def part(self, family: type[Part]) -> Part:
        """The chosen member of a family."""
        return next(each for each in self._parts.values() if isinstance(each, family))

    def walk(self) -> Iterator["Component"]:
        """This component, then its parts and theirs."""
        yield self
        for each in self._parts.values():
            yield from each.walk()

    def unused(self) -> set[str]:
        """Settings, its own or its parts', that have no effect as things stand. The app hides them."""
        return set()

    def _choose_parts(self, values: Mapping[str, Any]) -> None:
        chosen = {role: each.family.named(getattr(self, role)) for role, each in self.choices().items()}
        taken, parts = set(self.declared()), {}
        for role in sorted(chosen, key=lambda role: not chosen[role].built_in()):
            parts[role] = chosen[role].assemble(values_for(chosen[role], role, values, taken))
            taken |= own_names(parts[role])
        self._parts = {role: parts[role] for role in chosen}
