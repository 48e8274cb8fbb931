"""What the stitcher would pay for each pairing in one slot."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from uraviz.analysis.matching import match_tracks
from uraviz.core.types import Index, Real
from uraviz.core.wording import counted
from uraviz.model.slotted.stages import Stitcher
from uraviz.plots import style
from uraviz.plots.figure import Figure
from uraviz.plots.matrix import MatrixPlot
from uraviz.plots.slotted.common import SlottedScene
from uraviz.plots.slotted.stitcher_figure import MOST_TRACKS


def followed_tracks(scene: SlottedScene) -> tuple[Index, Index]:
    """The tracks worth drawing, (tracks, slots), and the user of each, or -1. Those of users come first."""
    truth, tracks = scene.run.truth, scene.tracks
    if truth is None:
        return tracks[:MOST_TRACKS], np.full(len(tracks[:MOST_TRACKS]), -1)
    owned = scene.run.examiner.track_of if scene.step is None else match_tracks(truth.codewords, tracks)
    users = np.flatnonzero(owned >= 0)
    spare = np.setdiff1d(np.arange(len(tracks)), owned)[: max(MOST_TRACKS - len(users), 0)]
    return tracks[np.concatenate([owned[users], spare])], np.concatenate([users, np.full(len(spare), -1)])


class Costs(Figure):
    key = "costs"
    title = "Cost of each pairing"
    guide = (
        "A row is a user's codeword in the selected slot, a column that user's track, and darker is cheaper. The "
        "stitcher seeks the cheapest one-to-one pairing, and the right one is the diagonal. Crosses mark where it "
        "chose otherwise. Grey means not detected or not tracked; false codewords and spare tracks come last. For a "
        "capture without truth, rows and columns follow the decoded tracks."
    )
    tabs = {"stitching": 0}
    schemes = ("slotted",)
    needs_truth = False

    def build(self) -> Any:
        self._users = 0
        self.matrix = MatrixPlot("Track of user", "Codeword of user", "Cost", style.COST_PALETTE, self._clicked)
        self.wrong = ColumnDataSource({"track": [], "row": []})
        self.matrix.plot.scatter("track", "row", source=self.wrong, **style.symbol(style.WRONG))
        return self.matrix.plot

    def draw(self, scene: SlottedScene) -> None:
        truth, slot, detection = scene.run.truth, scene.slot, scene.state.detections[scene.slot]
        tracks, owners = followed_tracks(scene)
        self._users = 0 if truth is None else len(truth.codewords)
        leading = tracks[:, slot] if truth is None else truth.codewords[:, slot]
        codewords = np.concatenate([leading, np.setdiff1d(detection.codewords, leading)])
        columns = np.where(owners >= 0, owners, self._users + np.cumsum(owners < 0) - 1)
        rows = detection.rows_of(codewords)
        matrix = np.full((len(codewords), max(self._users, columns.max(initial=-1) + 1)), np.nan)
        if len(tracks) and len(detection.codewords):
            matrix[np.ix_(rows >= 0, columns)] = _slot_costs(scene, tracks)[rows[rows >= 0]]
        finite = matrix[np.isfinite(matrix)]
        self.matrix.show(matrix, *(np.percentile(finite, [0, 70]) if len(finite) else (0, 1)))
        self.matrix.mark(column=scene.user)

        row_of = {int(codeword): row for row, codeword in enumerate(codewords)}
        chosen = [(column, row_of.get(int(held))) for column, held in zip(columns, tracks[:, slot])]
        wrong = [
            (column, row)
            for column, row in chosen
            if row is not None and column < self._users and codewords[row] != codewords[column]
        ]
        self.wrong.data = {"track": [column for column, _ in wrong], "row": [row for _, row in wrong]}
        self.plot.xaxis.axis_label = "Track" if truth is None else "Track of user"
        self.plot.yaxis.axis_label = "Codeword of track" if truth is None else "Codeword of user"
        outcome = (
            f"{len(wrong)} wrong pairing{'' if len(wrong) == 1 else 's'}"
            if truth
            else f"{counted(len(tracks), 'track')}"
        )
        if len(finite) > 1 and np.ptp(finite) == 0:
            outcome = "every pairing costs the same here; choose another slot"
        self.plot.title.text = f"Slot {slot}: {outcome if len(tracks) else 'no tracks at this step'}"

    def _clicked(self, row: int, column: int) -> None:
        if column < self._users:
            self.pick(column, None)


def _slot_costs(scene: SlottedScene, tracks: Index) -> Real:
    capture = scene.run.capture
    return scene.run.receiver.part(Stitcher).costs(capture, scene.state.detections, tracks)[scene.slot]
