"""Where the two users of a failed stitch stand, and which scatterers they see."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, PrintfTickFormatter, TapTool

from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.evidence import case_of, strip_frame
from uraviz.plots.figure import Figure, Scene


class EvidencePlaces(Figure):
    key = "evidence_places"
    title = "Their places in the cell"
    guide = (
        "The cell from above, with the base station (triangle) facing up. Lines lead from the two users to the "
        "scatterers (stars) by which they reach it. Users who share scatterers, or stand in one direction, light "
        "the same beams and are easily confused. Click any user to select it."
    )
    tabs = {"failures": 1}

    @classmethod
    def applies(cls, run: Run) -> bool:
        return run.truth is not None and run.truth.cell is not None

    def build(self) -> Any:
        self.users = ColumnDataSource({"across": [], "ahead": [], "user": []})
        self.scatterers = ColumnDataSource({"across": [], "ahead": []})
        self.pair = ColumnDataSource({name: [] for name in ("across", "ahead", "name", "colour", "marker")})
        self.rays = ColumnDataSource({"xs": [], "ys": [], "colour": [], "dash": []})
        plot = style.new_plot("", "", match_aspect=True, tools="tap")
        place = "across", "ahead"
        plot.multi_line("xs", "ys", source=self.rays, color="colour", line_dash="dash", line_width=1.5, alpha=0.8)
        plot.scatter(*place, source=self.scatterers, marker="star", size=9, color=style.NEUTRAL, alpha=0.6)
        users = plot.scatter(*place, source=self.users, size=5, color=style.RIGHT, alpha=0.45)
        plot.scatter([0], [0], marker="triangle", size=13, color=style.TRUTH)
        plot.scatter(*place, source=self.pair, size=12, color="colour", marker="marker")
        label = style.LABEL | {"text_color": "colour"}
        plot.text(*place, "name", source=self.pair, x_offset=8, y_offset=-3, **label)
        strip_frame(plot)
        plot.axis.formatter = PrintfTickFormatter(format="%d m")
        plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 3
        plot.select_one(TapTool).renderers = [users]
        style.add_hover(plot, [users], [("User", "@user")])
        style.on_click(self.users, lambda row: self.pick(int(row["user"]), None))
        return plot

    def draw(self, scene: Scene) -> None:
        case, cell = case_of(scene), scene.run.examiner.truth.cell
        assert cell is not None
        pair = [case.user] if case.other is None else [case.user, case.other]
        colours = [style.SELECTED, style.WRONG][: len(pair)]
        self.users.data = _columns(cell.users) | {"user": np.arange(len(cell.users))}
        self.scatterers.data = _columns(cell.scatterers)
        self.pair.data = _columns(cell.users[pair]) | {
            "name": [str(user) for user in pair],
            "colour": colours,
            "marker": ["circle", "diamond"][: len(pair)],
        }
        rays: dict[str, list[Any]] = {name: [] for name in self.rays.data}
        for user, colour, dash in zip(pair, colours, ("solid", "dashed")):
            stops = [[point] for point in cell.scatterers[cell.sees[user]]] or [[]]
            for via in stops:
                path = _columns(np.array([cell.users[user], *via, (0, 0)]))
                for name, value in zip(rays, (path["across"], path["ahead"], colour, dash)):
                    rays[name].append(value)
        self.rays.data = rays
        self.plot.title.text = f"User {case.user} is {np.hypot(*cell.users[case.user]):.0f} m from the base station"
        if case.other is not None:
            apart, shared = np.hypot(*np.diff(cell.users[pair], axis=0)[0]), cell.sees[pair].all(0).sum()
            common = f", {shared} scatterer{'' if shared == 1 else 's'} in common" if len(cell.scatterers) else ""
            self.plot.title.text = f"{apart:.0f} m apart{common}"


def _columns(points: Any) -> dict[str, Any]:
    """The base station faces +x, which is drawn upwards, with positive azimuths to the right as on the maps."""
    return {"across": points[:, 1], "ahead": points[:, 0]}
