"""The decomposition converging, round after round."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz import FrameProgress, style
from uraviz.plots.tensor.common import TensorFigure, TensorScene
from uraviz.toolkit import to_db


class ByIteration(TensorFigure):
    """Curves over the iterations of all rounds, broken where a round ends. `CURVES`: label and colour by column."""

    CURVES: dict[str, tuple[str, str]]
    Y_LABEL: str
    needs_truth = False

    def build(self) -> Any:
        self.points = ColumnDataSource({name: [] for name in ("iteration", "label", "listed", *self.CURVES)})
        plot = style.new_plot("ALS iteration, over all rounds", self.Y_LABEL, x_range=Range1d(), y_range=Range1d())
        for name, (label, colour) in self.CURVES.items():
            dash = "dashed" if colour == style.NEUTRAL else "solid"
            plot.line(
                "iteration", name, source=self.points, color=colour, line_width=2, line_dash=dash, legend_label=label
            )
        ends = plot.scatter(
            "iteration", "listed", source=self.points, legend_label="Listed", **style.symbol(style.COLLISION)
        )
        style.legend_above(plot)
        style.add_hover(plot, [ends], [("Step", "@label")])
        return plot

    def values(self, scores: dict[str, float], state: Any) -> dict[str, float]:
        """The curves' values at one step of a fit, and "listed" for the end of its round."""
        raise NotImplementedError

    def limits(self, values: np.ndarray) -> tuple[float, float]:
        raise NotImplementedError

    def draw(self, scene: TensorScene) -> None:
        self._show(FrameProgress(scene.run.recording, scene.run.decoding.trace), len(scene.steps))

    def draw_progress(self, progress: FrameProgress) -> None:
        if progress.recording.capture.scheme in self.schemes:
            self._show(progress, len(progress.steps))

    def _show(self, whole: FrameProgress, count: int) -> None:
        """The axes fit the whole run, so that they hold still while one steps through it."""
        names, rows = ("listed", *self.CURVES), []
        for step in whole.steps:
            values = self.values(whole.scored(step), step.state)
            drawn = self.CURVES if step.stage == "detection" else ("listed",)
            rows.append([values.get(name, np.nan) if name in drawn else np.nan for name in names])
        table = np.array(rows).reshape(-1, len(names))
        iterations = np.array([sum(fit.iterations for fit in step.state.fits) for step in whole.steps])
        labels = [step.label for step in whole.steps[:count]]
        self.points.data = {"iteration": iterations[:count], "label": labels, **dict(zip(names, table[:count].T))}
        style.set_range(self.plot.x_range, 0, 1.04 * iterations.max(initial=10))
        style.set_range(self.plot.y_range, *self.limits(table[np.isfinite(table)]))
        self.plot.title.text = labels[-1] if labels else ""
        for item, column in zip(self.plot.legend[0].items, table.T[1:]):
            item.visible = bool(np.isfinite(column).any())


class Residual(ByIteration):
    key = "tensor_fit"
    title = "The fit converging"
    guide = (
        "The power that the outer products leave unexplained, over the noise. It falls as they lock on to users. "
        "When a round ends, its words are listed and cancelled, and the next round fits what is left. A last diamond "
        "well above 0 dB means that users are missing. Below 0 dB a fit has taken in some of the noise."
    )
    tabs = {"overview": 1, "detection": 0}
    CURVES = {"fit": ("Fit", style.RIGHT), "noise": ("Noise", style.NEUTRAL)}
    Y_LABEL = "Residual over the noise (dB)"

    def values(self, scores: dict[str, float], state: Any) -> dict[str, float]:
        level = float(to_db(scores["residual"] * state.lists[0].level))
        return {"fit": level, "listed": level, "noise": 0}

    def limits(self, values: np.ndarray) -> tuple[float, float]:
        low, high = values.min(initial=0), values.max(initial=0)
        return low - 0.1 * (high - low) - 0.02, high + 0.1 * (high - low) + 0.02


class Counts(ByIteration):
    key = "tensor_counts"
    title = "Users found, iteration by iteration"
    guide = (
        "Each count includes the words that earlier rounds listed. The receiver fits more components than the "
        "received energy suggests users. A user is separated once a component follows it. Its word passes the BCH "
        "code a little later, but so do over a third of all random words; only those with enough power are listed."
    )
    tabs = {"stitching": 0}
    CURVES = {
        "rows": ("Components", style.NEUTRAL),
        "separated": ("Separated", style.TRUTH),
        "valid": ("Pass BCH", style.RIGHT),
    }
    Y_LABEL = "Count"

    def values(self, scores: dict[str, float], state: Any) -> dict[str, float]:
        listed = len(state.listed.words)
        return scores | {"rows": listed + scores["rows"], "valid": listed + scores["valid"], "listed": listed}

    def limits(self, values: np.ndarray) -> tuple[float, float]:
        return -0.03 * values.max(initial=1), 1.08 * values.max(initial=1)
