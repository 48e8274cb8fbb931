"""One message's bits as sent and as stitched."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, TapTool

from uraviz.core.bits import indices_to_bits
from uraviz.core.types import GAP
from uraviz.plots import style
from uraviz.plots.evidence import case_of, name_ticks, strip_frame
from uraviz.plots.figure import Figure, Scene

BLOCK_WIDTH = 0.92
LINES = ("Sent", "Stitched")


class EvidenceBits(Figure):
    key = "evidence_bits"
    title = "The message, bit by bit"
    guide = (
        "Each block is the index of one slot's codeword, most significant bit first: a tall bar is a 1 and a short "
        "one a 0. The lower line is what the receiver put on this user's track. A red, framed block is wrong and an "
        "empty orange one missing; one such block loses the message. Click a block to select its slot."
    )
    tabs = {"failures": 9}
    wide = True

    def build(self) -> Any:
        self.bits = ColumnDataSource({name: [] for name in ("place", "width", "top", "bottom", "colour")})
        self.blocks = ColumnDataSource({name: [] for name in ("slot", "line", "colour", "frame", "text")})
        plot = style.new_plot("", "", x_range=Range1d(), y_range=Range1d(1.55, -0.55), tools="tap")
        blocks = plot.rect("slot", "line", BLOCK_WIDTH + 0.04, 0.86, source=self.blocks, color="colour")
        blocks.glyph.update(fill_alpha=0.1, line_alpha="frame", line_width=2)
        plot.vbar("place", "width", "top", "bottom", source=self.bits, fill_color="colour", line_color=None)
        plot.title.visible = False
        strip_frame(plot)
        name_ticks(plot.yaxis[0], LINES)
        plot.select_one(TapTool).renderers = [blocks]
        style.add_hover(plot, [blocks], [("Slot", "@slot"), ("Codeword", "@text")])
        style.on_click(self.blocks, lambda row: self.pick(self._user, int(row["slot"])))
        self._user = 0
        return plot

    def draw(self, scene: Scene) -> None:
        case, examiner = case_of(scene), scene.run.examiner
        self._user, slots, codewords = case.user, len(case.sent), np.stack([case.sent, case.given])
        gaps, wrong = codewords == GAP, codewords != case.sent
        colours = np.where(gaps, style.MISSED, np.where(wrong, style.WRONG, [[style.NEUTRAL], [style.RIGHT]]))
        places, lines = np.meshgrid(np.arange(slots), [0, 1])
        self.blocks.data = {
            "slot": places.ravel(),
            "line": lines.ravel(),
            "colour": colours.ravel().tolist(),
            "frame": wrong.ravel().astype(float),
            "text": [_describe(scene, slot, codeword) for line in codewords for slot, codeword in enumerate(line)],
        }
        # The records do not say how wide an index is, but the frame's largest all but surely shows it.
        largest = getattr(examiner.capture.format, "codewords", 0) - 1
        width = int(max(largest, examiner.truth.codewords.max(), codewords.max(), 1)).bit_length()
        bits = indices_to_bits(codewords[~gaps][:, None], width)
        bottom = np.repeat(lines[~gaps], width) + 0.3
        self.bits.data = {
            "place": (places[~gaps][:, None] + BLOCK_WIDTH * ((np.arange(width) + 0.5) / width - 0.5)).ravel(),
            "width": np.full(bits.size, 0.62 * BLOCK_WIDTH / width),
            "top": bottom - np.where(bits.ravel(), 0.6, 0.12),
            "bottom": bottom,
            "colour": np.repeat(colours[~gaps], width).tolist(),
        }
        name_ticks(self.plot.xaxis[0], (f"Slot {slot}" if slots <= 10 else str(slot) for slot in range(slots)))
        style.set_range(self.plot.x_range, -0.5, slots - 0.5)


def _describe(scene: Scene, slot: int, codeword: int) -> str:
    if codeword == GAP:
        return "none"
    senders = " and ".join(f"user {user}" for user in scene.run.examiner.senders(slot, codeword)[:3])
    return f"{codeword}, sent by {senders or 'nobody'}"
