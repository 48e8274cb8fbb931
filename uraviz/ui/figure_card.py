"""One figure on the page, of either kind, and what a hand can do with it."""

import re
from typing import Any

import numpy as np

from uraviz.analysis.progress import FrameProgress
from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.model.channels.places import read_places, write_places
from uraviz.plots.card import CARD_STYLE, ENLARGED, card, heading, pane_of
from uraviz.plots.drawing import Drawing, stylesheet, tag
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.style import DEVICES
from uraviz.ui.live import Actions, Gesture, Live
from uraviz.ui.session import Session
from uraviz.ui.what_ifs import switch_actions, switches

LARGE_TYPE = 1.35
BESIDE_M = 0.4


class DrawnCard(Live):
    """A whole card of HTML in one component, since each component costs every visitor's page a hundredth more."""

    def __init__(self, actions: Actions, sheets: tuple[str, ...], **options: Any) -> None:
        look: dict[str, Any] = {
            "styles": CARD_STYLE,
            "stylesheets": [stylesheet("controls", "card", *sheets), ENLARGED],
        }
        super().__init__(actions, sizing_mode="stretch_both", **(look | options))

    def show(self, title: str, guide: str, body: str, below: str = "") -> None:
        self.markup = tag("div", "whole-card", heading(title, guide, depth=1) + tag("div", "body", body) + below)


class FigureCard:
    def __init__(self, session: Session, kind: type[Figure], with_switches: bool = True) -> None:
        self._session, self.figure, self._title = session, kind(session.ask), kind.title
        self._with_switches = with_switches and kind.shows_what_ifs
        classes = [f"uraviz-{kind.key}"]
        if isinstance(self.figure, Drawing):
            actions = {**drawing_actions(session), **switch_actions(session)}
            self.view = DrawnCard(actions, self.figure.sheets, css_classes=classes)
            return
        if session.present:
            _enlarge_type(self.figure.plot)
        self.view = card(kind.title, kind.guide, pane_of(self.figure), sizing_mode="stretch_both", css_classes=classes)

    def draw(self, scene: Scene, title: str = "") -> None:
        self._title = title or self._title
        self.figure.draw(scene)
        self.update()

    def draw_progress(self, progress: FrameProgress) -> None:
        self.figure.draw_progress(progress)
        self.update()

    def update(self) -> None:
        """Show a drawing as it stands, with the switches as they stand. A Bokeh figure shows itself."""
        if isinstance(figure := self.figure, Drawing):
            below = switches(self._session) if self._with_switches else ""
            self.view.show(self._title, figure.guide, figure.markup, below)
        elif (caption := getattr(figure.plot, "title", None)) is not None:
            # In the card it can wrap, where Bokeh would cut it off.
            caption.visible = False
            self.view[0].object = heading(self._title, figure.guide, caption.text)


def drawing_actions(session: Session) -> Actions:
    """Selecting by a click, and moving a user by a drag."""

    def chosen(gesture: Gesture, name: str) -> int | None:
        return None if session.run is None else gesture.index(name, session.run.counts[name])

    def move(gesture: Gesture) -> None:
        user, x, y = chosen(gesture, "user"), gesture.number("x"), gesture.number("y")
        if user is not None and x is not None and y is not None and "places" in session.setup.owners:
            x, y = _drawn_near(session.run, user, np.array([x, y]), gesture.number("size") or 0).round(1).tolist()
            places = read_places(session.setup.settings["places"]) | {user: (x, y)}
            session.select(user)
            session.move("map", {"places": write_places(places)}, gesture.moving)

    return {"pick": lambda gesture: session.ask(chosen(gesture, "user"), chosen(gesture, "slot")), "move": move}


def _drawn_near(run: Run | None, user: int, point: Real, reach: float) -> Real:
    """Among a few devices, one that is dropped on another stands right beside it. A marker covers several metres."""
    cell = None if run is None or run.truth is None else run.truth.cell
    if cell is None or not 1 < len(cell.users) <= len(DEVICES):
        return point
    others = np.delete(cell.users, user, axis=0)
    nearest = others[np.hypot(*(others - point).T).argmin()]
    apart = np.hypot(*(point - nearest))
    return nearest + (point - nearest) * BESIDE_M / apart if BESIDE_M < apart < reach else point


def _enlarge_type(plot: Any) -> None:
    for model in plot.references():
        for name in (name for name in model.properties() if name.endswith("font_size")):
            if found := re.fullmatch(r"([\d.]+)px", str(getattr(model, name))):
                setattr(model, name, f"{LARGE_TYPE * float(found[1]):.0f}px")
