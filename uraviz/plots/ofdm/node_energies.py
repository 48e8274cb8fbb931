"""The activity test of one preamble slot."""

from typing import Any

import numpy as np
from bokeh.models import Range1d, Span, TapTool

from uraviz.core.power import to_db
from uraviz.core.wording import counted
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source, pass_caption, pass_shown, show_rows
from uraviz.plots.ofdm.node_kinds import NODE_KINDS, node_kinds

KINDS = {"Empty": style.NEUTRAL} | NODE_KINDS
LOWEST_DB = -10


class NodeEnergies(OfdmFigure):
    key = "node_energies"
    title = "Codeword energies and the activity test"
    guide = (
        "Each codeword's energy in the selected slot, in its strongest delay row, over what noise alone would give. "
        "Those above the dashed line become the nodes of the stage graph. A missed codeword breaks its user's path; "
        "a false one only adds wrong paths. Click a codeword to select its user."
    )
    tabs = {"detection": 12}
    needs_truth = False

    def build(self) -> Any:
        self.kinds = {name: empty_source("codeword", "level", "senders", "user") for name in KINDS}
        self.chosen = empty_source("codeword", "level")
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        plot = style.new_plot("Codeword", "Energy over noise (dB)", tools="tap,box_zoom,reset,save", **ranges)
        marks = [
            plot.scatter("codeword", "level", source=self.kinds[name], legend_label=name, **style.symbol(colour))
            for name, colour in KINDS.items()
        ]
        plot.scatter("codeword", "level", source=self.chosen, **style.RING)
        self.threshold = Span(location=0, line_color=style.NEUTRAL, line_dash="dashed", line_width=1.5)
        plot.add_layout(self.threshold)
        plot.select_one(TapTool).renderers = marks
        for source in self.kinds.values():
            style.on_click(source, lambda row: self.pick(int(row["user"]) if row["user"] >= 0 else None, None))
        style.legend_above(plot)
        style.add_hover(plot, marks, [("Codeword", "@codeword"), ("Energy", "@level{0.0} dB"), ("Sent by", "@senders")])
        return plot

    def draw(self, scene: Scene) -> None:
        index, truth = pass_shown(scene, None), scene.run.truth
        nodes, antennas = scene.state.passes[index].nodes, scene.state.frame.antennas
        levels = np.maximum(to_db(nodes.statistic[scene.slot].max(1) / antennas), LOWEST_DB)
        columns = node_kinds(scene, index, scene.slot) | {"level": levels}
        kinds = columns.pop("kind")
        for name, source in self.kinds.items():
            show_rows(source, columns, kinds == name)
        chosen = [] if scene.user is None or truth is None else [truth.codewords[scene.user, scene.slot]]
        self.chosen.data = {"codeword": chosen, "level": levels[chosen]}
        threshold = max(float(to_db(nodes.threshold / antennas)), LOWEST_DB)
        self.threshold.update(location=threshold, visible=nodes.threshold > 0)
        self.plot.title.text = pass_caption(
            index, f"slot {scene.slot}: {counted(len(nodes.codewords(scene.slot)), 'codeword')} found"
        )
        style.set_range(self.plot.x_range, -0.02 * len(levels) - 0.5, 1.02 * len(levels) - 0.5)
        style.set_range(self.plot.y_range, np.floor(levels.min()) - 1, np.ceil(max(levels.max(), threshold)) + 1)
        style.hide_unused_legend_items(self.plot)
