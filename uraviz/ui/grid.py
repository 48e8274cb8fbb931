"""The figures of one tab, in cards."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from uraviz.experiments.run import Run
from uraviz.plots.figure import Figure, Scene, figures_of
from uraviz.ui.figure_card import FigureCard
from uraviz.ui.session import Session
from uraviz.ui.view import SCENE, Tab

Chooser = Callable[[Run], list[type[Figure]]]

MOST_COLUMNS = 4
NO_SCROLL_BUTTON = ".scroll-button { display: none; }"  # a Column's own, which would take up a cell
ON_A_PHONE = """
@media (max-width: 700px) {
    :host { grid-template-columns: minmax(0, 1fr) !important; grid-auto-rows: max-content !important;
            flex: none !important; height: auto !important; }
    :host > * { grid-column: auto !important; min-height: var(--least, 0) !important; }
}
"""
GRID_SHEETS = [NO_SCROLL_BUTTON, ON_A_PHONE]
GRID_STYLE = {"display": "grid", "gap": "10px", "grid-auto-rows": "minmax(200px, 1fr)", "--least": "300px"}


WRAPS = {"flex-wrap": "wrap", "row-gap": "10px"}


def width_of(pixels: int) -> dict[str, Any]:
    """A widget's width as a style. From `width`, Panel would make the whole page too wide for a phone."""
    return {"styles": {"width": f"{pixels}px", "flex": "none"}}


def reveal(view: Any, visible: bool) -> None:
    """Show or hide a view. A grid sets its own `display`, which would overrule Bokeh's."""
    view.visible = visible
    if "display" in view.styles:
        view.styles = view.styles | {"display": "grid" if visible else "none"}


class FigureGrid:
    """Shows the figures that name a tab, or that a function picks, then any `extra` cards.

    Unless the columns are given, there are as many as it takes to fit two rows, and the rows share the height.
    """

    def __init__(self, session: Session, tab: str | Chooser, extra: Sequence[Any] = (), columns: int = 0) -> None:
        self._session, self._extra, self._columns = session, list(extra), columns
        self._choose = partial(figures_of, tab) if isinstance(tab, str) else tab
        self._built: dict[type[Figure], FigureCard] = {}
        self._shown: list[type[Figure]] | None = None
        self._drawn: tuple[Any, ...] = ()
        self._streamed = False
        self.view = pn.Column(styles=GRID_STYLE, stylesheets=GRID_SHEETS, sizing_mode="stretch_both", margin=0)

    def refresh(self) -> None:
        scene, live = self._session.scene, self._session.live
        if scene is not None:
            kinds = self._choose(scene.run)
            # The end of live progress counts as a change, since a refused frame leaves its progress drawn.
            wanted = kinds, scene.run, scene.user, scene.slot, scene.step, scene.what_if
            if wanted != self._drawn or (self._streamed and live is None):
                self._drawn = wanted
                self._draw(kinds, scene)
        self._streamed = live is not None
        for kind in self._shown or ():
            self._built[kind].update() if live is None else self._built[kind].draw_progress(live)

    def _draw(self, kinds: list[type[Figure]], scene: Scene) -> None:
        for kind in kinds:
            if kind not in self._built:
                self._built[kind] = FigureCard(self._session, kind)
            self._built[kind].draw(scene)
        if kinds != self._shown:
            self._shown = kinds
            cards = [self._built[kind].view for kind in kinds] + self._extra
            self._arrange(cards, [1 + kind.wide for kind in kinds] + [1] * len(self._extra))
            self.view.objects = cards or [pn.pane.HTML("This frame has nothing to show here.")]

    def _arrange(self, cards: list[Any], widths: list[int]) -> None:
        """The last card of a row takes what is left of it."""
        columns, taken = self._columns or min(max(math.ceil(sum(widths) / 2), 2), MOST_COLUMNS), 0
        self.view.styles = self.view.styles | {"grid-template-columns": f"repeat({columns}, minmax(0, 1fr))"}
        for each, width, next_width in zip(cards, widths, [*widths[1:], columns]):
            span = columns - taken if taken + width + next_width > columns else width
            each.styles = each.styles | {"grid-column": f"span {span}"}
            taken = (taken + span) % columns


class FigureTab(Tab):
    """A tab that is nothing but its figures."""

    follows = (*SCENE, "live", "what_if")

    def build(self) -> pn.Column:
        self._grid = FigureGrid(self.session, self.key)
        return self._grid.view

    def refresh(self) -> None:
        self._grid.refresh()
