"""What the detector learns about the frame, against the truth."""

from typing import Any, ClassVar

import numpy as np
from bokeh.models import ColumnDataSource

from uraviz.analysis.progress import FrameProgress
from uraviz.analysis.slotted.sent_rows import laplace_rate
from uraviz.core.power import to_db
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene


class Learnt(Figure):
    """`metric` names the step metric that it follows."""

    metric: ClassVar[str]
    axis_label: ClassVar[str]
    true_label: ClassVar[str] = "True"
    schemes = ("slotted",)
    needs_truth = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and any(cls.metric in each.metrics for each in run.decoding.state.detections)

    def true_value(self, run: Run) -> float | None:
        raise NotImplementedError

    def on_axis(self, values: Any) -> Any:
        return values

    def build(self) -> Any:
        self.learnt, self.true = (ColumnDataSource({"iteration": [], self.metric: []}) for _ in range(2))
        plot = style.new_plot("Iteration", self.axis_label)
        line = {"x": "iteration", "y": self.metric, "line_width": 2}
        plot.line(source=self.true, color=style.TRUTH, line_dash="dashed", legend_label=self.true_label, **line)
        plot.line(source=self.learnt, color=style.RIGHT, legend_label="Learnt", **line)
        dots = plot.scatter("iteration", self.metric, source=self.learnt, color=style.RIGHT, size=6)
        plot.xaxis.ticker.min_interval = 1
        style.legend_above(plot)
        style.add_hover(plot, [dots], [("Iteration", "@iteration"), (self.axis_label, f"@{self.metric}{{0.00}}")])
        return plot

    def draw(self, scene: Scene) -> None:
        run = scene.run
        values = [
            each.get(self.metric, np.nan) for each in FrameProgress(run.recording, scene.steps).detection_scores()
        ]
        self.learnt.data = {"iteration": np.arange(1, len(values) + 1), self.metric: self.on_axis(np.array(values))}
        true = self.true_value(run)
        ends = [] if true is None else [1, max(sum(step.stage == "detection" for step in run.decoding.trace), 2)]
        self.true.data = {"iteration": ends, self.metric: [self.on_axis(true) for _ in ends]}
        style.hide_unused_legend_items(self.plot)


class LearntNoise(Learnt):
    key = "learnt_noise"
    title = "Learnt noise level"
    guide = (
        "The detector is not told the noise: it estimates it, here averaged over the slots. What it cannot explain "
        "counts as noise, so a level above the true one means users left undetected, and one below it means noise "
        "taken for signal."
    )
    tabs = {"detection": 2}
    metric, axis_label = "noise_var", "Noise variance (dB)"

    def true_value(self, run: Run) -> float | None:
        return run.recording.known.noise_var

    def on_axis(self, values: Any) -> Any:
        return to_db(values)


class LearntRate(Learnt):
    key = "learnt_rate"
    title = "Learnt Laplace rate"
    guide = (
        "The prior gives an active beam the density λ/2 exp(−λ|x|), and EM learns λ: the larger, the weaker a typical "
        "beam. Real channels have no exact zeros, so the dashed line is the rate fitted to the true beams that hold "
        "95% of each codeword's energy."
    )
    tabs = {"detection": 3}
    metric, axis_label, true_label = "laplace_rate", "Laplace rate (λ)", "Fitted to the true channels"

    def true_value(self, run: Run) -> float | None:
        return None if run.truth is None or run.truth.channels is None else laplace_rate(run.capture, run.truth)
