"""One figure on the page, of either kind, and what a hand can do with it."""

import re
from typing import Any

from uraviz.model.channels.places import read_places, write_places
from uraviz.plots.card import card, heading, pane_of
from uraviz.plots.drawing import Drawing
from uraviz.plots.figure import Figure, Scene
from uraviz.ui.live import Actions, Gesture, Live
from uraviz.ui.session import Session
from uraviz.ui.what_ifs import switch_actions, switches

LARGE_TYPE = 1.35


class FigureCard:
    def __init__(self, session: Session, kind: type[Figure], with_switches: bool = True) -> None:
        self._session, self.figure = session, kind(session.ask)
        self._live: Live | None = None
        self._switches: Live | None = None
        if isinstance(self.figure, Drawing):
            self._live = Live(drawing_actions(session), self.figure.sheets, sizing_mode="stretch_both")
        elif session.present:
            _enlarge_type(self.figure.plot)
        if kind.shows_what_ifs and with_switches:
            self._switches = Live(switch_actions(session))
        parts = filter(None, (self._live or pane_of(self.figure), self._switches))
        self.view = card(kind.title, kind.guide, *parts, sizing_mode="stretch_both", css_classes=[f"uraviz-{kind.key}"])

    def draw(self, scene: Scene, title: str = "") -> None:
        self.figure.draw(scene)
        if self._live is not None and isinstance(self.figure, Drawing):
            self._live.markup = self.figure.markup
        if title:
            self.view[0].object = heading(title, self.figure.guide)
        self.update_switches()

    def update_switches(self) -> None:
        if self._switches is not None:
            self._switches.markup = switches(self._session)


def drawing_actions(session: Session) -> Actions:
    """Selecting by a click, and moving a user by a drag."""

    def chosen(gesture: Gesture, name: str) -> int | None:
        return None if session.run is None else gesture.index(name, session.run.counts[name])

    def move(gesture: Gesture) -> None:
        user, x, y = chosen(gesture, "user"), gesture.number("x"), gesture.number("y")
        if user is not None and x is not None and y is not None and "places" in session.setup.owners:
            places = read_places(session.setup.settings["places"]) | {user: (round(x, 1), round(y, 1))}
            session.select(user)
            session.move("map", {"places": write_places(places)}, gesture.moving)

    return {"pick": lambda gesture: session.ask(chosen(gesture, "user"), chosen(gesture, "slot")), "move": move}


def _enlarge_type(plot: Any) -> None:
    for model in plot.references():
        for name in (name for name in model.properties() if name.endswith("font_size")):
            if found := re.fullmatch(r"([\d.]+)px", str(getattr(model, name))):
                setattr(model, name, f"{LARGE_TYPE * float(found[1]):.0f}px")
