"""One user's path weight over timing offset and CFO."""

from typing import Any

import numpy as np
from bokeh.models import LinearColorMapper, Range1d

from uraviz.analysis.ofdm.attempts import place_of
from uraviz.core.ofdm.graph import path_weights
from uraviz.core.ofdm.users import Users
from uraviz.core.power import TINY, to_db
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import UserFigure, attempts_of, empty_source, oracle_of, pass_caption, pass_shown

MARKS = {
    "True": {"marker": "square", "color": style.TRUTH, "size": 17, "fill_alpha": 0, "line_width": 3},
    "Graph": {"marker": "triangle", "fill_color": style.MISSED, "line_color": "white", "size": 13},
    "Corrected": {"marker": "circle", "fill_color": style.SELECTED, "line_color": "white", "size": 10},
}
CFO_POINTS, NARROWEST_CFO = 121, 0.005
MOST_DEPTH_DB = 10


class PathWeight(UserFigure):
    key = "path_weight"
    title = "Path weight over timing offset and CFO"
    guide = (
        "How much the selected user's nodes differ once the phases of each pair of offsets are taken off; dark is "
        "least, and the graph picks the darkest grid point. A few slots say little about the CFO, and on orthogonal "
        "pilots a later user can look like one with more CFO, so the valley is long. The data's constellation then "
        "corrects the estimate. With a Gaussian codebook SBL has already found the delays, and only the CFO is left."
    )
    tabs = {"stitching": 10}

    def build(self) -> Any:
        self.weights = empty_source("image", "x", "dw", "dh")
        self.marks = {name: empty_source("cfo", "timing") for name in MARKS}
        self.mapper = LinearColorMapper(style.COST_PALETTE, low=0, high=1)
        labels = "CFO (spacings)", "Delay (samples)"
        plot = style.new_plot(*labels, x_range=Range1d(), y_range=Range1d())
        image = plot.image("image", "x", -0.5, "dw", "dh", source=self.weights, color_mapper=self.mapper)
        for name, look in MARKS.items():
            plot.scatter("cfo", "timing", source=self.marks[name], legend_label=name, **look)
        plot.grid.visible, plot.yaxis.ticker.min_interval = False, 1
        plot.xaxis.ticker.desired_num_ticks = 3
        style.legend_above(plot)
        style.add_colour_bar(plot, self.mapper, "Over the least (dB)")
        style.add_hover(plot, [image], [("CFO", "$x{0.0000}"), ("Weight", "@image{0.00} dB over the least")])
        return plot

    def draw(self, scene: Scene) -> None:
        user, oracle, waveform = self.subject(scene), oracle_of(scene), scene.state.frame.waveform
        assert oracle is not None
        index, true, tries = pass_shown(scene, user), oracle.users[user : user + 1], attempts_of(scene, user)
        shown, reach = scene.state.passes[index], 1.05 * max(waveform.cfo_max, NARROWEST_CFO)
        cfo = reach * (2 * (np.arange(CFO_POINTS) + 0.5) / CFO_POINTS - 1)
        weights = path_weights(waveform, shown.nodes.dense(), true.paths, cfo)[0]
        levels = to_db(np.maximum(weights, 1e-6 * weights.max() + TINY))
        levels -= levels.min()
        self.weights.data = {
            "image": [levels.astype(np.float32)],
            "x": [-reach],
            "dw": [2 * reach],
            "dh": [len(levels)],
        }
        self.mapper.high = float(np.clip(levels.max(), 0.01, MOST_DEPTH_DB))

        found = true[:0] if shown.graph is None else shown.graph.users[: shown.peeled]
        place = place_of(found.paths, true.paths[0])
        rough = true[:0] if place is None else found[place : place + 1]
        for name, users in zip(MARKS, (true, rough, tries[-1].estimate if tries else true[:0])):
            self._mark(name, users, waveform.orthogonal)
        self.plot.title.text = pass_caption(
            index, f"user {user}" + ("" if len(rough) else ": its path is not peeled off")
        )
        self.plot.yaxis.visible = waveform.orthogonal
        style.set_range(self.plot.x_range, -reach, reach)
        style.set_range(self.plot.y_range, -0.5, len(levels) - 0.5)
        style.hide_unused_legend_items(self.plot)

    def _mark(self, name: str, users: Users, timed: bool) -> None:
        self.marks[name].data = {"cfo": users.cfo, "timing": users.timing * timed}
