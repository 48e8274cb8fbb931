"""How many users each round of equalising, decoding and cancelling adds."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker, Range1d

from uraviz.model.ofdm.records import OfdmState
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source

# Each bar's label, bottom, top, colour and opacity.
BARS = (
    ("Decoded before", 0, "before", style.RIGHT, 0.35),
    ("New", "before", "decoded", style.RIGHT, 1),
    ("Tried in vain", "decoded", "tried", style.MISSED, 0.8),
)


class DecodingRounds(OfdmFigure):
    key = "decoding_rounds"
    title = "Users decoded by round"
    guide = (
        "In each round the users found on the graph are equalised and LDPC-decoded, and those who succeed are "
        "cancelled, which helps the rest. The space between a bar and the dashed line is users whom the graph did not "
        "find. A further pass starts again from the preamble, where cancelled users no longer collide with them."
    )
    tabs = {"overview": 1, "stitching": 12}
    needs_truth = False

    def build(self) -> Any:
        self.rounds = empty_source("round", "pass", "before", "decoded", "tried", "new")
        self.sent = empty_source("round", "users")
        plot = style.new_plot("Round", "Users", x_range=Range1d(), y_range=Range1d())
        bars = [
            plot.vbar("round", 0.7, top, bottom, source=self.rounds, color=colour, alpha=alpha, legend_label=label)
            for label, bottom, top, colour, alpha in BARS
        ]
        line = {"color": style.TRUTH, "line_dash": "dashed", "line_width": 2, "legend_label": "Sent"}
        plot.line("round", "users", source=self.sent, **line)
        plot.xgrid.visible = False
        style.legend_above(plot)
        style.add_hover(
            plot, bars, [("Round", "@round, in pass @pass"), ("New", "@new"), ("Decoded so far", "@decoded")]
        )
        return plot

    def draw(self, scene: Scene) -> None:
        self.rounds.data, whole = _counts(scene.state), _counts(scene.run.decoding.state)
        truth, ends = scene.run.truth, [0.4, max(len(whole["round"]), 4) + 0.6]
        sent = [] if truth is None else [len(truth.messages)] * 2
        self.sent.data = {"round": ends[: len(sent)], "users": sent}
        starts = np.diff(whole["pass"], prepend=0) > 0
        labels = {
            int(number): f"{number}\npass {index}" if start and whole["pass"].max() > 1 else str(number)
            for number, index, start in zip(whole["round"], whole["pass"], starts)
        }
        self.plot.xaxis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
        self.plot.title.text = f"{scene.state.users.decoded.sum()} decoded"
        style.set_range(self.plot.x_range, *ends)
        style.set_range(self.plot.y_range, 0, 1.06 * max([1, *sent, *whole["tried"]]))
        style.hide_unused_legend_items(self.plot)


def _counts(state: OfdmState) -> dict[str, Any]:
    rounds = [(index, each) for index, done in enumerate(state.passes, start=1) for each in done.rounds]
    table = [(index, each.decoded.sum(), len(each.users)) for index, each in rounds]
    passes, new, tried = np.array(table, np.int64).reshape(-1, 3).T
    before = np.cumsum(new) - new
    columns = {"round": np.arange(1, len(new) + 1), "pass": passes, "new": new}
    return columns | {"before": before, "decoded": before + new, "tried": before + tried}
