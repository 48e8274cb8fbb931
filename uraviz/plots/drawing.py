"""Figures that are HTML and SVG. They need no script to be seen, and are far quicker to repaint than a Bokeh plot."""

from functools import cache
from html import escape
from importlib.resources import files
from typing import ClassVar

from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

MEANINGS = ("right", "wrong", "missed", "collision", "truth", "selected", "neutral")


class Drawing(Figure):
    """A figure that gives `render` in place of `build` and `draw`. `sheets` names its files in plots/sheets.

    In the app, an element made with `picks` selects when it is clicked.
    """

    sheets: ClassVar[tuple[str, ...]] = ()
    markup = ""

    def build(self) -> None:
        return None

    def draw(self, scene: Scene) -> None:
        self.markup = self.render(scene)

    def render(self, scene: Scene) -> str:
        """HTML that fills its positioned parent. Text from a user must be escaped."""
        raise NotImplementedError

    @classmethod
    def stylesheet(cls) -> str:
        return stylesheet(*cls.sheets)


@cache
def stylesheet(*names: str) -> str:
    """The named sheets, after one that gives every meaning its colour, as in var(--wrong)."""
    colours = "".join(f"--{name}: {getattr(style, name.upper())};" for name in MEANINGS)
    texts = (files("uraviz.plots").joinpath("sheets", f"{name}.css").read_text("utf-8") for name in ("drawing", *names))
    return "\n".join([f":host, :root {{ {colours} }}", *texts])


def tag(name: str, classes: str = "", content: str = "", /, **attributes: object) -> str:
    """An element. Attributes are escaped, and left out if None or False; `content` is HTML.

    >>> tag("b", "big", "3", data_user=3, title='"', hidden=False)
    '<b class="big" data-user="3" title="&quot;">3</b>'
    """
    named = {"class": classes.strip() or None, **attributes}
    written = "".join(
        f' {key.replace("_", "-")}="{escape(str(value))}"'
        for key, value in named.items()
        if value is not None and value is not False
    )
    return f"<{name}{written}>" + ("" if name == "input" else f"{content}</{name}>")


def picks(user: int | None, slot: int | None = None) -> dict[str, object]:
    """The attributes of an element that selects a user, a slot or both."""
    return {"data_act": "pick", "data_user": user, "data_slot": slot}


def place(x: float, y: float) -> str:
    """The style of an element at these shares of its parent's width and height."""
    return f"left:{100 * x:.2f}%;top:{100 * y:.2f}%;"


def key_line(items: dict[str, str], remark: str = "") -> str:
    """A legend of the marks with these classes, and a remark in plain text."""
    entries = "".join(tag("span", "", tag("i", f"sign {classes}") + name) for name, classes in items.items())
    return tag("div", "key", tag("span", "remark", escape(remark)) + entries)


def device_colour(user: int | None) -> str:
    return style.NEUTRAL if user is None else style.DEVICES[user % len(style.DEVICES)]
