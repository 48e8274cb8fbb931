"""The estimated beam pattern of every detected codeword. It stands in where the true channels are not known."""

from typing import Any

import numpy as np

from uraviz.analysis.examiner import Examiner
from uraviz.core.power import to_db
from uraviz.core.wording import counted
from uraviz.plots import style
from uraviz.plots.common.user_beams import DEPTH_DB
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.matrix import MatrixPlot


class DetectedBeams(Figure):
    # It comes before the users' true patterns, which therefore take its place wherever they are known.
    key, order = "detected_beams", 0
    title = "Power by detected codeword and beam"
    guide = (
        "A row is the estimated channel of one codeword found in the selected slot, sorted by its strongest beam. "
        "Step through the slots: a pattern that comes back in each is one user. Rows that are bright throughout mean "
        "rich scattering, or that the array's rows and columns are not as stated."
    )
    tabs = {"channel": 1}
    needs_truth = False

    def build(self) -> Any:
        self.matrix = MatrixPlot("Beam", "Detected row", "Power (dB)", style.POWER_PALETTE)
        return self.matrix.plot

    def draw(self, scene: Scene) -> None:
        capture = scene.run.capture
        _, patterns = Examiner.named(capture.scheme).detected_patterns(capture, scene.state, scene.slot)
        decibels = to_db(patterns[np.argsort(patterns.argmax(1), kind="stable")])
        peak = np.ceil(decibels.max()) if decibels.size else 0
        self.matrix.show(decibels, peak - DEPTH_DB, peak)
        self.plot.title.text = f"Slot {scene.slot}: {counted(len(patterns), 'codeword')} detected"
