"""A drop-down menu. It is the browser's own, since Material's cannot be worked from the keyboard.

Bokeh's would do, but gives the browser the names in place of the values, which scripts go by.
"""

from importlib.resources import files
from typing import Any

import param

from uraviz.ui.live import Scripted

STYLE = """
label { display: block; position: relative; }
span {
  position: absolute; top: -8px; left: 8px; padding: 0 4px; font-size: 12px; line-height: 16px;
  color: var(--mui-palette-text-secondary); background: var(--mui-palette-background-paper);
}
span:empty { display: none; }
select {
  width: 100%; height: 36px; padding: 0 6px; font: inherit; font-size: 15px; text-overflow: ellipsis;
  border: 1px solid #8888; border-radius: 4px;
  color: var(--mui-palette-text-primary); background: var(--mui-palette-background-paper);
}
select:focus-visible { outline: 2px solid var(--mui-palette-primary-main); outline-offset: -1px; }
select:disabled { opacity: 0.5; }
"""


class Menu(Scripted):
    label = param.String("")
    options = param.ClassSelector(class_=(dict, list), default=[], doc="Values, or values by name.")
    value = param.Parameter()
    disabled = param.Boolean(False)
    entries = param.List(doc="Each option's value as text, and its name.")
    chosen = param.String("")

    _rename = {"options": None, "value": None}
    _esm = files("uraviz.ui").joinpath("menu.js").read_text("utf-8")

    def __init__(self, **options: Any) -> None:
        super().__init__(**({"stylesheets": [STYLE], "margin": (5, 10)} | options))
        self._show()

    @property
    def values(self) -> list[Any]:
        return list(self.options.values() if isinstance(self.options, dict) else self.options)

    @param.depends("options", "value", watch=True)
    def _show(self) -> None:
        values = self.values
        if values and self.value not in values:
            self.value = values[0]
        entries = [[str(value), str(name)] for value, name in zip(values, self.options)]
        self.param.update(entries=entries, chosen=str(self.value))

    @param.depends("chosen", watch=True)
    def _follow_browser(self) -> None:
        self.value = next((each for each in self.values if str(each) == self.chosen), self.value)


def menu(**options: Any) -> Menu:
    return Menu(**options)
