"""Guided lessons: a question, a prediction, and then the frame that answers it."""

from html import escape

import panel as pn
import panel_material_ui as pmui

from uraviz.experiments.run import Run
from uraviz.lessons.library import Lesson, load_lessons
from uraviz.plots.card import CARD_STYLE
from uraviz.plots.drawing import tag
from uraviz.plots.figure import Figure, figures_of
from uraviz.plots.style import RIGHT
from uraviz.ui import prose
from uraviz.ui.grid import GRID_SHEETS, FigureGrid
from uraviz.ui.live import Live, button
from uraviz.ui.menu import menu
from uraviz.ui.view import SCENE, Tab

SHOWN = "shown"
COLUMNS = {"display": "grid", "grid-template-columns": "minmax(320px, 44%) minmax(0, 1fr)", "gap": "10px"}
OUTCOME_STYLE = f".outcome {{ border-left: 4px solid {RIGHT}; padding-left: 10px; margin-bottom: 10px; }}"
VEIL = """
:host(.veiled) { position: relative; }
:host(.veiled) > * { filter: blur(14px) grayscale(1); opacity: 0.5; pointer-events: none; }
:host(.veiled)::after { content: "Predict first, then press Show me"; position: absolute; inset: 0; display: grid;
                        place-items: center; font-size: 18px; }
"""
FILLS = {"sizing_mode": "stretch_width", "margin": 0}


class LessonsTab(Tab):
    """The session's `lesson` is `name/2` while step 2 asks its question, and `name/2/shown` once it is answered.

    Either way the frame is the step's own. While the question is open, its result is veiled.
    """

    key, order, title = "lessons", 6, "Lessons"
    follows = (*SCENE, "live", "lesson", "busy", "setup", "what_if", "tab")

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
        self._grid = FigureGrid(self.session, self._figures, columns=1)
        self._grid.view.stylesheets = [*GRID_SHEETS, VEIL]
        self._strayed = Live({"return": lambda gesture: self._go(*self._place())}, ("score",), margin=(0, 0, 10, 0))
        parts = self._menu, self._text, self._outcome, self._strayed, pn.Row(self._back, self._on, **FILLS)
        self.session.param.watch(self._unveil, "tab")
        self._arriving = True
        text_card, fills = pn.Column(*parts, styles=CARD_STYLE, **FILLS), {"sizing_mode": "stretch_both", "margin": 0}
        return pn.Row(text_card, self._grid.view, styles=COLUMNS, stylesheets=GRID_SHEETS, **fills)

    def refresh(self) -> None:
        lesson, number, shown = self._place()
        step, last = lesson.steps[number - 1], number == len(lesson.steps)
        session, self._menu.value = self.session, lesson.name
        on_its_frame = session.source is None and session.setup.settings == step.setup.settings
        # A link may hold a step together with other settings. Any other arrival gets the step's frame.
        linked = session.run is None and session.lesson and session.setup.overrides
        arriving, self._arriving = self._arriving, False
        if arriving and not linked and not (on_its_frame and session.lesson):
            said = session.notice
            self._go(lesson, number, shown)
            session.notice = session.notice or said  # a change of frame clears it
            return
        session.veiled = on_its_frame and not shown
        self._grid.view.css_classes = ["veiled"] * session.veiled
        strayed = "The settings are no longer this step’s. " + button("Return to its frame", "return")
        self._strayed.markup = "" if on_its_frame else tag("div", "alert", strayed)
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
        lesson, number, _ = self._place()
        known = Figure.options()
        keys = lesson.steps[number - 1].figures
        named = [known[key] for key in keys if key in known and known[key].applies(run)]
        return named or figures_of("overview", run)[:1]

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
        step, session = lesson.steps[number - 1], self.session
        # One step after another leaves nothing of the visitor's behind.
        taught = any(each.setup is session.setup for one in self._lessons.values() for each in one.steps)
        show = session.show if taught else session.borrow
        show(step.setup, lesson=f"{lesson.name}/{number}" + f"/{SHOWN}" * shown, **step.selection)

    def _unveil(self, event: object) -> None:
        self._arriving, self.session.veiled = True, False
