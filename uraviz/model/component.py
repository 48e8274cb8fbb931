"""The base of everything that has settings."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self, TypeVar

import param

from uraviz.model.registry import Registered
from uraviz.model.settings import Choice, parse

Part = TypeVar("Part", bound="Component")


class Component(Registered, param.Parameterized):
    """A link, channel model, receiver, detector or stitcher: a few settings and one method.

    Each Parameter is a setting, known by the same name in Python, `--set` and the URL. Give it a
    `label` (word, symbol, unit), a one-line `doc`, `bounds` (the limits) and `softbounds` (the
    slider). `topic` is the sidebar section that it folds into.
    """

    packages = ("uraviz.model", "uraviz.files")
    topic: ClassVar[str] = "Other"

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._parts: list[Component] = []
        self._choose_parts({})

    @classmethod
    def assemble(cls, values: Mapping[str, Any]) -> Self:
        """Build this component and its parts from those of `values` that they know."""
        declared = cls.declared().items()
        component = cls(**{name: parse(name, each, values[name]) for name, each in declared if name in values})
        component._choose_parts(values)
        return component

    @classmethod
    def declared(cls) -> dict[str, param.Parameter]:
        """This component's own settings."""
        return {name: each for name, each in cls.param.objects(False).items() if name != "name"}

    def part(self, family: type[Part]) -> Part:
        """The chosen member of a family."""
        return next(each for each in self._parts if isinstance(each, family))

    def walk(self) -> Iterator["Component"]:
        """This component, then its parts and theirs."""
        yield self
        for each in self._parts:
            yield from each.walk()

    def unused(self) -> set[str]:
        """Settings, its own or its parts', that have no effect as things stand. The app hides them."""
        return set()

    def _choose_parts(self, values: Mapping[str, Any]) -> None:
        choices = ((name, each) for name, each in self.declared().items() if isinstance(each, Choice))
        self._parts = [each.family.named(getattr(self, name)).assemble(values) for name, each in choices]
