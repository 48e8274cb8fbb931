"""Which codewords cleared the detector's threshold."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, Span

from uraviz.core.power import to_db
from uraviz.core.types import Index, Real
from uraviz.core.wording import counted
from uraviz.model.slotted.records import SlotDetection
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

KINDS = {
    "Hit": style.RIGHT,
    "False": style.WRONG,
    "Missed": style.MISSED,
    "Rejected": style.NEUTRAL,
    "Detected": style.RIGHT,
}
DEPTH_DB = 45


class RowEnergies(Figure):
    key = "row_energies"
    title = "Codeword energies and the threshold"
    guide = (
        "Each mark is a codeword that the detector weighed in the selected slot; those above the dashed line count as "
        "sent. A miss loses its user's message, and a false codeword may push out a real one. A miss on the bottom "
        "edge is far below the rest, or was never considered. Click a mark to select its user."
    )
    tabs = {"detection": 0}
    schemes = ("slotted",)
    needs_truth = False

    def build(self) -> Any:
        self.kinds = {name: ColumnDataSource({"codeword": [], "energy": [], "sender": []}) for name in KINDS}
        self.chosen = ColumnDataSource({"codeword": [], "energy": []})
        self.threshold = Span(location=0, line_color=style.NEUTRAL, line_dash="dashed", line_width=2)
        self._senders: dict[int, list[int]] = {}
        tools = "tap,box_zoom,reset,save"
        plot = style.new_plot("Codeword", "Power per antenna (dB)", x_range=Range1d(), y_range=Range1d(), tools=tools)
        dots = [
            plot.scatter("codeword", "energy", source=source, legend_label=name, **style.symbol(KINDS[name]))
            for name, source in self.kinds.items()
        ]
        plot.scatter("codeword", "energy", source=self.chosen, **style.RING)
        plot.add_layout(self.threshold)
        for source in self.kinds.values():
            style.on_click(source, lambda row: self._pick_sender(row["codeword"]))
        style.legend_above(plot)
        style.add_hover(plot, dots, [("Codeword", "@codeword"), ("Power", "@energy{0.0} dB"), ("Sent by", "@sender")])
        return plot

    def draw(self, scene: Scene) -> None:
        truth, detection = scene.run.truth, scene.state.detections[scene.slot]
        sent = np.zeros(0, np.int64) if truth is None else truth.codewords[:, scene.slot]
        codewords, decibels = _energies(detection, sent)
        top = float(np.ceil(decibels.max())) if len(decibels) and decibels.max() > -250 else 0
        decibels = np.maximum(decibels, top - DEPTH_DB)
        self._senders = {int(codeword): np.flatnonzero(sent == codeword).tolist() for codeword in sent}
        kept, real, known = np.isin(codewords, detection.codewords), np.isin(codewords, sent), truth is not None
        groups = kept & real, kept & ~real & known, ~kept & real, ~kept & ~real, kept & (not known)
        for source, members in zip(self.kinds.values(), groups):
            senders = [self._sender_text(each) if known else "unknown" for each in codewords[members]]
            source.data = {"codeword": codewords[members], "energy": decibels[members], "sender": senders}
        chosen = np.isin(codewords, [] if scene.user is None else sent[scene.user])
        self.chosen.data = {"codeword": codewords[chosen], "energy": decibels[chosen]}

        level = float(to_db(detection.threshold)) if detection.threshold else top
        self.threshold.update(visible=bool(detection.threshold), location=level)
        size = scene.run.capture.format.codewords
        style.set_range(self.plot.x_range, -0.02 * size, 1.02 * size)
        style.set_range(self.plot.y_range, decibels.min(initial=level - 5) - 2, max(top, level) + 2)
        style.hide_unused_legend_items(self.plot)
        hits, false, missed = (int(members.sum()) for members in groups[:3])
        counts = (
            f"{counted(hits, 'hit')}, {missed} missed, {false} false"
            if known
            else f"{counted(kept.sum(), 'codeword')} detected"
        )
        self.plot.title.text = f"Slot {scene.slot}: {counts}"

    def _sender_text(self, codeword: int) -> str:
        return ", ".join(f"user {user}" for user in self._senders.get(int(codeword), ())) or "nobody"

    def _pick_sender(self, codeword: int) -> None:
        if senders := self._senders.get(int(codeword)):
            self.pick(senders[0], None)


def _energies(detection: SlotDetection, sent: Index) -> tuple[Index, Real]:
    """Every codeword that was sent, weighed or kept, and its estimated power in dB."""
    powers = dict.fromkeys(sent.tolist(), 0.0) | dict(zip(detection.codewords.tolist(), detection.row_power))
    if detection.candidates is not None and detection.candidate_power is not None:
        powers |= dict(zip(detection.candidates.tolist(), detection.candidate_power))
    return np.array(list(powers), np.int64), to_db(np.array(list(powers.values()), float))
