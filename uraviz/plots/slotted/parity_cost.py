"""Where a frame's bits go, and what the parity costs."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.slotted.delivery import ParityCost
from uraviz.experiments.run import Run
from uraviz.model.slotted.records import SlottedFormat, index_width
from uraviz.plots import style
from uraviz.plots.figure import Figure
from uraviz.plots.slotted.common import SlottedScene


class ParityBudget(Figure):
    key = "parity_cost"
    title = "What the parity costs"
    guide = (
        "Each bar is one slot's codeword: data bits below, parity bits above. Parity lets the tree decoder stitch "
        "without looking at a channel, but it takes channel uses and energy that an uncoupled scheme spends on data. "
        "To compare the two fairly, state the SNR as Eb/N0, which charges for parity."
    )
    tabs = {"stitching": 15}
    schemes = ("slotted",)
    needs_truth = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        return isinstance(run.capture.format, SlottedFormat) and any(run.capture.format.parity)

    def build(self) -> Any:
        self.bars = ColumnDataSource({"slot": [], "data": [], "parity": []})
        plot = style.new_plot("Slot", "Bits of a codeword", x_range=Range1d(), y_range=Range1d())
        looks = {"color": [style.RIGHT, style.NEUTRAL], "fill_alpha": [0.9, 0.3], "legend_label": ["Data", "Parity"]}
        bars = plot.vbar_stack(["data", "parity"], x="slot", width=0.8, source=self.bars, line_alpha=0, **looks)
        plot.xgrid.visible = False
        plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
        style.legend_above(plot)
        style.add_hover(plot, bars, [("Slot", "@slot"), ("Bits", "@data of data, @parity of parity")])
        return plot

    def draw(self, scene: SlottedScene) -> None:
        format = scene.run.capture.format
        width, parity, cost = index_width(format.codewords), np.array(format.parity), ParityCost.of(format)
        self.bars.data = {"slot": np.arange(format.slots), "data": width - parity, "parity": parity}
        style.set_range(self.plot.x_range, -0.6, format.slots - 0.4)
        style.set_range(self.plot.y_range, 0, width)
        self.plot.title.text = (
            f"{cost.data_bits} of {cost.sent_bits} bits are data: "
            f"{cost.rate:.0%} of the rate, and {cost.energy_db:z.1f} dB more energy a bit"
        )
