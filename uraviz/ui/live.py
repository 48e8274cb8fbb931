"""HTML that is written on the server and answers the hand. One such part costs a page far less than its widgets would.

An element with `data-act="name"` calls the action of that name: a button when clicked, an input when changed.
`data-drag="name"` lets it be dragged over its `data-plan` (an SVG view box), and gives `x`, `y` and its `size`.
`data-repeat="450"` acts by itself after so many milliseconds. A `popover` opens beside the last click, and
calls its `data-close` when it is dismissed.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from typing import Any

import param
from panel.custom import JSComponent

from uraviz.plots.drawing import stylesheet, tag


@dataclass(frozen=True)
class Gesture:
    """An element's data attributes and its `value`. It comes from a browser, so nothing in it is trusted."""

    data: Mapping[str, Any]

    @property
    def moving(self) -> bool:
        """Whether the hand is still on it."""
        return bool(self.data.get("moving"))

    def text(self, name: str = "value") -> str:
        return str(self.data.get(name, ""))

    def number(self, name: str = "value") -> float | None:
        try:
            number = float(self.data.get(name, ""))
        except (TypeError, ValueError, OverflowError):
            return None
        return number if math.isfinite(number) else None

    def index(self, name: str, count: int) -> int | None:
        """None unless it is one of `count`."""
        number = self.number(name)
        return int(number) if number is not None and 0 <= number < count else None


Actions = Mapping[str, Callable[[Gesture], object]]


class Scripted(JSComponent):
    """A component whose script is one small file. Panel would search the disk for a bundle, for every page."""

    _bundle_path, _bundle_css = None, ()


class Live(Scripted):
    markup = param.String("")
    asks_width = param.Boolean(False, doc="Calls the action `width` with the window's, once it is shown.")

    _esm = files("uraviz.ui").joinpath("live.js").read_text("utf-8")

    def __init__(self, actions: Actions, sheets: tuple[str, ...] = (), **options: Any) -> None:
        defaults = {"margin": 0, "sizing_mode": "stretch_width", "stylesheets": [stylesheet("controls", *sheets)]}
        super().__init__(**(defaults | options))
        self._actions = actions

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict) and (action := self._actions.get(str(data.get("act")))):
            action(Gesture(data))


def button(label: str, act: str, classes: str = "", **attributes: object) -> str:
    return tag("button", f"button {classes}", escape(label), data_act=act, **attributes)


def select(label: str, act: str, options: Mapping[Any, str], chosen: object, classes: str = "") -> str:
    listed = (tag("option", "", escape(name), value=value, selected=value == chosen) for value, name in options.items())
    return tag("label", f"menu {classes}", tag("span", "", label) + tag("select", "", "".join(listed), data_act=act))
