"""The figures of one tab, in cards."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from uraviz.experiments.run import Run
from uraviz.plots.card import card
from uraviz.plots.figure import Figure, Scene, figures_of
from uraviz.ui.session import Session
from uraviz.ui.view import SCENE, Tab

Chooser = Callable[[Run], list[type[Figure]]]

# Two rows fill the window below the header, the score strip and the selection bar.
ROW_HEIGHT = "clamp(250px, calc((100vh - 216px) / 2), 520px)"
GRID_STYLE = {
    "display": "grid",
    "grid-template-columns": "repeat(auto-fit, minmax(max(min(380px, 100%), 40%), 1fr))",
    "grid-auto-rows": ROW_HEIGHT,
    "gap": "10px",
}
WHOLE_ROW = "1 / -1"
NO_SCROLL_BUTTON = ".scroll-button { display: none; }"  # a Column's own, which would take up a cell


class FigureGrid:
    """Shows the figures that name a tab, or that a function picks, then any `extra` cards."""

    def __init__(self, session: Session, tab: str | Chooser, extra: Sequence[Any] = ()) -> None:
        self._session, self._extra = session, list(extra)
        self._choose = partial(figures_of, tab) if isinstance(tab, str) else tab
        self._built: dict[type[Figure], tuple[Figure, pn.Column]] = {}
        self._shown: list[type[Figure]] | None = None
        self._drawn: tuple[Any, ...] = ()
        self._streamed = False
        self.view = pn.Column(styles=GRID_STYLE, stylesheets=[NO_SCROLL_BUTTON], sizing_mode="stretch_width", margin=0)

    def refresh(self) -> None:
        scene, live = self._session.scene, self._session.live
        if scene is not None:
            kinds = self._choose(scene.run)
            # The end of live progress counts as a change, since a refused frame leaves its progress drawn.
            wanted = kinds, scene.run, scene.user, scene.slot, scene.step
            if wanted != self._drawn or (self._streamed and live is None):
                self._drawn = wanted
                self._draw(kinds, scene)
        self._streamed = live is not None
        if live is not None:
            for kind in self._shown or ():
                self._built[kind][0].draw_progress(live)

    def _draw(self, kinds: list[type[Figure]], scene: Scene) -> None:
        for kind in kinds:
            if kind not in self._built:
                self._built[kind] = self._build(kind)
            self._built[kind][0].draw(scene)
        if kinds != self._shown:
            self._shown = kinds
            cards = [self._built[kind][1] for kind in kinds] + self._extra
            _fill_rows(cards, [kind.wide for kind in kinds] + [False] * len(self._extra))
            self.view.objects = cards or [pn.pane.HTML("This frame has nothing to show here.")]

    def _build(self, kind: type[Figure]) -> tuple[Figure, pn.Column]:
        figure = kind(partial(self._pick, kind))
        pane = pn.pane.Bokeh(figure.plot, sizing_mode="stretch_both", margin=0)
        framed = card(kind.title, kind.guide, pane, sizing_mode="stretch_both", css_classes=[f"uraviz-{kind.key}"])
        return figure, framed

    def _pick(self, kind: type[Figure], user: int | None, slot: int | None) -> None:
        session = self._session
        session.select(user, slot)
        lost = user is not None and session.run.truth is not None and not session.run.examiner.recovered[user]
        if lost and kind.opens_failures and "failures" in Tab.options():
            session.tab = "failures"


def _fill_rows(cards: list[Any], wide: list[bool]) -> None:
    """Let wide cards, and any card that would stand alone, span both columns."""
    starts_row = True
    for each, is_wide, next_is_wide in zip(cards, wide, [*wide[1:], True]):
        spans = is_wide or (starts_row and next_is_wide)
        each.styles = {**each.styles, "grid-column": WHOLE_ROW if spans else "auto"}
        starts_row = spans or not starts_row


class FigureTab(Tab):
    """A tab that is nothing but its figures."""

    follows = (*SCENE, "live")

    def extra_cards(self) -> list[Any]:
        return []

    def build(self) -> pn.Column:
        self._grid = FigureGrid(self.session, self.key, self.extra_cards())
        return self._grid.view

    def refresh(self) -> None:
        self._grid.refresh()
        cards = self._grid.view.objects
        one_row = sum(2 if each.styles.get("grid-column") == WHOLE_ROW else 1 for each in cards) <= 2
        self._grid.view.styles = GRID_STYLE | ({"grid-auto-rows": f"calc(1.45 * {ROW_HEIGHT})"} if one_row else {})
