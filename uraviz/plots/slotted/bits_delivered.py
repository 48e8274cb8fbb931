"""When integrated, separate and tree decoding hand over a message's bits."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.slotted.delivery import coded_slots, right_bits_released
from uraviz.core.types import Real
from uraviz.core.wording import counted
from uraviz.model.slotted.records import index_width
from uraviz.model.slotted.stitchers.geodesic import GeodesicStitcher
from uraviz.model.slotted.stitchers.tree import Tree
from uraviz.plots import style
from uraviz.plots.slotted.common import SlottedScene
from uraviz.plots.slotted.stitcher_figure import StitcherFigure, stitcher_of

SCHEDULES = {"Integrated": "solid", "Separate": "dashed", "Tree": "dotted"}


class BitsDelivered(StitcherFigure):
    key = "bits_delivered"
    title = "Bits delivered against time"
    guide = (
        "The lines show when each kind of decoder can hand over the bits of one message, computing time aside. "
        "Integrated decoding releases a piece after every slot. Separate decoding waits for the end of the frame. A "
        "tree decoder waits too, and parity makes its frame longer. The dots are measured on this frame: the bits "
        "that the average user was given, up to its first wrong one."
    )
    tabs = {"stitching": 16}
    stitchers = (GeodesicStitcher, Tree)

    def build(self) -> Any:
        self.schedules = {name: ColumnDataSource({"time": [], "bits": []}) for name in SCHEDULES}
        self.measured = ColumnDataSource({"time": [], "bits": []})
        plot = style.new_plot("Time (channel uses)", "Bits of a message", x_range=Range1d(), y_range=Range1d())
        for (name, dash), colour in zip(SCHEDULES.items(), style.SERIES):
            line = {"color": colour, "line_dash": dash, "line_width": 2.5, "legend_label": name}
            plot.step("time", "bits", source=self.schedules[name], mode="after", **line)
        dots = plot.scatter(
            "time", "bits", source=self.measured, size=8, color=style.SERIES[4], legend_label="Measured"
        )
        style.legend_above(plot)
        style.add_hover(plot, [dots], [("After", "@time channel uses"), ("Right bits", "@bits{0.0} a user")])
        return plot

    def draw(self, scene: SlottedScene) -> None:
        run, format = scene.run, scene.run.capture.format
        width = index_width(format.codewords)
        users = max(len(run.codewords), 1) if run.truth is None else len(run.truth.codewords)
        uncoded, coded = -(-format.bits // width), coded_slots(format, users)
        slots = np.arange(np.ceil(1.08 * max(format.slots, coded or 0)) + 1)
        released: list[Real] = [
            np.minimum(slots * width, format.bits),
            format.bits * (slots >= uncoded),
            format.bits * (slots >= (coded or np.inf)),
        ]
        for source, bits in zip(self.schedules.values(), released):
            source.data = {"time": slots * format.samples, "bits": bits}

        right, stitcher = np.zeros(0), stitcher_of(run)
        if run.truth is not None:
            streams = isinstance(stitcher, GeodesicStitcher) and stitcher.streams
            done = scene.step in (None, len(run.decoding.trace) - 1)
            tracks = scene.tracks if streams or done else scene.tracks[:0]
            right = right_bits_released(format, run.truth.codewords, tracks, streams)
        self.measured.data = {"time": format.samples * np.arange(1, len(right) + 1), "bits": right}
        style.set_range(self.plot.x_range, 0, slots[-1] * format.samples)
        style.set_range(self.plot.y_range, -0.05 * format.bits, 1.08 * format.bits)
        tree = f"{coded} with a tree code" if coded else f"no tree code fits {counted(users, 'user')}"
        self.plot.title.text = f"{format.bits} bits take {counted(uncoded, 'slot')} without parity; {tree}"
        style.hide_unused_legend_items(self.plot)
