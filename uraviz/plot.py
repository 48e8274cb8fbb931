"""Every figure of the app as a function of a run: `uraviz.plot.threads(run, user=7)`.

Each returns a Panel object, which shows in a notebook and has `.save("figure.html")`.
"""

from collections.abc import Callable

import panel as pn

from uraviz.errors import InputError, SettingError
from uraviz.experiments.run import Run
from uraviz.plots.card import card, pane_of
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.notebook import prepare_notebook


def __getattr__(name: str) -> Callable[..., pn.Column]:
    try:
        figure = Figure.named(name)
    except SettingError as error:
        raise AttributeError(str(error)) from None

    def show(run: Run, user: int | None = None, slot: int = 0, step: int | None = None) -> pn.Column:
        if not figure.applies(run):
            others = ", ".join(key for key, each in Figure.options().items() if each.applies(run))
            raise InputError(f"The figure '{name}' has nothing to show for this run. These do: {others}.")
        run.check_selection(user, slot, step)
        prepare_notebook()
        drawn = figure()
        drawn.draw(Scene(run, user, slot, step))
        return card(figure.title, figure.guide, pane_of(drawn), sizing_mode="stretch_width", height=figure.height)

    show.__name__, show.__doc__ = name, f"{figure.title}.\n\n{figure.guide}"
    return show


def __dir__() -> list[str]:
    return list(Figure.options())
