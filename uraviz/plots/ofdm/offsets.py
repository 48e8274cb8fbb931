"""Every found user's estimated offsets against the true ones."""

from typing import Any, ClassVar

from bokeh.models import Range1d, Slope, TapTool

from uraviz.analysis.ofdm.attempts import matched_estimates
from uraviz.core.ofdm.users import Users
from uraviz.core.types import Real
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source, oracle_of, show_rows

OUTCOMES = {"Recovered": style.RIGHT, "Lost": style.WRONG}
GOLDEN = (5**0.5 - 1) / 2


class OffsetScatter(OfdmFigure):
    """`spread` slides points along the diagonal, where many would otherwise coincide."""

    quantity: ClassVar[str]
    unit: ClassVar[str]
    digits: ClassVar[int]
    spread: ClassVar[float] = 0

    def value(self, users: Users) -> Real:
        raise NotImplementedError

    def limits(self, scene: Scene) -> tuple[float, float]:
        raise NotImplementedError

    def build(self) -> Any:
        self.users = {name: empty_source("user", "true", "estimate", "x", "y") for name in OUTCOMES}
        self.chosen = empty_source("x", "y")
        labels = f"True {self.quantity} ({self.unit})", f"Estimate ({self.unit})"
        plot = style.new_plot(*labels, x_range=Range1d(), y_range=Range1d(), tools="tap,box_zoom,reset,save")
        plot.add_layout(Slope(gradient=1, y_intercept=0, line_color=style.TRUTH, line_dash="dashed", line_width=1.5))
        dots = [
            plot.scatter("x", "y", source=self.users[name], legend_label=name, fill_alpha=0.7, **style.symbol(colour))
            for name, colour in OUTCOMES.items()
        ]
        plot.scatter("x", "y", source=self.chosen, **style.RING)
        plot.select_one(TapTool).renderers = dots
        for source in self.users.values():
            style.on_click(source, lambda row: self.pick(int(row["user"]), None))
        style.legend_above(plot)
        shown = "{0." + "0" * self.digits + "}"
        style.add_hover(plot, dots, [("User", "@user"), ("True", f"@true{shown}"), ("Estimate", f"@estimate{shown}")])
        return plot

    def draw(self, scene: Scene) -> None:
        oracle = oracle_of(scene)
        assert oracle is not None
        users, found = matched_estimates(scene.state, oracle.keys)
        true, estimate = self.value(oracle.users[users]), self.value(found)
        slide = self.spread * (users * GOLDEN % 1 - 0.5) * scene.state.frame.waveform.orthogonal
        columns = {"user": users, "true": true, "estimate": estimate, "x": true + slide, "y": estimate + slide}
        recovered = scene.run.examiner.recovered[users]
        for source, rows in zip(self.users.values(), (recovered, ~recovered)):
            show_rows(source, columns, rows)
        show_rows(self.chosen, {name: columns[name] for name in "xy"}, users == scene.user)
        error = f": mean error {abs(estimate - true).mean():.{self.digits}f}" if len(users) else ""
        self.plot.title.text = f"{len(users)} of {len(oracle.keys)} users found{error}"
        for axis_range in (self.plot.x_range, self.plot.y_range):
            style.set_range(axis_range, *self.limits(scene))
        style.hide_unused_legend_items(self.plot)


class TimingOffsets(OffsetScatter):
    key = "timing_offsets"
    title = "Timing offsets, estimated against true"
    guide = (
        "A user on the dashed line has its timing right. With several taps only timing offset plus tap delay can be "
        "known, so the mean delay is shown, weighted by power. Whole-sample offsets are spread a little along the line "
        "to keep users apart. Click one to select it."
    )
    tabs = {"channel": 2}
    quantity, unit, digits, spread = "delay", "samples", 2, 0.6

    def value(self, users: Users) -> Real:
        return users.timing

    def limits(self, scene: Scene) -> tuple[float, float]:
        return -0.6, scene.state.frame.waveform.grid.delays - 0.4


class CarrierOffsets(OffsetScatter):
    key = "carrier_offsets"
    title = "Carrier offsets, estimated against true"
    guide = (
        "A user on the dashed line has its CFO right. Level rows are the points of the graph's grid. An error turns "
        "the last symbols of the frame most: on the flat preset 0.002 spacings costs little, and 0.01 loses the "
        "message. Step from peeling to decoding to see the correction pull users in. Click one to select it."
    )
    tabs = {"channel": 3}
    quantity, unit, digits = "CFO", "spacings", 4

    def value(self, users: Users) -> Real:
        return users.cfo

    def limits(self, scene: Scene) -> tuple[float, float]:
        reach = 1.15 * max(scene.state.frame.waveform.cfo_max, 0.002)
        return -reach, reach
