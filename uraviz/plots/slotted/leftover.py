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
MOST_EXAMINED_BEAMS = 300  # finding the directions of more would hold up a server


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
        by_beam, examined = left.mean(1), left.shape[2] <= MOST_EXAMINED_BEAMS
        levels = to_db(by_beam / (leftover.floor if examined else np.quantile(by_beam, 0.25) + TINY) + TINY)
        self.matrix.show(levels, 0, max(np.ceil(levels.max()), LEAST_RANGE_DB))
        self.matrix.mark(row=scene.slot)
        caption = f"{left.mean():.0%} of the energy is left"
        if examined:
            strong = int(leftover.strong.sum()) * leftover.noticeable
            caption += f", with {counted(strong, 'strong direction') if strong else 'no strong direction'}"
        self.plot.title.text = caption

    def _clicked(self, slot: int, beam: int) -> None:
        self.pick(None, slot)
