"""In which round each FASURA user was decoded."""

from typing import Any

import numpy as np
from bokeh.models import BoxAnnotation, ColumnDataSource, FixedTicker, Range1d

from uraviz.core.power import power, to_db
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.fasura.common import FasuraScene
from uraviz.plots.figure import Figure

KINDS = {
    "Decoded": style.symbol(style.RIGHT) | {"fill_alpha": 0.6},
    "Not decoded": style.symbol(style.WRONG),
    "Undetected": style.symbol(style.MISSED),
    "Shared index": style.symbol(style.COLLISION),
}
COLUMNS = ("place", "power", "user", "outcome")
COLUMN_WIDTH = 0.7
MOST_TICKS = 12


class FasuraRounds(Figure):
    key = "fasura_rounds"
    title = "Users by round"
    guide = (
        "Each mark is a user, at the height of its channel's power and in the round that decoded it. Strong users go "
        "first, and cancelling them uncovers weaker ones. The shaded column holds those that are left: a candidate "
        "whose data failed, one that the detector passed over, or two that drew one index. Click a mark to see why."
    )
    tabs = {"overview": -1, "stitching": 2}
    schemes = ("fasura",)

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and run.examiner.truth.channels is not None

    def build(self) -> Any:
        self.kinds = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in KINDS}
        self.chosen = ColumnDataSource({column: [] for column in COLUMNS})
        self.shade = BoxAnnotation(left=0, fill_color=style.NEUTRAL, fill_alpha=0.12, line_alpha=0, level="underlay")
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        plot = style.new_plot("Round", "Channel power (dB)", tools="tap,box_zoom,reset,save", **ranges)
        plot.add_layout(self.shade)
        dots = [
            plot.scatter("place", "power", source=self.kinds[name], legend_label=name, **look)
            for name, look in KINDS.items()
        ]
        plot.scatter("place", "power", source=self.chosen, **style.RING)
        for source in self.kinds.values():
            style.on_click(source, lambda row: self.pick(int(row["user"]), None))
        plot.xgrid.visible = False
        style.legend_above(plot)
        style.add_hover(plot, dots, [("User", "@user, @outcome"), ("Channel power", "@power{0.0} dB")])
        return plot

    def draw(self, scene: FasuraScene) -> None:
        examiner, state = scene.run.examiner, scene.state
        assert examiner.truth.channels is not None
        sent, users = examiner.sent.indices, np.arange(len(examiner.round_of))
        decoded = examiner.sent.places_in(state.accepted) >= 0
        shared, detected = examiner.sent.shared, np.isin(sent, state.estimates()[0])
        kinds = np.select([decoded, shared, detected], ["Decoded", "Shared index", "Not decoded"], "Undetected")
        last = max(examiner.round_of.max(), 1) + 1
        columns = {
            "place": np.where(decoded, examiner.round_of, last) + COLUMN_WIDTH * ((users + 0.5) / len(users) - 0.5),
            "power": to_db(power(examiner.truth.channels).mean((0, 2))),
            "user": users,
            "outcome": np.where(decoded, np.char.mod("round %d", examiner.round_of), np.char.lower(kinds)),
        }
        groups = [(source, kinds == name) for name, source in self.kinds.items()]
        for source, members in [*groups, (self.chosen, users == scene.user)]:
            source.data = {name: column[members].tolist() for name, column in columns.items()}
        style.hide_unused_legend_items(self.plot)
        self._fit(int(last), columns["power"], "Lost" if scene.step is None else "Left")

        counts = np.bincount(examiner.round_of[decoded])[1:]
        added = f"{' + '.join(map(str, counts))} = " if 1 < len(counts) <= MOST_TICKS // 2 else ""
        false = len(state.accepted) - len(set(examiner.sent.places_in(state.accepted)[decoded]))
        self.plot.title.text = f"{added}{decoded.sum()} of {len(users)} decoded, {false} false"

    def _fit(self, last: int, decibels: Any, last_name: str) -> None:
        stride = -(-last // MOST_TICKS)
        ticks = [*range(1, last - stride + 1, stride), last]
        self.plot.xaxis.update(
            ticker=FixedTicker(ticks=ticks),
            major_label_overrides=style.relabelled(self.plot.xaxis[0], {last: last_name}),
        )
        self.shade.left = last - 0.5
        margin = 0.08 * np.ptp(decibels) + 0.3
        style.set_range(self.plot.x_range, 0.5, last + 0.5)
        style.set_range(self.plot.y_range, decibels.min() - margin, decibels.max() + margin)
