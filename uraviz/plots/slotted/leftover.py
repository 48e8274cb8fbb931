"""What the decoded codewords leave of the samples."""

from typing import Any

import numpy as np

from uraviz.core.power import TINY, power, to_db
from uraviz.core.wording import counted
from uraviz.model.slotted.misfit import leftover_of
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.matrix import MatrixPlot

LEAST_RANGE_DB = 6.0  # so that mere noise looks flat


class LeftoverMap(Figure):
    key = "leftover"
    title = "What is left, by beam and slot"
    guide = (
        "The samples are rebuilt from the codewords and channels that were found, and subtracted. If the model fits, "
        "only noise is left and the picture is flat. A bright stripe through all slots is an interferer, or a user who "
        "was missed; a single bright patch is a missed codeword. It needs no truth. Click to select a slot."
    )
    tabs = {"detection": 0.5}
    schemes = ("slotted",)
    needs_truth = False

    def build(self) -> Any:
        self.matrix = MatrixPlot("Beam", "Slot", "dB above the noise", style.POWER_PALETTE, self._clicked)
        return self.matrix.plot

    def draw(self, scene: Scene) -> None:
        leftover = leftover_of(scene.run.capture, scene.state.detections)
        left = power(leftover.left)
        levels = to_db(left.mean(1) / leftover.floor + TINY)
        self.matrix.show(levels, 0, max(np.ceil(levels.max()), LEAST_RANGE_DB))
        self.matrix.mark(row=scene.slot)
        directions = (
            counted(int(leftover.strong.sum()), "strong direction") if leftover.noticeable else "no strong direction"
        )
        self.plot.title.text = f"{left.mean():.0%} of the energy is left, with {directions}"

    def _clicked(self, slot: int, beam: int) -> None:
        self.pick(None, slot)
