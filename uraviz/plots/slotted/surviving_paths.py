"""How many paths the tree decoder follows after each slot."""

from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, Range1d

from uraviz.analysis.slotted.delivery import on_a_track
from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.types import Flags, Real
from uraviz.model.records import Step
from uraviz.model.slotted.stitchers.tree import Tree
from uraviz.plots import style
from uraviz.plots.slotted.common import SlottedScene
from uraviz.plots.slotted.stitcher_figure import StitcherFigure

NONE_AT = 0.6  # where a count of zero is drawn on the logarithmic axis
TICKS = [step * 10**decade for decade in range(7) for step in (1, 2, 5)]


class SurvivingPaths(StitcherFigure):
    key = "surviving_paths"
    title = "Surviving paths by slot"
    guide = (
        "Every codeword of the first slot starts a path, which branches wherever a later codeword's parity fits. "
        "Wrong paths pile up if a list is longer than 2 to the power of its parity bits, and the last slots, all "
        "parity, weed them out. The dashed line is the expected number for lists of this length. A right path is "
        "lost for good when one of its codewords is missed, or when the cap drops it."
    )
    tabs = {"stitching": 1}
    stitchers = (Tree,)

    def build(self) -> Any:
        columns = ("slot", "paths", "right", "overflow", "paths_at", "right_at", "overflow_at")
        self.counts = ColumnDataSource({name: [] for name in columns})
        self.expected = ColumnDataSource({"slot": [], "paths": []})
        self.chosen = ColumnDataSource({"slot": []})
        plot = style.new_plot("Slot", "Paths", y_axis_type="log", x_range=Range1d(), y_range=Range1d(1, 10))
        plot.vspan("slot", source=self.chosen, line_color=style.SELECTED, line_width=2, line_alpha=0.6)
        alive = {"source": self.counts, "color": style.RIGHT, "legend_label": "Alive"}
        plot.line("slot", "paths_at", line_width=2, **alive)
        dots = plot.scatter("slot", "paths_at", size=6, **alive)
        expected = {"color": style.NEUTRAL, "line_dash": "dashed", "line_width": 2, "legend_label": "Expected"}
        plot.line("slot", "paths", source=self.expected, **expected)
        plot.line("slot", "right_at", source=self.counts, color=style.TRUTH, line_width=2, legend_label="Right")
        over = {"color": style.WRONG, "marker": "x", "size": 8, "line_width": 2, "legend_label": "Before the cap"}
        plot.scatter("slot", "overflow_at", source=self.counts, **over)
        plot.xaxis.ticker.min_interval = 1
        plot.yaxis.update(formatter=NumeralTickFormatter(format="0,0"), major_label_overrides={NONE_AT: "0"})
        style.legend_above(plot)
        tooltips = [("Slot", "@slot"), ("Alive", "@paths"), ("Right", "@right"), ("Dropped by the cap", "@overflow")]
        style.add_hover(plot, [dots], tooltips)
        plot.on_event(Tap, self._tapped)
        return plot

    def draw(self, scene: SlottedScene) -> None:
        steps = [step for step in scene.steps if "paths" in step.metrics]
        paths, overflow = (np.array([step.metrics[name] for step in steps], float) for name in ("paths", "overflow"))
        alive = _alive(scene, steps)
        right = np.full(len(steps), np.nan) if alive is None else alive.sum(1)
        self.counts.data = {
            "slot": np.arange(len(steps)),
            "paths": paths,
            "right": right,
            "overflow": overflow,
            "paths_at": np.maximum(paths, NONE_AT),
            "right_at": np.maximum(right, NONE_AT),
            "overflow_at": np.where(overflow > 0, paths + overflow, np.nan),
        }
        expected = _expected(scene)
        self.expected.data = {"slot": np.arange(len(expected)), "paths": expected}
        self.chosen.data = {"slot": [scene.slot]}
        # The formula knows no cap, so it may leave the plot at the top.
        self._fit(len(expected), np.concatenate([expected[:1], paths, paths + overflow, right]))
        self.plot.title.text = _caption(scene, paths, alive)

    def _fit(self, slots: int, counts: Real) -> None:
        low, high = max(np.nanmin(counts), NONE_AT) / 1.3, max(np.nanmax(counts), 2) * 1.6
        style.set_range(self.plot.x_range, -0.5, slots - 0.5)
        style.set_range(self.plot.y_range, low, high)
        if high < 10 * low:
            ticks = np.unique(np.round(np.geomspace(low, high, 6), -max(int(np.log10(low * 2)) - 1, 0))).tolist()
        else:
            ticks = TICKS[:: 1 if high < 300 * low else 3]
        self.plot.yaxis.ticker = FixedTicker(ticks=[NONE_AT, *(tick for tick in ticks if tick >= 1)])

    def _tapped(self, tap: Tap) -> None:
        if round(tap.x) in range(len(self.expected.data["slot"])):
            self.pick(None, round(tap.x))


def _alive(scene: SlottedScene, steps: list[Step]) -> Flags | None:
    """Whether each user's path is alive after each slot: (slots so far, users)."""
    if scene.run.truth is None:
        return None
    sent = scene.run.truth.codewords
    alive = [on_a_track(sent, step.state.stitching.tracks, slot + 1) for slot, step in enumerate(steps)]
    return np.array(alive, bool).reshape(len(steps), len(sent))


def _expected(scene: SlottedScene) -> Real:
    """Right and wrong paths together, for lists as long as this frame's."""
    run = scene.run
    listed = float(np.mean([len(each.codewords) for each in run.decoding.state.detections]))
    users = len(run.codewords) if run.truth is None else len(run.truth.codewords)
    users = max(min(users, round(listed)), 1)
    return users + np.array(expected_wrong_paths(run.capture.code.width, run.capture.code.parity, users, listed))


def _caption(scene: SlottedScene, paths: Real, alive: Flags | None) -> str:
    if len(paths) == 0:
        return "The tree decoder has not started"
    caption = f"{paths.max():,.0f} paths at most, {paths[-1]:,.0f} left"
    if alive is None or scene.user is None:
        return caption
    own = alive[:, scene.user]
    return f"{caption}; user {scene.user}'s " + ("is among them" if own[-1] else f"ended in slot {own.argmin()}")
