"""The integrated decoder's iteration in each slot."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.core.slotted.stitching.proximal import TOLERANCE, ProximalRun
from uraviz.model.slotted.stitchers.scalar import Integrated
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.slotted.stitcher_figure import StitcherFigure

SMALLEST = 1e-16


class ProximalConvergence(StitcherFigure):
    key = "proximal_convergence"
    title = "Proximal convergence"
    guide = (
        "From the second slot on, the powers are drawn towards their classes by proximal gradient steps. A line "
        "shows how far one slot's log powers move in each iteration; it stops under the dashed tolerance. Stopping "
        "early is not the same as arriving: a shrinking or unscaled step stops because it no longer moves. So watch "
        "also how far the objective fell."
    )
    tabs = {"stitching": 13}
    stitchers = (Integrated,)

    def build(self) -> Any:
        self.lines = ColumnDataSource({"iterations": [], "changes": [], "colour": [], "width": []})
        self.dots = ColumnDataSource({name: [] for name in ("slot", "iteration", "change", "fall", "colour")})
        ranges = {"x_range": Range1d(), "y_range": Range1d(TOLERANCE / 10, 1)}
        plot = style.new_plot("Iteration", "Mean squared step in ln γ", y_axis_type="log", **ranges)
        plot.hspan([TOLERANCE], line_color=style.NEUTRAL, line_dash="dashed")
        plot.multi_line("iterations", "changes", source=self.lines, color="colour", line_width="width")
        dots = plot.scatter("iteration", "change", source=self.dots, color="colour", size=5)
        plot.xaxis.ticker.min_interval = 1
        tooltips = [("Slot", "@slot, iteration @iteration"), ("Step", "@change"), ("Objective fell by", "@fall")]
        style.add_hover(plot, [dots], tooltips)
        return plot

    def draw(self, scene: Scene) -> None:
        stitching = scene.state.stitching
        solved: dict[int, ProximalRun] = (stitching.state if stitching else None) or {}
        changes = [np.maximum(run.change, SMALLEST) for run in solved.values()]
        iterations, counts = [np.arange(1, len(each) + 1) for each in changes], [len(each) for each in changes]
        colours = [style.SELECTED if slot == scene.slot else style.RIGHT for slot in solved]
        widths = [3 if slot == scene.slot else 1 for slot in solved]
        self.lines.data = {"iterations": iterations, "changes": changes, "colour": colours, "width": widths}
        self.dots.data = {
            "slot": np.repeat(list(solved), counts),
            "iteration": np.concatenate([[], *iterations]),
            "change": np.concatenate([[], *changes]),
            "fall": np.concatenate([[], *(run.objective[0] - run.objective[1:] for run in solved.values())]),
            "colour": np.repeat(colours, counts).tolist(),
        }
        decades = np.log10(np.concatenate([[TOLERANCE / 2, 20 * TOLERANCE], *changes]))
        style.set_range(self.plot.x_range, 0.5, max([5, *counts]) + 0.5)
        style.set_range(self.plot.y_range, 10 ** np.floor(decades.min() - 0.1), 10 ** np.ceil(decades.max() + 0.1))
        self.plot.title.text = _caption(solved, scene.slot)


def _caption(solved: dict[int, ProximalRun], slot: int) -> str:
    if not solved:
        return "No slot has been drawn towards a class yet"
    runs, lead = ([solved[slot]], f"Slot {slot}") if slot in solved else (list(solved.values()), "The mean slot")
    iterations, fall = np.mean([(len(run.change), run.objective[0] - run.objective[-1]) for run in runs], axis=0)
    return f"{lead} stopped at iteration {iterations:.3g}; the objective fell by {fall:.2g}"
