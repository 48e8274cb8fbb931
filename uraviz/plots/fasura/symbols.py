"""FASURA's symbol estimates before and after the channels are estimated again."""

from typing import Any

import numpy as np
from bokeh.layouts import row
from bokeh.models import ColumnDataSource, Range1d, Span

from uraviz.analysis.fasura.sent import symbol_sinr
from uraviz.core.power import TINY, power, to_db
from uraviz.model.fasura.records import RoundEstimate
from uraviz.plots import style
from uraviz.plots.fasura.common import FasuraScene, round_in_view
from uraviz.plots.figure import Figure

MOST_DOTS = 1200
REACH = 2.6
TARGET = (1 + 1j) / np.sqrt(2)


class FasuraSymbols(Figure):
    key = "fasura_symbols"
    title = "Symbols before and after re-estimation"
    guide = (
        "Each dot is the estimate of one QPSK symbol, turned so that it belongs on the green square, and scaled to "
        "unit power. One outside the upper right quarter has a wrong bit, which the polar code must mend. On the left "
        "the channels come from the pilots; on the right the data helps, which pulls the cloud towards whatever the "
        "receiver believes. CFO smears it along an arc. Select a user to see its symbols alone."
    )
    tabs = {"detection": 11, "stitching": 10}
    schemes = ("fasura",)

    def build(self) -> Any:
        self.before, self.after = Cloud("Pilots"), Cloud("With data")
        self.after.plot.yaxis.axis_label = ""
        return row(self.before.plot, self.after.plot, sizing_mode="stretch_both")

    def draw(self, scene: FasuraScene) -> None:
        number, round = round_in_view(scene)
        who = "All users" if scene.user is None else f"User {scene.user}"
        self.before.show(scene, round.attempts[0])
        self.after.show(scene, round.attempts[-1] if round.attempts[-1].reestimated else None)
        self.before.plot.title.text, self.after.plot.title.text = f"{who}, round {number}", " "


class Cloud:
    """The estimates of one attempt."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.dots = ColumnDataSource({column: [] for column in ("i", "q", "colour", "marker", "user", "symbol")})
        self.caption = ColumnDataSource({"text": [""]})
        ranges = {axis: Range1d(-REACH, REACH) for axis in ("x_range", "y_range")}
        self.plot = plot = style.new_plot("In phase", "Quadrature", **ranges)
        plot.grid.visible = False
        for dimension in ("width", "height"):
            plot.add_layout(Span(location=0, dimension=dimension, line_color=style.NEUTRAL))
        dots = plot.scatter("i", "q", source=self.dots, color="colour", marker="marker", size=4, alpha=0.55)
        plot.scatter([TARGET.real], [TARGET.imag], **style.symbol(style.TRUTH))
        plot.text(-0.96 * REACH, -0.97 * REACH, "text", source=self.caption, text_baseline="bottom", **style.LABEL)
        style.add_hover(plot, [dots], [("User", "@user"), ("Symbol", "@symbol")])

    def show(self, scene: FasuraScene, attempt: RoundEstimate | None) -> None:
        sent = scene.run.examiner.sent
        users, estimates = (np.zeros(0, int), sent.symbols[:, :0]) if attempt is None else sent.estimates_in(attempt)
        if scene.user is not None:
            users, estimates = users[users == scene.user], estimates[:, users == scene.user]
        turned = TARGET * estimates * sent.symbols[:, users].conj() / np.sqrt(power(estimates).mean(0) + TINY)
        picked = np.linspace(0, turned.size - 1, min(turned.size, MOST_DOTS)).astype(int)
        columns, symbols = np.divmod(picked, len(turned))
        points = turned[symbols, columns]
        colours = np.where((points.real > 0) & (points.imag > 0), style.RIGHT, style.WRONG).tolist()
        self.dots.data = {
            "i": points.real,
            "q": points.imag,
            "colour": colours,
            "marker": [style.MARKERS[colour] for colour in colours],
            "user": users[columns],
            "symbol": symbols,
        }
        outcome = "not done" if attempt is None else "not detected"
        if len(users):
            sinr = to_db(np.median(symbol_sinr(turned, np.full(turned.shape, TARGET))))
            wrong = np.mean([turned.real <= 0, turned.imag <= 0])
            outcome = f"{f'SINR {sinr:z.1f} dB' if sinr > -99 else 'no signal'}\n{wrong:.0%} of bits wrong"
        self.caption.data = {"text": [f"{self.name}: {outcome}"]}
