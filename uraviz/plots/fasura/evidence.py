"""The evidence on one FASURA user: its soft bits along the frame, and its message as sent and as listed."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, Span
from scipy.ndimage import uniform_filter1d

from uraviz.core.power import TINY
from uraviz.plots import style
from uraviz.plots.evidence import name_ticks, strip_frame, user_in_question
from uraviz.plots.fasura.common import FasuraScene
from uraviz.plots.figure import Figure

REACH = 3.2
STRETCHES_A_FRAME = 8


class FasuraSoftBits(Figure):
    key = "fasura_soft_bits"
    title = "Its code bits"
    guide = (
        "Each dot is what the polar decoder was given for one code bit, with channels from the pilots, signed so that "
        "a right bit lies above zero. The line is their running mean. A low, level line means a weak user or a poor "
        "channel estimate; one that sinks along the frame means CFO or fading."
    )
    tabs = {"failures": 2}
    schemes = ("fasura",)

    def build(self) -> Any:
        self.bits = ColumnDataSource({name: [] for name in ("symbol", "value", "colour", "marker")})
        self.trend = ColumnDataSource({"symbol": [], "value": []})
        plot = style.new_plot("Symbol", "Soft bit", x_range=Range1d(), y_range=Range1d(-REACH, REACH))
        plot.grid.visible = False
        plot.add_layout(Span(location=0, line_color=style.NEUTRAL))
        dots = plot.scatter("symbol", "value", source=self.bits, color="colour", marker="marker", size=4, alpha=0.7)
        plot.line("symbol", "value", source=self.trend, color=style.SELECTED, line_width=2.5)
        style.add_hover(plot, [dots], [("Symbol", "@symbol"), ("Soft bit", "@value{0.00}")])
        return plot

    def draw(self, scene: FasuraScene) -> None:
        examiner, user = scene.run.examiner, user_in_question(scene)
        number = examiner.deciding_round(user) if scene.step is None else len(scene.state.rounds)
        users, estimates = examiner.sent.estimates_in(scene.state.rounds[number - 1].attempts[0])
        own, sent = estimates[:, users == user].ravel(), examiner.sent.symbols[:, user]
        soft = np.array([part(own) * np.sign(part(sent))[: len(own)] for part in (np.real, np.imag)])
        soft /= np.sqrt((soft**2).sum() / max(soft.size, 1) + TINY)
        symbols, colours = np.arange(len(own)), np.where(soft.ravel() > 0, style.RIGHT, style.WRONG).tolist()
        self.bits.data = {
            "symbol": np.tile(symbols, 2),
            "value": soft.ravel().clip(-REACH, REACH),
            "colour": colours,
            "marker": [style.MARKERS[colour] for colour in colours],
        }
        window = len(sent) // STRETCHES_A_FRAME + 1
        self.trend.data = {"symbol": symbols, "value": uniform_filter1d(soft.mean(0), window)}
        style.set_range(self.plot.x_range, -0.5, len(sent) - 0.5)
        outcome = f"{(soft <= 0).sum()} of {soft.size} bits have the wrong sign" if len(own) else "not a candidate"
        self.plot.title.text = f"User {user}, round {number}: {outcome}"


class FasuraMessage(Figure):
    key = "fasura_message"
    title = "The message, bit by bit"
    guide = (
        "A tall bar is a 1 and a short one a 0. The bits left of the dashed line are the index, which the detector "
        "finds; the polar code carries the rest. The lower line is the nearest listed message on this index, with its "
        "wrong bits in red. It is empty where the receiver has nothing."
    )
    tabs = {"failures": 9}
    schemes = ("fasura",)
    wide = True

    def build(self) -> Any:
        self.bits = ColumnDataSource({name: [] for name in ("place", "value", "top", "bottom", "colour")})
        self.border = Span(location=0, dimension="height", line_color=style.NEUTRAL, line_dash="dashed")
        plot = style.new_plot("", "", x_range=Range1d(), y_range=Range1d(1.55, -0.55), tools="save")
        bars = plot.vbar("place", 0.62, "top", "bottom", source=self.bits, fill_color="colour", line_color=None)
        plot.add_layout(self.border)
        plot.title.visible = False
        strip_frame(plot)
        name_ticks(plot.yaxis[0], ("Sent", "Decoded"))
        style.add_hover(plot, [bars], [("Bit", "@place is @value")])
        return plot

    def draw(self, scene: FasuraScene) -> None:
        examiner, user, accepted = scene.run.examiner, user_in_question(scene), scene.state.accepted
        format, sent, index = examiner.capture.format, examiner.truth.messages[user], examiner.sent.indices[user]
        listed = format.code.join(accepted.indices, accepted.words)[accepted.indices == index]
        found = sent[: format.index_bits if index in scene.state.estimates()[0] else 0]
        found = min(listed, key=lambda message: (message != sent).sum(), default=found)
        values, bottom = np.concatenate([sent, found]), np.repeat([0.3, 1.3], [len(sent), len(found)])
        verdicts = np.where(found == sent[: len(found)], style.RIGHT, style.WRONG).tolist()
        self.bits.data = {
            "place": np.concatenate([np.arange(len(sent)), np.arange(len(found))]),
            "value": values,
            "top": bottom - np.where(values, 0.6, 0.12),
            "bottom": bottom,
            "colour": [style.NEUTRAL] * len(sent) + verdicts,
        }
        self.border.location = format.index_bits - 0.5
        style.set_range(self.plot.x_range, -0.5, len(sent) - 0.5)
