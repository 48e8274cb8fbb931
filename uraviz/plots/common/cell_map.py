"""The cell from above."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene


class CellMap(Figure):
    key = "cell_map"
    title = "The cell from above"
    guide = (
        "The base station stands at the origin and faces right. Users who stand close together, or whose signals "
        "bounce off the same scatterers, arrive from the same angles and are hard to tell apart. Click a user to "
        "select it and see the paths that its signal takes."
    )
    tabs = {"channel": 0}

    @classmethod
    def applies(cls, run: Run) -> bool:
        return run.truth is not None and run.truth.cell is not None

    def build(self) -> Any:
        self.users = {name: ColumnDataSource({"x": [], "y": [], "user": []}) for name in ("Recovered", "Lost")}
        self.scatterers, self.chosen = ColumnDataSource({"x": [], "y": []}), ColumnDataSource({"x": [], "y": []})
        self.paths = ColumnDataSource({"xs": [], "ys": []})
        plot = style.new_plot("x (m)", "y (m)", match_aspect=True, tools="tap,wheel_zoom,pan,reset,save")
        plot.multi_line("xs", "ys", source=self.paths, color=style.SELECTED, line_width=1.5, alpha=0.7)
        plot.scatter([0], [0], marker="triangle", size=16, color=style.TRUTH, legend_label="Base station")
        plot.scatter(
            "x", "y", source=self.scatterers, marker="star", size=13, color=style.NEUTRAL, legend_label="Scatterer"
        )
        dots = [
            plot.scatter("x", "y", source=source, legend_label=name, **style.symbol(colour))
            for (name, source), colour in zip(self.users.items(), (style.RIGHT, style.WRONG))
        ]
        plot.scatter("x", "y", source=self.chosen, **style.RING)
        for source in self.users.values():
            style.on_click(source, lambda row: self.pick(int(row["user"]), None))
        style.legend_above(plot)
        style.add_hover(plot, dots, [("User", "@user"), ("Place", "@x{0} m, @y{0} m")])
        return plot

    def draw(self, scene: Scene) -> None:
        examiner = scene.run.examiner
        cell, recovered = examiner.truth.cell, examiner.recovered
        assert cell is not None
        for source, members in zip(self.users.values(), (recovered, ~recovered)):
            source.data = {"x": cell.users[members, 0], "y": cell.users[members, 1], "user": np.flatnonzero(members)}
        self.scatterers.data = {"x": cell.scatterers[:, 0], "y": cell.scatterers[:, 1]}
        chosen = cell.users[[] if scene.user is None else [scene.user]]
        self.chosen.data = {"x": chosen[:, 0], "y": chosen[:, 1]}
        paths = [np.array([user, via, (0, 0)]) for user in chosen for via in cell.scatterers[cell.sees[scene.user]]]
        self.paths.data = {"xs": [path[:, 0] for path in paths], "ys": [path[:, 1] for path in paths]}
        style.hide_unused_legend_items(self.plot)
