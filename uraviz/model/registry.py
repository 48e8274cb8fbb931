"""Tables of classes by name, filled by subclassing."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any, ClassVar, Self

from uraviz.errors import unknown_name

_defined: list[type["Registered"]] = []


class Registered:
    """A class that sets `key` is listed by every class above it, with no other edit.

    A family (detectors, figures, benchmarks) sets `kind`, its name in messages, and `packages`,
    where its built-in members are found. A later class with the same key replaces an earlier one,
    so that a notebook cell can be run again.
    """

    key: ClassVar[str] = ""
    order: ClassVar[float] = 100
    kind: ClassVar[str] = "name"
    packages: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _defined.append(cls)

    @classmethod
    def members(cls) -> list[type[Self]]:
        """Every class below this one that sets a key, as defined."""
        from uraviz.model.plugins import load_installed

        for package in cls.packages:
            import_all(package)
        load_installed()
        state: Any = cls, _defined[-1], len(_defined)
        return list(_below(*state))

    @classmethod
    def options(cls) -> dict[str, type[Self]]:
        """The members by key, in `order`."""
        members = {each.key: each for each in cls.members()}
        return dict(sorted(members.items(), key=lambda item: (item[1].order, item[0])))

    @classmethod
    def named(cls, key: object) -> type[Self]:
        """The member with this key, or an error that suggests the nearest."""
        members = cls.options()
        if not isinstance(key, str) or key not in members:
            raise unknown_name(cls.kind, key, members)
        return members[key]

    @classmethod
    def family(cls) -> type["Registered"]:
        """The class among whose members this one's key must be unique."""
        return next(each for each in cls.__mro__ if "kind" in vars(each))

    @classmethod
    def built_in(cls) -> bool:
        return cls.__module__.startswith("uraviz.")

    @classmethod
    def missing_attributes(cls) -> list[str]:
        """The class variables that its bases announce without a value, and that it has not set."""
        announced = (item for base in cls.__mro__ for item in inspect.get_annotations(base).items())
        return [name for name, hint in announced if "ClassVar" in str(hint) and not hasattr(cls, name)]

    @classmethod
    def summary(cls) -> str:
        """The first paragraph of the docstring, as menus and `uraviz list` show it."""
        written = (cls.__doc__ or "").partition("\x1b")[0]  # under IPython, Param appends a coloured table
        return " ".join(inspect.cleandoc(written).split("\n\n")[0].split())


def defined() -> list[type[Registered]]:
    """Every class so far, with or without a key. Nothing is imported for it."""
    return list(_defined)


def forget(unwanted: Callable[[type[Registered]], bool]) -> None:
    _defined[:] = [each for each in _defined if not unwanted(each)]
    _below.cache_clear()


def prefer(classes: Iterable[type[Registered]]) -> None:
    """Let these classes have their keys, even if others have taken them since."""
    for each in classes:
        if vars(each).get("key") and each.family().options().get(each.key) is not each:
            _defined[:] = [*(other for other in _defined if other is not each), each]
            _below.cache_clear()


@lru_cache(256)
def _below(family: Any, newest: Any, count: int) -> tuple[Any, ...]:
    """The last two arguments only mark the state of `_defined`."""
    return tuple(each for each in _defined if vars(each).get("key") and issubclass(each, family))


@cache
def import_all(package: str) -> None:
    """Import every module of a package, so that its classes are defined."""
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


def subpackages(package: str, but: str) -> tuple[str, ...]:
    """The folders of a package, so that a new scheme's folder is found with no other edit."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return tuple(f"{package}.{each.name}" for each in found if each.ispkg and each.name != but)
