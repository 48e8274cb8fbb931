"""Which beams the detector believes in."""

from typing import Any

import numpy as np

from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.matrix import MatrixPlot


class SupportProbabilities(Figure):
    key = "support"
    title = "Probability that a beam is active"
    guide = (
        "For each user's codeword in the selected slot, the detector's belief that a beam carries its energy. The "
        "Markov random field lets neighbouring beams vouch for each other, so beliefs come in patches; compare with "
        "the true patterns in the Channel tab. A grey row is a codeword that was not detected."
    )
    tabs = {"detection": 1}
    schemes = ("slotted",)
    needs_truth = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and any(each.support is not None for each in run.decoding.state.detections)

    def build(self) -> Any:
        self._by_user = True
        self.matrix = MatrixPlot("Beam", "User", "Probability", style.COST_PALETTE[::-1], self._clicked)
        return self.matrix.plot

    def draw(self, scene: Scene) -> None:
        truth, detection = scene.run.truth, scene.state.detections[scene.slot]
        self._by_user = truth is not None
        rows = detection.rows_of(detection.codewords if truth is None else truth.codewords[:, scene.slot])
        beliefs = np.full((len(rows), detection.beams.shape[1]), np.nan)
        if detection.support is not None:
            beliefs[rows >= 0] = detection.support[rows[rows >= 0]]
        self.matrix.show(beliefs, 0, 1)
        self.matrix.mark(row=scene.user)
        self.plot.yaxis.axis_label = "User" if self._by_user else "Detected codeword"
        self.plot.title.text = f"Slot {scene.slot}"

    def _clicked(self, row: int, beam: int) -> None:
        if self._by_user:
            self.pick(row, None)
