"""The kinds of setting, and how typed text becomes a value."""

import math
from numbers import Real as RealNumber
from typing import Any

import numpy as np
import param

from uraviz.errors import SettingError, unknown_name
from uraviz.model.registry import Registered

SWITCH_WORDS = {"true": True, "on": True, "yes": True, "1": True} | dict.fromkeys(("false", "off", "no", "0"), False)


class Choice(param.String):
    """A setting that picks a part by its key, such as a detector: `Choice(default, family, label=..., doc=...)`.

    The chosen part's own settings then apply, and its owner reaches it with `self.part(family)`.
    """

    __slots__ = ["family"]

    def __init__(self, default: str = "", family: Any = Registered, **options: Any) -> None:
        super().__init__(default=default, **options)
        self.family = family


class Text(param.String):
    """Free text, with some values to offer in a menu."""

    __slots__ = ["suggestions"]

    def __init__(self, default: str = "", suggestions: tuple[str, ...] = (), **options: Any) -> None:
        super().__init__(default=default, **options)
        self.suggestions = suggestions


class Supplied(param.Parameter):
    """The user's own data: a path, or what was loaded from one. No visitor's text may set it."""

    __slots__: list[str] = []


def names_a_file(parameter: param.Parameter) -> bool:
    return isinstance(parameter, Supplied | param.Path)


def has_a_control(parameter: param.Parameter) -> bool:
    """Whether text can give its value. A list or an array can be set from Python only."""
    return isinstance(parameter, param.Selector | param.Boolean | param.Number | param.String)


def parse(name: str, parameter: param.Parameter, value: Any) -> Any:
    """`value`, which may be typed text, as `parameter` takes it; or a SettingError that names it."""
    if isinstance(parameter, Supplied) or (value is None and parameter.allow_None):
        return value
    value = value.item() if isinstance(value, np.generic) else value
    value = value.strip() if isinstance(value, str) else value
    if isinstance(parameter, Choice):
        return parameter.family.named(value).key
    if isinstance(parameter, param.Selector):
        options = {str(option): option for option in parameter.objects}
        if str(value) not in options:
            raise unknown_name(name, value, options)
        return options[str(value)]
    if isinstance(parameter, param.Boolean):
        if str(value).lower() not in SWITCH_WORDS:
            raise SettingError(f"{name} must be true or false, not {_quoted(value)}.")
        return SWITCH_WORDS[str(value).lower()]
    if isinstance(parameter, param.Number):
        return _parse_number(name, parameter, value)
    if isinstance(parameter, param.String):
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return value


def allowed_values(parameter: param.Parameter) -> str:
    """What a setting takes, in a few words."""
    if isinstance(parameter, Choice):
        return ", ".join(parameter.family.options())
    if isinstance(parameter, param.Selector):
        return ", ".join(map(str, parameter.objects))
    if isinstance(parameter, param.Boolean):
        return "true, false"
    if isinstance(parameter, param.Number):
        return _limits(parameter).removeprefix("from ") or "a number"
    return "a file" if names_a_file(parameter) else "text"


def _limits(parameter: param.Number) -> str:
    low, high = parameter.bounds or (None, None)
    if low is None:
        return "" if high is None else f"up to {high}"
    return f"from {low} upwards" if high is None else f"from {low} to {high}"


def _parse_number(name: str, parameter: param.Number, value: Any) -> float:
    whole = isinstance(parameter, param.Integer)
    low, high = parameter.bounds or (None, None)
    try:
        readable = isinstance(value, str | RealNumber) and not isinstance(value, bool)
        number = float(value.replace("−", "-") if isinstance(value, str) else value) if readable else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    in_range = (low is None or number >= low) and (high is None or number <= high)
    if not (math.isfinite(number) and in_range and (number.is_integer() or not whole)):
        limits = f" {_limits(parameter)}".rstrip()
        raise SettingError(f"{name} must be a {'whole ' if whole else ''}number{limits}, not {_quoted(value)}.")
    return int(number) if whole else number


def _quoted(value: Any) -> str:
    return " ".join(repr(value).split())[:60]
