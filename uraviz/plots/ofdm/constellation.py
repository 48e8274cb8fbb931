"""One user's equalised data symbols, before and after its offsets are corrected."""

from typing import Any

import numpy as np
from bokeh.models import FixedTicker, Range1d

from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import UserFigure, attempts_of, empty_source, show_rows

SIGNS = {"Right sign": style.RIGHT, "Wrong sign": style.WRONG}
# Each constellation is cut off at +-REACH, and the second is drawn PITCH to the right of the first.
REACH, PITCH = 3, 6.6
CENTRES = np.array([0, PITCH])


class Constellation(UserFigure):
    key = "constellation"
    title = "Constellation before and after correction"
    guide = (
        "The selected user's BPSK symbols out of the MMSE equaliser, which should gather at ±1. An error in the CFO "
        "turns them further with each OFDM symbol, and one in the timing with each subcarrier, so the two clouds smear "
        "into a ring. On the right the offsets have been chosen to straighten them, and users decoded in earlier "
        "rounds are cancelled. The LDPC code mends about one wrong sign in seven."
    )
    tabs = {"stitching": 11}

    def build(self) -> Any:
        self.signs = {name: empty_source("x", "y", "symbol", "carrier") for name in SIGNS}
        self.names = empty_source("x", "name")
        ranges = {"x_range": Range1d(-REACH - 0.2, PITCH + REACH + 0.2), "y_range": Range1d(-REACH - 0.2, REACH + 0.9)}
        plot = style.new_plot("In phase", "Quadrature", **ranges)
        plot.segment(CENTRES, -REACH, CENTRES, REACH, color=style.NEUTRAL, line_dash="dashed")
        dots = []
        for name, colour in SIGNS.items():
            look = style.symbol(colour) | {"size": 6 if colour == style.WRONG else 5, "line_width": 1.5, "alpha": 0.6}
            dots.append(plot.scatter("x", "y", source=self.signs[name], legend_label=name, **look))
        ideal = np.add.outer(CENTRES, [-1, 1]).ravel()
        plot.scatter(ideal, 0 * ideal, legend_label="Sent", **style.symbol(style.TRUTH))
        plot.text("x", REACH + 0.05, "name", source=self.names, text_align="center", **style.LABEL)
        labels = {round(float(centre + tick), 3): str(tick) for centre in CENTRES for tick in (-1, 1)}
        plot.xaxis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
        plot.grid.visible, plot.yaxis.ticker.desired_num_ticks = False, 3
        style.legend_above(plot)
        style.add_hover(plot, dots, [("OFDM symbol", "@symbol"), ("Subcarrier", "@carrier")])
        return plot

    def draw(self, scene: Scene) -> None:
        user, waveform = self.subject(scene), scene.state.frame.waveform
        tries = attempts_of(scene, user)
        if not tries:
            for source in (*self.signs.values(), self.names):
                source.data = {name: [] for name in source.data}
            self.plot.title.text = f"User {user}'s data has not reached the equaliser"
            style.hide_unused_legend_items(self.plot)
            return
        first, last = tries[0], tries[-1]
        symbols = np.stack([first.round.before[first.row], last.round.after[last.row]])
        wrong = symbols.real * waveform.symbols(scene.run.examiner.truth.messages[user : user + 1]) <= 0
        symbol, carrier = np.divmod(np.tile(last.estimate.places[0], 2), waveform.grid.subcarriers)
        columns = {
            "x": (symbols.real.clip(-REACH, REACH) + CENTRES[:, None]).ravel(),
            "y": symbols.imag.clip(-REACH, REACH).ravel(),
            "symbol": waveform.slots + symbol,
            "carrier": carrier,
        }
        for source, rows in zip(self.signs.values(), (~wrong, wrong)):
            show_rows(source, columns, rows.ravel())
        names = [f"{when}: {count} wrong" for when, count in zip(("Before", "After"), wrong.sum(1))]
        self.names.data = {"x": CENTRES, "name": names}
        outcome = "decoded" if last.decoded else "not decoded"
        self.plot.title.text = f"User {user}, {symbols.shape[1]} symbols: {outcome} in round {last.number}"
        style.hide_unused_legend_items(self.plot)
