"""The detector's error, iteration by iteration."""

import numpy as np

from uraviz.analysis.progress import FrameProgress
from uraviz.core.power import to_db
from uraviz.plots.axes import Scale, field, labelled
from uraviz.plots.drawing import Drawing, key_line, place, tag
from uraviz.plots.figure import Scene

CURVES = {"residual": ("Residual", "neutral"), "nmse": ("Channel NMSE", "right")}
DEEPEST_DB = -100
MOST_DOTS = 60


class Convergence(Drawing):
    key = "convergence"
    title = "Detector convergence"
    guide = (
        "The NMSE is the error of the estimated channels against the true ones, missed and false codewords included. "
        "The residual is the share of the received energy that the estimate leaves unexplained; a real receiver sees "
        "only this. It should settle near the noise. Curves that stall or climb mean too many users or too little SNR."
    )
    tabs = {"overview": 1}
    needs_truth = False
    sheets = ("axes",)
    step_name = "Iteration"

    def render(self, scene: Scene) -> str:
        recording = scene.run.recording
        return self._chart(FrameProgress(recording, scene.steps), FrameProgress(recording, scene.run.decoding.trace))

    def draw_progress(self, progress: FrameProgress) -> None:
        self.markup = self._chart(progress, progress)

    def scores(self, progress: FrameProgress) -> list[dict[str, float]]:
        """Those of the steps that are drawn."""
        return progress.detection_scores()

    def _chart(self, shown: FrameProgress, whole: FrameProgress) -> str:
        """The axes fit the whole run, so that they hold still while one steps through it."""
        scores, count = self.scores(whole), len(self.scores(shown))
        levels = {
            name: np.maximum(to_db(np.array([each.get(name, np.nan) for each in scores])), DEEPEST_DB)
            for name in CURVES
        }
        known = np.concatenate([[0, -9], *(each[np.isfinite(each)] for each in levels.values())])
        across = Scale(0.5, max(len(scores), 5) + 0.5)
        up = Scale(5 * np.floor(known.min() / 5 - 0.1), np.ceil(known.max()) + 1)
        self.levels = {name: each[:count] for name, each in levels.items()}
        lines, dots = [], []
        for name, (label, meaning) in CURVES.items():
            steps = np.flatnonzero(np.isfinite(self.levels[name])).tolist()
            points = [(across.share(step + 1), up.share(levels[name][step])) for step in steps]
            corners = " ".join(f"{x:.4f} {y:.4f}" for x, y in points)
            lines += [tag("path", "curve", d=f"M{corners}", style=f"--fill:var(--{meaning})")] * bool(points)
            for step, (x, y) in list(zip(steps, points))[:: -1 - len(steps) // MOST_DOTS]:
                found = f", {scores[step]['rows']:.3g} codewords found" if "rows" in scores[step] else ""
                told = f"{self.step_name} {step + 1}: {label} {levels[name][step]:z.1f} dB{found}"
                dots.append(tag("i", f"sign {name}", style=place(x, 1 - y), title=told))
        key = key_line({label: name for name, (label, _) in CURVES.items() if np.isfinite(levels[name]).any()})
        plotted = field("".join(lines), across.ticks(8), up.ticks(), "".join(dots), grid=True)
        return tag("div", "drawing", key + labelled(plotted, self.step_name, "Relative error (dB)"))
