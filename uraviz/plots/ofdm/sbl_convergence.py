"""The detector's error by iteration, against what a genie achieves."""

from typing import Any

import numpy as np
from bokeh.models import Range1d

from uraviz.analysis.progress import FrameProgress
from uraviz.core.power import to_db
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source

GENIES = {"oracle_nmse": ("Oracle MMSE", "solid"), "crb": ("Cramér-Rao bound", "dashed")}


class SblConvergence(OfdmFigure):
    key = "sbl_convergence"
    # After `decoding_rounds`, whose place on the Overview it takes where the detector iterates.
    order = 101
    title = "Detector convergence against the bound"
    guide = (
        "The error of the estimated codeword × delay rows, missed and false rows included. The oracle is a genie that "
        "is told which rows are active and how strong; the Bayesian Cramér-Rao bound is its mean error. Both work slot "
        "by slot, so only a detector that joins slots, as s-gamp does, can go below them."
    )
    tabs = {"overview": 1, "detection": 11}

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and not run.decoding.state.frame.waveform.orthogonal

    def build(self) -> Any:
        self.points = empty_source("iteration", "nmse", "rows")
        self.genies = empty_source("iteration", *GENIES)
        plot = style.new_plot("Iteration", "NMSE (dB)", x_range=Range1d(), y_range=Range1d())
        shared = {"source": self.points, "color": style.RIGHT, "legend_label": "Detector"}
        plot.line("iteration", "nmse", line_width=2, **shared)
        dots = plot.scatter("iteration", "nmse", size=6, **shared)
        for name, (label, dash) in GENIES.items():
            options = {"color": style.TRUTH, "line_width": 2, "line_dash": dash, "legend_label": label}
            plot.line("iteration", name, source=self.genies, **options)
        plot.xaxis.ticker.min_interval = 1
        style.legend_above(plot)
        tooltips = [("Iteration", "@iteration"), ("NMSE", "@nmse{0.0} dB"), ("Codewords found", "@rows{0.[0]}")]
        style.add_hover(plot, [dots], tooltips)
        return plot

    def draw(self, scene: Scene) -> None:
        run, measures = scene.run, scene.run.examiner.score.measures
        scores = FrameProgress(run.recording, run.decoding.trace).detection_scores()
        shown = scores[: len(FrameProgress(run.recording, scene.steps).detection_scores())]
        self._show(shown)
        ends = [0.5, max(len(scores), 5) + 0.5]
        levels = {name: float(to_db(measures[name])) for name in GENIES}
        self.genies.data = {"iteration": ends} | {name: [level] * 2 for name, level in levels.items()}
        every = [0, *levels.values(), *(to_db(each["nmse"]) for each in scores)]
        style.set_range(self.plot.x_range, *ends)
        style.set_range(self.plot.y_range, np.floor(min(every) - 0.5), np.ceil(max(every)) + 0.5)
        gap = to_db(shown[-1]["nmse"] if shown else measures["nmse"]) - levels["oracle_nmse"]
        self.plot.title.text = f"{abs(gap):z.1f} dB {'above' if gap >= 0 else 'below'} the oracle"

    def draw_progress(self, progress: FrameProgress) -> None:
        self._show([each for each in progress.detection_scores() if "nmse" in each])

    def _show(self, scores: list[dict[str, float]]) -> None:
        self.points.data = {
            "iteration": np.arange(1, len(scores) + 1),
            "nmse": to_db(np.array([each["nmse"] for each in scores])),
            "rows": [each.get("rows", 0) for each in scores],
        }
