"""The CFO that coherent stitching has learnt for each track, against the true one."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, Slope, TapTool

from uraviz.analysis.matching import match_tracks
from uraviz.experiments.run import Run
from uraviz.model.slotted.stitchers.coherent import TrackPhases
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

OUTCOMES = {"Whole and right": style.RIGHT, "Wrong or with a gap": style.WRONG}
COLUMNS = ("user", "true", "estimate")


class TrackCfo(Figure):
    key = "track_cfo"
    title = "Each track's CFO, estimated against true"
    guide = (
        "A CFO turns a user's channel by the same angle from each slot to the next. The stitcher reads that angle off "
        "a track's rows and so foresees the phase of the next one. A user on the dashed line has it right; a short "
        "track, or one that has crossed over to a neighbour, lies off it. Click a user to select it."
    )
    tabs = {"stitching": 18}
    schemes = ("slotted",)

    @classmethod
    def applies(cls, run: Run) -> bool:
        if not super().applies(run) or run.truth is None or run.truth.cfo is None:
            return False
        return bool(run.truth.cfo.any()) and isinstance(run.decoding.state.stitching.state, TrackPhases)

    def build(self) -> Any:
        self.users = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in (*OUTCOMES, "Selected")}
        labels = "True CFO (subcarrier spacings)", "Estimate"
        plot = style.new_plot(*labels, x_range=Range1d(), y_range=Range1d(), tools="tap,box_zoom,reset,save")
        plot.add_layout(Slope(gradient=1, y_intercept=0, line_color=style.TRUTH, line_dash="dashed"))
        dots = plot.select_one(TapTool).renderers = [
            plot.scatter("true", "estimate", source=self.users[name], legend_label=name, **style.symbol(colour))
            for name, colour in OUTCOMES.items()
        ]
        for each in dots:
            style.on_click(each.data_source, lambda row: self.pick(int(row["user"]), None))
        plot.scatter("true", "estimate", source=self.users["Selected"], **style.RING)
        style.add_hover(plot, dots, [("User", "@user"), ("True", "@true{0.000}"), ("Estimate", "@estimate{0.000}")])
        style.legend_above(plot)
        return plot

    def draw(self, scene: Scene) -> None:
        truth, stitching = scene.run.examiner.truth, scene.state.stitching
        assert truth.cfo is not None
        known = stitching is not None and isinstance(stitching.state, TrackPhases)
        tracks, cfo = (stitching.tracks, stitching.state.cfo) if known else (truth.codewords[:0], np.zeros(0))
        owned = match_tracks(truth.codewords, tracks)
        users = np.flatnonzero(owned >= 0)
        # A whole turn a slot cannot be seen, so take the estimate nearest to the truth.
        errors = (cfo[owned[users]] - truth.cfo[users] + 0.5) % 1 - 0.5
        right = (tracks[owned[users]] == truth.codewords[users]).all(1)
        columns = dict(zip(COLUMNS, (users, truth.cfo[users], truth.cfo[users] + errors)))
        for source, rows in zip(self.users.values(), (right, ~right, users == scene.user)):
            source.data = {name: column[rows] for name, column in columns.items()}

        reach = 1.15 * max(abs(truth.cfo).max(), 0.01)
        style.set_range(self.plot.x_range, -reach, reach)
        reach = max(reach, 1.05 * abs(columns["estimate"]).max(initial=0))
        style.set_range(self.plot.y_range, -reach, reach)
        style.hide_unused_legend_items(self.plot)
        self.plot.title.text = f"Median error {np.median(abs(errors)):z.4f} spacings" if len(users) else "No tracks yet"
