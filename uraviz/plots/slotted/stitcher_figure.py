"""The base of figures that show the workings of one kind of stitcher."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from uraviz.analysis.matching import match_tracks
from uraviz.core.types import Flags, Index
from uraviz.experiments.run import Run
from uraviz.model.slotted.records import SlottedCapture
from uraviz.model.slotted.stages import Stitcher
from uraviz.model.slotted.stitchers.automatic import AutomaticStitcher
from uraviz.plots.figure import Figure, Scene

MOST_TRACKS = 400  # more than this run together


def stitcher_of(run: Run) -> Stitcher | None:
    """The stitcher that did the work: for `auto`, the one that it chose."""
    stitcher = next((part for part in run.receiver.walk() if isinstance(part, Stitcher)), None)
    if isinstance(stitcher, AutomaticStitcher) and isinstance(run.capture, SlottedCapture):
        return stitcher.chosen(run.capture, run.decoding.state.detected)
    return stitcher


class StitcherFigure(Figure):
    """It applies to the runs whose stitcher is one of `stitchers`."""

    schemes = ("slotted",)
    needs_truth = False
    stitchers: ClassVar[tuple[type[Stitcher], ...]]

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and isinstance(stitcher_of(run), cls.stitchers)


@dataclass(frozen=True, eq=False)
class Links:
    """The scene's tracks against its detections and the truth.

    tracks, rows: (tracks, slots), each codeword and its row, -1 at a gap. users: (tracks,), whose track it is, or -1.
    wrong: (tracks, slots), where that user sent another codeword; nowhere if the truth is not known.
    """

    tracks: Index
    rows: Index
    users: Index
    wrong: Flags

    @classmethod
    def of(cls, scene: Scene) -> "Links":
        tracks, truth = scene.tracks[:MOST_TRACKS], scene.run.truth
        rows = np.column_stack([each.rows_of(words) for each, words in zip(scene.state.detections, tracks.T)])
        users = np.full(len(tracks), -1)
        if truth is None:
            return cls(tracks, rows, users, np.zeros(tracks.shape, bool))
        owned = match_tracks(truth.codewords, tracks)
        users[owned[owned >= 0]] = np.flatnonzero(owned >= 0)
        return cls(tracks, rows, users, (rows >= 0) & ((truth.codewords[users] != tracks) | (users < 0)[:, None]))

    def names(self) -> list[str]:
        return [f"track {track}" if user < 0 else f"user {user}" for track, user in enumerate(self.users)]
