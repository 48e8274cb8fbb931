"""How much nearer each codeword lies to its own class than to any other."""

from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d, Slope

from uraviz.core.types import Real
from uraviz.model.slotted.stages import Stitcher
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher
from uraviz.plots import style
from uraviz.plots.slotted.common import SlottedScene
from uraviz.plots.slotted.stitcher_figure import Links, StitcherFigure

COLUMNS = ("own", "rival", "slot", "user", "name", "rival_name")
KINDS = {"Stitched": style.RIGHT, "Wrongly stitched": style.WRONG}


class GeodesicDistances(StitcherFigure):
    key = "geodesic_distances"
    title = "Geodesic distances"
    guide = (
        "Each mark is one stitched codeword. Across is the distance |Log R − Log G| from its covariance matrix R to "
        "the geometric centre G of its own class over the other slots; up is the distance to the nearest other "
        "class. Stitching is safe well above the diagonal. On or below it, another class fits as well or better. "
        "Click a mark to select its user and slot."
    )
    tabs = {"stitching": 12}
    stitchers = (GeodesicStitcher,)

    def build(self) -> Any:
        self.marks = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in (*KINDS, "Selected")}
        plot = style.new_plot("To its own class", "To the nearest other class", x_range=Range1d(), y_range=Range1d())
        plot.add_layout(Slope(gradient=1, y_intercept=0, line_color=style.NEUTRAL, line_dash="dashed"))
        drawn = [
            plot.scatter(
                "own",
                "rival",
                source=self.marks[name],
                color=colour,
                marker=style.MARKERS[colour],
                size=6,
                fill_alpha=0.4,
                legend_label=name,
            )
            for name, colour in KINDS.items()
        ]
        drawn[1].glyph.line_width = 2
        ring = {"color": style.SELECTED, "fill_alpha": 0, "line_width": 2, "legend_label": "Selected user"}
        plot.scatter("own", "rival", source=self.marks["Selected"], size=12, **ring)
        style.legend_above(plot)
        tooltips = [("Class", "@name, slot @slot: @own{0.00}"), ("Nearest other", "@rival_name: @rival{0.00}")]
        style.add_hover(plot, drawn, tooltips)
        plot.on_event(Tap, self._tapped)
        self._points: dict[str, Real] = {column: np.zeros(0) for column in COLUMNS}
        return plot

    def draw(self, scene: SlottedScene) -> None:
        links = Links.of(scene)
        # A centre needs another slot, and a rival another class.
        comparable = (links.rows >= 0) & ((links.rows >= 0).sum(1, keepdims=True) > 1) & (len(links.rows) > 1)
        tracks, slots = np.nonzero(comparable)
        own, rival, rivals = _distances(scene, links, tracks, slots)
        names = np.array(links.names(), dtype=object)
        self._points = dict(zip(COLUMNS, (own, rival, slots, links.users[tracks], names[tracks], names[rivals])))
        wrong, selected = links.wrong[tracks, slots], links.users[tracks] == scene.user
        for source, chosen in zip(self.marks.values(), (~wrong, wrong, selected)):
            source.data = {column: values[chosen] for column, values in self._points.items()}
        for axis_range, values in ((self.plot.x_range, own), (self.plot.y_range, rival)):
            style.set_range(axis_range, 0, 1.08 * (values.max(initial=0) or 1))
        caption = f"{np.count_nonzero(rival < own)} of {len(own)} codewords lie nearer to another class"
        self.plot.title.text = caption if len(own) else "Nothing to compare yet"
        style.hide_unused_legend_items(self.plot)

    def _tapped(self, tap: Tap) -> None:
        points = self._points
        if len(points["own"]):
            across, up = (
                (points["own"] - tap.x) / self.plot.x_range.end,
                (points["rival"] - tap.y) / self.plot.y_range.end,
            )
            nearest = np.hypot(across, up).argmin()
            user = int(points["user"][nearest])
            self.pick(user if user >= 0 else None, int(points["slot"][nearest]))


def _distances(scene: SlottedScene, links: Links, tracks: Real, slots: Real) -> tuple[Real, Real, Real]:
    """For each (track, slot): its row's distance to that track, to the nearest other, and which that is."""
    if len(tracks) == 0:
        return np.zeros(0), np.zeros(0), tracks
    costs = scene.run.receiver.part(Stitcher).costs(scene.run.capture, scene.state.detections, links.tracks)
    to_all = np.array([costs[slot][links.rows[track, slot]] for track, slot in zip(tracks, slots)])
    every = np.arange(len(tracks))
    own, to_all[every, tracks] = to_all[every, tracks], np.inf
    return own, to_all.min(1), to_all.argmin(1)
