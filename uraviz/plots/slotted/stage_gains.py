"""What the detector, the stitcher and the second pass of `best` each add."""

from itertools import groupby
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.slotted.stage_counts import stage_counts
from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.model.slotted.best import BestReceiver
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

CURVES = {
    "codewords": ("Codewords", style.NEUTRAL, "dotted"),
    "messages": ("Messages", style.RIGHT, "solid"),
    "false": ("False", style.WRONG, "dashdot"),
}
HEADROOM = 1.2  # leaves room above the curves for the stages' names
NARROWEST_NAMED = 0.12  # of all steps; a shorter stage has no room for its name


class StageGains(Figure):
    key = "stage_gains"
    title = "What each stage adds"
    guide = (
        "The detector finds codewords, one slot at a time. The stitcher joins them, and a message is lost if even one "
        "of its codewords is missing. The second pass subtracts everyone known and listens again through each user's "
        "channel, so both curves rise. Only right codewords and messages count, or all that are listed if what was "
        "sent is not known. Switch a stage with detector, stitcher or second_pass."
    )
    tabs = {"stitching": 17}
    schemes = ("slotted",)
    needs_truth = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and isinstance(run.receiver, BestReceiver) and bool(run.decoding.trace)

    def build(self) -> Any:
        self.points = ColumnDataSource({name: [] for name in ("step", "label", *CURVES)})
        self.stages = ColumnDataSource({name: [] for name in ("start", "end", "middle", "top", "name", "shade")})
        self.sent = ColumnDataSource({"step": [], "users": []})
        plot = style.new_plot("Step of the receiver", "Users", x_range=Range1d(), y_range=Range1d())
        plot.vstrip("start", "end", source=self.stages, fill_color=style.NEUTRAL, fill_alpha="shade", line_color=None)
        plot.text("middle", "top", "name", source=self.stages, text_align="center", text_baseline="top", **style.LABEL)
        plot.line("step", "users", source=self.sent, color=style.TRUTH, line_dash="dashed", legend_label="Sent")
        self.curves = {
            name: plot.line(
                "step", name, source=self.points, color=hue, line_dash=dash, line_width=2.5, legend_label=label
            )
            for name, (label, hue, dash) in CURVES.items()
        }
        plot.xgrid.visible = False
        plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
        style.legend_above(plot)
        tooltips = [(label, f"@{name}{{0.[0]}}") for name, (label, _, _) in CURVES.items()]
        style.add_hover(plot, [self.curves["messages"]], [("Step", "@label"), *tooltips])
        plot.hover[0].mode = "vline"
        return plot

    def draw(self, scene: Scene) -> None:
        run, shown = scene.run, len(scene.steps)
        counts, trace = stage_counts(run.decoding, run.truth), run.decoding.trace
        self.points.data = {
            "step": np.arange(1, shown + 1),
            "label": [step.label for step in scene.steps],
            **dict(zip(CURVES, counts[:shown].T)),
        }
        users = [] if run.truth is None else [len(run.truth.codewords)] * 2
        self.sent.data = {"step": [0.5, len(trace) + 0.5][: len(users)], "users": users}
        top = HEADROOM * max(counts.max(), *users, 1)

        names, lengths = zip(*((stage, len(list(same))) for stage, same in groupby(step.stage for step in trace)))
        ends = np.cumsum(lengths)
        self.stages.data = {
            "start": ends - lengths + 0.5,
            "end": ends + 0.5,
            "middle": ends - np.divide(lengths, 2) + 0.5,
            "top": [0.98 * top] * len(names),
            "name": [name.capitalize() * (count > NARROWEST_NAMED * len(trace)) for name, count in zip(names, lengths)],
            "shade": 0.12 * (np.arange(len(names)) % 2),
        }
        style.set_range(self.plot.x_range, 0.5, len(trace) + 0.5)
        style.set_range(self.plot.y_range, -0.03 * top, top)
        style.hide_unused_legend_items(self.plot)
        self.curves["false"].visible = self.plot.legend[0].items[-1].visible = run.truth is not None
        self.plot.title.text = _caption(names, counts[ends[ends <= shown] - 1])


def _caption(stages: tuple[str, ...], counts: Real) -> str:
    """counts: (stages finished, 3)."""
    if not len(counts):
        return "The detector is still at work"
    later = ", ".join(f"{messages:.0f} after {stage}" for stage, messages in zip(stages[1:], counts[1:, 1]))
    return f"Messages: {later}" if later else f"{counts[0, 0]:.0f} codewords per slot detected"
