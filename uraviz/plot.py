"""Every figure of the app as a function of a run: `uraviz.plot.stitching(run, user=7)`.

Each returns a Panel object, which shows in a notebook and has `.save("figure.html")`.
"""

from collections.abc import Callable

import panel as pn

from uraviz.errors import InputError, SettingError
from uraviz.experiments.run import Run
from uraviz.plots.card import card
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.notebook import prepare_notebook

HEIGHT = 400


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
        pane = pn.pane.Bokeh(drawn.plot, sizing_mode="stretch_both", margin=0)
        return card(figure.title, figure.guide, pane, sizing_mode="stretch_width", height=HEIGHT)

    show.__name__, show.__doc__ = name, f"{figure.title}.\n\n{figure.guide}"
    return show


def __dir__() -> list[str]:
    return list(Figure.options())
