"""The rows of all slots as points in a plane, with the tracks' centroids."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.model.slotted.stages import Stitcher
from uraviz.model.slotted.stitchers.scalar import ScalarStitcher
from uraviz.model.slotted.stitchers.tree import Tree
from uraviz.plots import style
from uraviz.plots.figure import Figure
from uraviz.plots.slotted.common import SlottedScene
from uraviz.plots.slotted.costs import followed_tracks
from uraviz.plots.slotted.stitcher_figure import stitcher_of

POINT = ("x", "y", "centre_x", "centre_y", "slot", "codeword", "user")
KINDS = {"Stitched": style.RIGHT, "Wrongly stitched": style.WRONG, "On no track": style.MISSED}
POWER_ITERATIONS = 12


class Embedding(Figure):
    key = "embedding"
    title = "Codewords clustered into users"
    guide = (
        "Each point is one detected codeword, placed by what the stitcher compares, in the two directions along which "
        "that varies most. A line joins it to the centroid of its track. Tight, separate clusters stitch well. "
        "Clusters that overlap here may still be apart in the directions left out. Click a point to select its user "
        "and slot."
    )
    tabs = {"stitching": 1}
    schemes = ("slotted",)
    needs_truth = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        """Parity bits and single powers have no plane to be drawn in; those stitchers have figures of their own."""
        return super().applies(run) and not isinstance(stitcher_of(run), Tree | ScalarStitcher)

    def build(self) -> Any:
        self.kinds = {name: ColumnDataSource({column: [] for column in POINT}) for name in KINDS}
        self.centroids, self.chosen = ColumnDataSource({"x": [], "y": []}), ColumnDataSource({"x": [], "y": []})
        plot = style.new_plot("First principal component", "Second component", tools="tap,box_zoom,reset,save")
        dots = []
        for (name, source), colour in zip(self.kinds.items(), KINDS.values()):
            plot.segment("x", "y", "centre_x", "centre_y", source=source, color=colour, alpha=0.5)
            dots.append(plot.scatter("x", "y", source=source, legend_label=name, **style.symbol(colour)))
            style.on_click(source, self._clicked)
        dots[0].glyph.size = 5
        hollow = {"marker": "square", "size": 8, "fill_alpha": 0, "color": style.NEUTRAL, "line_width": 1.5}
        plot.scatter("x", "y", source=self.centroids, legend_label="Centroid", **hollow)
        plot.scatter("x", "y", source=self.chosen, **style.RING)
        style.legend_above(plot)
        style.add_hover(
            plot, dots, [("Slot", "@slot"), ("Codeword", "@codeword"), ("On the track of user", "@user{0}")]
        )
        return plot

    def draw(self, scene: SlottedScene) -> None:
        run, detections = scene.run, scene.state.detections
        points = _principal_plane(np.vstack(run.receiver.part(Stitcher).features(run.capture, detections)))
        codewords = np.concatenate([each.codewords for each in detections])
        counts = [len(each.codewords) for each in detections]
        slots, starts = np.repeat(np.arange(len(counts)), counts), np.cumsum([0, *counts])

        tracks, owners = followed_tracks(scene)
        rows = np.column_stack([each.rows_of(tracks[:, slot]) for slot, each in enumerate(detections)])
        track, slot = np.nonzero(rows >= 0)
        held = starts[slot] + rows[track, slot]
        centroids = np.zeros((len(tracks), 2))
        np.add.at(centroids, track, points[held] / np.bincount(track)[track, None])
        wrong = np.zeros(len(held), bool)
        if run.truth is not None:
            wrong = (owners[track] < 0) | (run.truth.codewords[owners[track], slot] != codewords[held])
        loose = np.setdiff1d(np.arange(len(points)), held)
        groups = [(held[part], centroids[track[part]], owners[track[part]]) for part in (~wrong, wrong)]
        groups.append((loose, points[loose], np.full(len(loose), -1)))
        for source, (members, centres, users) in zip(self.kinds.values(), groups):
            known = np.where(users >= 0, users, np.nan)
            source.data = dict(zip(POINT, (*points[members].T, *centres.T, slots[members], codewords[members], known)))
        self.centroids.data = dict(zip("xy", centroids[np.unique(track)].T))
        own = run.truth is not None and scene.user is not None
        chosen = (
            run.truth.codewords[scene.user, slots] == codewords if own and run.truth else np.zeros(len(slots), bool)
        )
        self.chosen.data = dict(zip("xy", points[chosen].T))
        style.hide_unused_legend_items(self.plot)

    def _clicked(self, row: dict[str, Any]) -> None:
        self.pick(int(row["user"]) if np.isfinite(row["user"]) else None, int(row["slot"]))


def _principal_plane(features: Real) -> Real:
    """features: (points, dimensions). Returns (points, 2). Subspace iteration is quick at any dimension."""
    if len(features) == 0:
        return np.zeros((0, 2))
    centred = np.pad(features - features.mean(0), ((0, 0), (0, max(2 - features.shape[1], 0))))
    centred = centred / (abs(centred).max() or 1)
    axes = np.random.default_rng(0).standard_normal((centred.shape[1], 2)).astype(centred.dtype)
    for _ in range(POWER_ITERATIONS):
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    return centred @ (axes * np.where(axes.sum(0) < 0, -1, 1))
