"""The app: one page for one visitor."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.themes import Theme

from uraviz.errors import InputError
from uraviz.experiments.experiment import Experiment
from uraviz.experiments.run import Run
from uraviz.experiments.warm_up import warm_up
from uraviz.plots.notebook import prepare_notebook
from uraviz.ui.address import apply_query, keep_address, requested_query
from uraviz.ui.comparison import Comparison
from uraviz.ui.figure_card import LARGE_TYPE
from uraviz.ui.lanes import make_way
from uraviz.ui.limits import limit_server
from uraviz.ui.live import Gesture, Live
from uraviz.ui.reason import Reason
from uraviz.ui.score_strip import ScoreStrip
from uraviz.ui.selection_bar import SelectionBar
from uraviz.ui.session import Session
from uraviz.ui.sidebar import Sidebar
from uraviz.ui.tab_area import TabArea
from uraviz.ui.tuning import tune_server
from uraviz.ui.what_ifs import WhatIfWork

NOTEBOOK_HEIGHT = 860
SIDEBAR_FROM_PIXELS = 900
HEADER_COLOUR = "#1f5f8b"
PAGE_STYLE = {
    "& .MuiAppBar-root": {"background": HEADER_COLOUR},
    "& .main-scroll": {"overflowY": "auto", "position": "relative"},  # a Page cuts off content that stretches
    # Outside the flow it is laid out once. Otherwise any new text would have every figure measured twice.
    "& .main-content": {"position": "absolute", "inset": 0},
    "@media (max-width: 700px)": {"& .header .title": {"display": "none"}},
}
THEME = {
    mode: {"palette": {"primary": {"main": colour}}, "chart_style": "classic"}
    for mode, colour in (("light", HEADER_COLOUR), ("dark", "#3d9bd6"))
}


class Explorer(pn.viewable.Viewer):
    """The whole app as one Panel object, for a notebook cell or for `.servable()` in a script of your own.

    It and the experiment follow each other: a slider changes the experiment, and a changed experiment is decoded anew.
    `run` is the frame on the screen.

    >>> import uraviz
    >>> explorer = Explorer(uraviz.preset("classroom", users=5))
    >>> explorer.experiment.users = 3
    >>> explorer.run.score.sent
    3
    """

    def __init__(self, experiment: Experiment | None = None) -> None:
        super().__init__()
        if experiment is not None and not isinstance(experiment, Experiment):
            raise InputError(f"Explorer takes an experiment, such as uraviz.preset('city'), not {experiment!r:.60}.")
        prepare_notebook()
        self._session = session = Session(Experiment() if experiment is None else experiment)
        served = session.loop.document is not None
        if served:
            tune_server()
            limit_server()
            make_way(session.loop)
        pn.config.respect_explicit_sizing = True
        apply_query(session, requested_query() if served else {})
        WhatIfWork(session)
        self._tabs = TabArea(session)
        main = pn.Column(
            ScoreStrip(session).view,
            SelectionBar(session).view,
            Comparison(session).view,
            self._tabs.view,
            Reason(session).view,
            Live({"width": self._fit_window}, asks_width=True),
            styles={"--uraviz-type": str(LARGE_TYPE if session.present else 1)},
            sizing_mode="stretch_both",
            margin=(0, 14),
        )
        self._page = _page(Sidebar(session).view, self._tabs.menu, main, served)
        self._page.sidebar_open = not session.present
        if served:
            # A Page leaves alone what a theme names. It would shrink a legend's symbols until their shape is lost.
            pn.state.curdoc.theme = Theme(json={"attrs": {"Legend": {}}})
            keep_address(session)
            session.param.watch(lambda event: session.loop.later(warm_up), "run")
            pn.state.on_session_destroyed(lambda context: session.close())
        else:
            session.loop.notebook_view = self._page

    @property
    def experiment(self) -> Experiment:
        """The settings on the screen."""
        return self._session.experiment

    @property
    def run(self) -> Run | None:
        """The frame on the screen; None until the first is decoded."""
        return self._session.run

    def _fit_window(self, gesture: Gesture) -> None:
        self._session.loop.cell_is_shown()
        if (gesture.number() or SIDEBAR_FROM_PIXELS) < SIDEBAR_FROM_PIXELS:
            self._session.loop.later(lambda: self._page.param.update(sidebar_open=False))

    def __panel__(self) -> pmui.Page:
        return self._page


def _page(sidebar: list[Any], menu: Any, main: pn.Column, served: bool) -> pmui.Page:
    page = pmui.Page(
        title="uraviz",
        header=[menu],
        sidebar=[pn.Column(*sidebar, sizing_mode="stretch_width", margin=(6, 0, 0, 0))],
        main=[main],
        sidebar_width=300,
        site_url="",
        busy_indicator=None,
        theme_config=THEME,
        sx=PAGE_STYLE,
        height=None if served else NOTEBOOK_HEIGHT,
    )
    # A Page watches the process-wide busy flag, which would keep every closed session alive.
    with pn.util.edit_readonly(page):
        page.busy = False
    return page
