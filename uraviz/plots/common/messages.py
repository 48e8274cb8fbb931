"""The decoded list, and how sure the receiver is of each message. It needs no truth."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

# Stitchers rate a tie between two codewords at one half, so this is halfway from a tie to certainty.
DOUBTFUL_BELOW = 0.75
KINDS = {"Clear": style.RIGHT, "Doubtful": style.MISSED, "False": style.WRONG}
COLUMNS = ("rank", "confidence", "message", "codewords", "alpha")
MOST_MESSAGES, MOST_CODEWORDS_NAMED = 2000, 8


class Messages(Figure):
    # It comes before the map and the assignments, which therefore take its place wherever the truth is known.
    key, order = "messages", 0
    title = "Decoded messages and their confidence"
    guide = (
        "Each stem is one decoded message, the surest first; hover for its bits and codewords. Confidence is the "
        "receiver's own rating from 0 to 1: it ranks the messages and is not a probability. A false message is most "
        "likely among the last. While you step, a message is pale until it has been stitched. Put 'sent' in the file "
        "to see which are right."
    )
    tabs = {"overview": -0.5, "stitching": 2}
    needs_truth = False

    def build(self) -> Any:
        self.stems = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in KINDS}
        plot = style.new_plot("Message, surest first", "Confidence", x_range=Range1d(), y_range=Range1d(-0.03, 1.05))
        heads = []
        for name, colour in KINDS.items():
            shared = {"source": self.stems[name], "alpha": "alpha"}
            plot.segment("rank", 0, "rank", "confidence", color=colour, line_width=1.5, **shared)
            heads.append(plot.scatter("rank", "confidence", legend_label=name, **shared, **style.symbol(colour)))
        plot.xgrid.visible = False
        plot.xaxis.ticker.min_interval = 1
        style.legend_above(plot)
        details = [("Message", "@message"), ("Codewords", "@codewords"), ("Confidence", "@confidence{0.00}")]
        style.add_hover(plot, heads, details)
        return plot

    def draw(self, scene: Scene) -> None:
        run, decoding = scene.run, scene.run.decoding
        order = np.argsort(-decoding.confidence, kind="stable")[:MOST_MESSAGES]
        confidence, codewords, messages = decoding.confidence[order], decoding.codewords[order], run.messages
        false = np.zeros(len(order), bool) if run.truth is None else run.examiner.invented[order]
        doubtful = (confidence < DOUBTFUL_BELOW) & ~false
        joined = set(map(tuple, scene.tracks.tolist()))
        alpha = np.array([1 if scene.step is None or tuple(each) in joined else 0.2 for each in codewords.tolist()])
        for name, chosen in zip(KINDS, (~false & ~doubtful, doubtful, false)):
            ranks = np.flatnonzero(chosen)
            self.stems[name].data = {
                "rank": ranks,
                "confidence": confidence[ranks],
                "message": [messages[each] for each in order[ranks]],
                "codewords": [_named(each) for each in codewords[ranks].tolist()],
                "alpha": alpha[ranks],
            }
        style.hide_unused_legend_items(self.plot)
        style.set_range(self.plot.x_range, -0.7, max(len(order), 1) - 0.3)
        unsure = int((decoding.confidence < DOUBTFUL_BELOW).sum())
        caption = f"{len(messages)} listed, {unsure or 'none'} below {DOUBTFUL_BELOW}"
        self.plot.title.text = caption if messages else "Nothing was decoded"


def _named(codewords: list[int]) -> str:
    return " ".join(map(str, codewords[:MOST_CODEWORDS_NAMED])) + " …" * (len(codewords) > MOST_CODEWORDS_NAMED)
