"""One user's two factors, as sent and as fitted."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, Range1d, Span

from uraviz import style
from uraviz.plots.tensor.common import TensorFigure, TensorScene, match_of
from uraviz.toolkit import Real

GAP_BETWEEN, TICK_EVERY = 4, 10
KINDS = {"Fitted": style.RIGHT, "Misread": style.WRONG}


class Factors(TensorFigure):
    key = "tensor_factors"
    title = "A user's two factors"
    guide = (
        "The bars are what the selected user sent: the place of the peak carries the first bits of each factor, and "
        "every other bit is the sign of one entry. The dots are the nearest component of the fit. A dot on the wrong "
        "side of zero is a bit error, one that outgrows the peak makes many, and the BCH code corrects two."
    )
    tabs = {"detection": 2, "failures": 0}
    wide = True

    def build(self) -> Any:
        self.entries = {name: ColumnDataSource({"place": [], "value": []}) for name in ("Sent", *KINDS)}
        self.border = Span(location=0, dimension="height", line_color=style.NEUTRAL)
        x_label = "Entry of the first factor (OFDM symbol), then of the second (subcarrier)"
        plot = style.new_plot(x_label, "Value", x_range=Range1d(), y_range=Range1d())
        bars = {"fill_color": style.TRUTH, "fill_alpha": 0.35, "line_color": None}
        plot.vbar("place", 0.8, "value", source=self.entries["Sent"], legend_label="Sent", **bars)
        for name, colour in KINDS.items():
            look = style.symbol(colour) | ({"size": 6} if colour == style.RIGHT else {})
            plot.scatter("place", "value", source=self.entries[name], legend_label=name, **look)
        plot.add_layout(self.border)
        plot.xaxis.ticker, plot.xgrid.visible = FixedTicker(), False
        style.legend_above(plot)
        return plot

    def draw(self, scene: TensorScene) -> None:
        examiner = scene.run.examiner
        user = next(iter(examiner.lost), 0) if scene.user is None else scene.user
        sent, match = [each[user] for each in examiner.sent.factors], match_of(scene, user)
        entries = [np.arange(len(each)) for each in sent]
        places = np.concatenate([entries[0], entries[1] + len(sent[0]) + GAP_BETWEEN])
        true, fitted = np.concatenate(sent), np.full(len(places), np.nan)
        caption = f"User {user}: no component is alive"
        if match is not None:
            components = scene.state.fits[match.round - 1].components
            found = components.first[match.component], components.second[match.component]
            fitted = np.concatenate([_turned_like(each, own) for each, own in zip(found, sent)])
            errors = sum(examiner.sent.wrong_bits(scene.state, user, match))
            caption = f"User {user}, round {match.round}: correlation {match.likeness:.2f}, bit errors {errors}"
        self.entries["Sent"].data = {"place": places, "value": true}
        misread = true * fitted < 0
        for part in np.split(np.arange(len(places)), [len(sent[0])]):
            misread[part] |= abs(fitted[part]) > abs(fitted[part[true[part].argmax()]])
        for name, chosen in zip(KINDS, (~misread & np.isfinite(fitted), misread)):
            self.entries[name].data = {"place": places[chosen], "value": fitted[chosen]}
        style.hide_unused_legend_items(self.plot)
        numbers = np.concatenate(entries)
        ticks = {int(place): str(number) for place, number in zip(places, numbers) if number % TICK_EVERY == 0}
        self.plot.xaxis[0].ticker.ticks, self.plot.xaxis[0].major_label_overrides = list(ticks), ticks
        self.border.location, self.plot.title.text = len(sent[0]) + (GAP_BETWEEN - 1) / 2, caption
        style.set_range(self.plot.x_range, -1, places[-1] + 1)
        style.set_range(
            self.plot.y_range, np.nanmin([-0.9 * true.max(), *(fitted - 0.03)]), 1.2 * np.nanmax([true, fitted])
        )


def _turned_like(found: Real, sent: Real) -> Real:
    """A fit leaves the sign of a factor open."""
    return found if found @ sent >= 0 else -found
