"""The detector's error, iteration by iteration."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.progress import FrameProgress
from uraviz.core.power import to_db
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

CURVES = {"nmse": ("Channel NMSE", style.RIGHT, "circle"), "residual": ("Residual", style.NEUTRAL, "square")}
DEEPEST_DB = -100


class Convergence(Figure):
    key = "convergence"
    title = "Detector convergence"
    guide = (
        "The NMSE is the error of the estimated channels against the true ones, missed and false codewords included. "
        "The residual is the share of the received energy that the estimate leaves unexplained; a real receiver sees "
        "only this. It should settle near the noise. Curves that stall or climb mean too many users or too little SNR."
    )
    tabs = {"overview": 1}
    needs_truth = False

    def build(self) -> Any:
        self.points = ColumnDataSource({name: [] for name in ("iteration", "rows", *CURVES)})
        plot = style.new_plot("Iteration", "Relative error (dB)", x_range=Range1d(), y_range=Range1d())
        dots = []
        for name, (label, colour, marker) in CURVES.items():
            shared = {"source": self.points, "color": colour, "legend_label": label}
            plot.line("iteration", name, line_width=2, **shared)
            dots.append(plot.scatter("iteration", name, marker=marker, size=6, **shared))
        plot.xaxis.ticker.min_interval = 1
        style.legend_above(plot)
        tooltips = [(label, f"@{name}{{0.0}} dB") for name, (label, _, _) in CURVES.items()]
        style.add_hover(plot, dots, [("Iteration", "@iteration"), *tooltips, ("Codewords found", "@rows{0.[0]}")])
        return plot

    def draw(self, scene: Scene) -> None:
        recording = scene.run.recording
        self._show(FrameProgress(recording, scene.steps), FrameProgress(recording, scene.run.decoding.trace))

    def draw_progress(self, progress: FrameProgress) -> None:
        self._show(progress, progress)

    def scores(self, progress: FrameProgress) -> list[dict[str, float]]:
        """Those of the steps that are drawn."""
        return progress.detection_scores()

    def _show(self, shown: FrameProgress, whole: FrameProgress) -> None:
        """The axes fit the whole run, so that they hold still while one steps through it."""
        scores, count = self.scores(whole), len(self.scores(shown))
        columns = {name: np.array([each.get(name, np.nan) for each in scores]) for name in ("rows", *CURVES)}
        columns |= {name: np.maximum(to_db(columns[name]), DEEPEST_DB) for name in CURVES}
        columns["iteration"] = np.arange(1, len(scores) + 1)
        self.points.data = {name: column[:count] for name, column in columns.items()}
        levels = np.concatenate([[0, -9], *(columns[name][np.isfinite(columns[name])] for name in CURVES)])
        style.set_range(self.plot.x_range, 0.5, max(len(scores), 5) + 0.5)
        style.set_range(self.plot.y_range, 5 * np.floor(levels.min() / 5 - 0.1), np.ceil(levels.max()) + 1)
        for item, name in zip(self.plot.legend[0].items, CURVES):
            item.visible = bool(np.isfinite(columns[name]).any())
