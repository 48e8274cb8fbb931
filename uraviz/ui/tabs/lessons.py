"""Guided lessons: a question, a prediction, and then the frame that answers it."""

from html import escape

import panel as pn
import panel_material_ui as pmui

from uraviz.experiments.run import Run
from uraviz.lessons.library import Lesson, load_lessons
from uraviz.plots.card import CARD_STYLE
from uraviz.plots.figure import Figure, figures_of
from uraviz.plots.style import RIGHT
from uraviz.ui import prose
from uraviz.ui.grid import FigureGrid
from uraviz.ui.menu import menu
from uraviz.ui.view import SCENE, Tab

SHOWN = "shown"
COLUMNS = {"display": "grid", "grid-template-columns": "minmax(320px, 44%) minmax(0, 1fr)", "gap": "10px"}
OUTCOME_STYLE = f".outcome {{ border-left: 4px solid {RIGHT}; padding-left: 10px; margin-bottom: 10px; }}"
FILLS = {"sizing_mode": "stretch_width", "margin": 0}


class LessonsTab(Tab):
    """The session's `lesson` is `name/2` while step 2 asks its question, and `name/2/shown` once it is answered."""

    key, order, title = "lessons", 6, "Lessons"
    follows = (*SCENE, "live", "lesson", "busy")

    def build(self) -> pn.Row:
        self._lessons, problems = load_lessons()
        if problems:
            self.session.notify(f"A lesson was left out. {' '.join(problems)}")
        titles = {f"{number}. {each.title}": each.name for number, each in enumerate(self._lessons.values(), start=1)}
        self._menu = menu(label="Lesson", options=titles, sizing_mode="stretch_width", margin=(8, 0))
        self._menu.param.watch(self._choose, "value")
        text = {"stylesheets": [prose.STYLE, OUTCOME_STYLE], "disable_math": True, **FILLS}
        self._text = pn.pane.HTML(css_classes=["uraviz-lesson"], **text)
        self._outcome = pn.pane.HTML(css_classes=["uraviz-outcome"], **text)
        self._back = pmui.Button(label="Back", variant="outlined", margin=(0, 8, 8, 0))
        self._on = pmui.Button(margin=(0, 0, 8, 0), width=150)
        self._back.on_click(lambda event: self._go(self._place()[0], self._place()[1] - 1, shown=True))
        self._on.on_click(lambda event: self._go_on())
        self._grid = FigureGrid(self.session, self._figures)
        self._grid.view.styles = self._grid.view.styles | {"grid-template-columns": "minmax(0, 1fr)"}
        parts = self._menu, self._text, self._outcome, pn.Row(self._back, self._on, **FILLS)
        return pn.Row(pn.Column(*parts, styles=CARD_STYLE, **FILLS), self._grid.view, styles=COLUMNS, **FILLS)

    def refresh(self) -> None:
        lesson, number, shown = self._place()
        step, last = lesson.steps[number - 1], number == len(lesson.steps)
        self._menu.value = lesson.name
        link = f'<a href="{escape(lesson.link(number))}">Step {number} of {len(lesson.steps)}</a>'
        introduction = prose.as_html(lesson.introduction)
        if number > 1:
            introduction = f"<details><summary>The idea</summary>{introduction}</details>"
        self._text.object = f"{introduction}<h3>{link}: {escape(step.title)}</h3>{prose.as_html(step.question)}"
        self._outcome.object = f'<div class="outcome">{prose.as_html(step.outcome)}</div>' if shown else ""
        self._back.disabled = number == 1
        self._on.label = "Show me" if not shown else "Next lesson" if last else "Next step"
        if not self.session.busy:
            self._grid.refresh()

    def _place(self) -> tuple[Lesson, int, bool]:
        """The lesson, its step counted from 1, and whether that is answered."""
        name, number, state = [*self.session.lesson.split("/"), "", ""][:3]
        lesson = self._lessons.get(name) or next(iter(self._lessons.values()))
        numbers = {str(each): each for each in range(1, len(lesson.steps) + 1)}
        if name and (name not in self._lessons or (number and number not in numbers)):
            self.session.notify(f"There is no lesson step {self.session.lesson!r:.60}.")
        return lesson, numbers.get(number, 1), state == SHOWN

    def _figures(self, run: Run) -> list[type[Figure]]:
        """While a question is open, the figures of the step before it stay."""
        lesson, number, shown = self._place()
        known = Figure.options()
        keys = lesson.steps[max(number - 2 + shown, 0)].figures
        named = [known[key] for key in keys if key in known and known[key].applies(run)]
        return named or figures_of("overview", run)[-1:]

    def _choose(self, event: object) -> None:
        if self._menu.value != self._place()[0].name:
            self._go(self._lessons[self._menu.value], 1, shown=False)

    def _go_on(self) -> None:
        lesson, number, shown = self._place()
        if not shown:
            self._go(lesson, number, shown=True)
        elif number < len(lesson.steps):
            self._go(lesson, number + 1, shown=False)
        else:
            lessons = list(self._lessons.values())
            self._go(lessons[(lessons.index(lesson) + 1) % len(lessons)], 1, shown=False)

    def _go(self, lesson: Lesson, number: int, shown: bool) -> None:
        if shown:
            step = lesson.steps[number - 1]
            self.session.show(step.setup, lesson=f"{lesson.name}/{number}/{SHOWN}", **step.selection)
        else:
            self.session.lesson = f"{lesson.name}/{number}"
