"""Every user's true beam pattern, and how alike the patterns are."""

from typing import Any

import numpy as np

from uraviz.core.power import main_beams, to_db, unit_rows
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene
from uraviz.plots.matrix import MatrixPlot

DEPTH_DB = 25


class TruePatterns(Figure):
    @classmethod
    def applies(cls, run: Run) -> bool:
        return run.truth is not None and run.examiner.true_pattern(0, 0) is not None


class UserBeams(TruePatterns):
    key = "user_beams"
    title = "Power by user and beam"
    guide = (
        "A row is one user's true channel in the selected slot, with the beams ordered from left to right in azimuth. "
        "Mostly dark rows are angular sparsity: the detector has few unknowns to find, and the stitcher a pattern to "
        "recognise. Click a row to select its user."
    )
    tabs = {"channel": 1}

    def build(self) -> Any:
        self.matrix = MatrixPlot("Beam", "User", "Power (dB)", style.POWER_PALETTE, lambda row, _: self.pick(row, None))
        return self.matrix.plot

    def draw(self, scene: Scene) -> None:
        patterns = scene.run.examiner.true_patterns(scene.slot)
        decibels = to_db(patterns)
        self.matrix.show(decibels, np.ceil(decibels.max()) - DEPTH_DB, np.ceil(decibels.max()))
        self.matrix.mark(row=scene.user)
        needed, beams = main_beams(patterns), patterns.shape[1]
        self.plot.title.text = f"Slot {scene.slot}: {needed:.0f} of {beams} beams hold 90% of a median user's power"


class Likeness(TruePatterns):
    key = "likeness"
    title = "How alike the users look"
    guide = (
        "The correlation between two users' true beam magnitudes in the selected slot: 1 means the same pattern. A "
        "dark tile off the diagonal is a pair that a stitcher which compares magnitudes can mix up. Click to select a "
        "user."
    )
    tabs = {"channel": 3}

    def build(self) -> Any:
        self.matrix = MatrixPlot(
            "Other user", "User", "Likeness", style.COST_PALETTE[::-1], lambda row, _: self.pick(row, None)
        )
        return self.matrix.plot

    def draw(self, scene: Scene) -> None:
        magnitudes = unit_rows(np.sqrt(scene.run.examiner.true_patterns(scene.slot)))
        likeness = magnitudes @ magnitudes.T
        self.matrix.show(likeness, min(np.floor(10 * np.median(likeness)) / 10, 0.9), 1)
        self.matrix.mark(row=scene.user)
        np.fill_diagonal(likeness, -1)
        user = int(likeness.max(1).argmax()) if scene.user is None else scene.user
        other = int(likeness[user].argmax())
        pair = (
            f"Most alike: users {user} and {other}" if scene.user is None else f"User {user} is most like user {other}"
        )
        self.plot.title.text = f"{pair} ({likeness[user, other]:.2f})" if len(likeness) > 1 else "There is one user"
