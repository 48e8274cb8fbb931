"""Each detected codeword's power, slot by slot, with the classes that a scalar stitcher makes of them."""

from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from uraviz.core.power import to_db
from uraviz.core.types import Real
from uraviz.model.slotted.stitchers.scalar import ScalarStitcher, power_scatter_db
from uraviz.plots import style
from uraviz.plots.figure import Scene
from uraviz.plots.slotted.stitcher_figure import Links, StitcherFigure

BAND_WIDTH = 2  # standard deviations on each side of a centre


class ActivityPowers(StitcherFigure):
    key = "activity_powers"
    title = "Powers and their classes"
    guide = (
        "A dot is the estimated power of one detected codeword, and a line joins those put in one class. A grey band "
        "reaches two standard deviations of the fading to each side of a class centre. Where bands overlap they "
        "darken, and there a power cannot say whose codeword it is. The purple line joins the codewords that the "
        "selected user really sent. Click a dot to select its user."
    )
    tabs = {"stitching": 1}
    stitchers = (ScalarStitcher,)

    def build(self) -> Any:
        self.bands = ColumnDataSource({"low": [], "high": [], "centre": [], "name": []})
        self.lines = {name: ColumnDataSource({"slots": [], "levels": []}) for name in ("Class", "Wrongly stitched")}
        self.dots = ColumnDataSource({"slot": [], "level": [], "codeword": []})
        self.sent = ColumnDataSource({"slot": [], "level": []})
        plot = style.new_plot("Slot", "Power γ (dB)", x_range=Range1d(), y_range=Range1d())
        self._bands = plot.hstrip("low", "high", source=self.bands, color=style.NEUTRAL, line_alpha=0)
        centres = plot.hspan("centre", source=self.bands, line_color=style.NEUTRAL, line_dash="dotted", line_alpha=0.6)
        for (name, source), colour, dash in zip(self.lines.items(), (style.RIGHT, style.WRONG), ("solid", "dashed")):
            plot.multi_line("slots", "levels", source=source, color=colour, line_dash=dash, legend_label=name)
        dots = plot.scatter("slot", "level", source=self.dots, size=5, color=style.RIGHT)
        plot.line("slot", "level", source=self.sent, color=style.SELECTED, line_width=3, legend_label="Selected user")
        plot.grid.visible, plot.xaxis.ticker.min_interval = False, 1
        style.legend_above(plot)
        style.add_hover(plot, [dots], [("Codeword", "@codeword in slot @slot"), ("Power", "@level{0.00} dB")])
        style.add_hover(plot, [centres], [("Centre", "@name, @centre{0.00} dB")])
        plot.on_event(Tap, self._tapped)
        self._senders = np.zeros(0, int)
        return plot

    def draw(self, scene: Scene) -> None:
        detections, links, truth = scene.state.detections, Links.of(scene), scene.run.truth
        levels = [to_db(each.row_power.astype(float)) for each in detections]
        slots, every = np.arange(len(levels)), np.concatenate(levels)
        self.dots.data = {
            "slot": np.repeat(slots, [len(each) for each in levels]),
            "level": every,
            "codeword": np.concatenate([each.codewords for each in detections]),
        }
        held = np.column_stack([np.append(each, np.nan)[rows] for each, rows in zip(levels, links.rows.T)])
        lost = links.wrong.any(1)
        for source, chosen in zip(self.lines.values(), (~lost, lost)):
            source.data = {"slots": [slots] * int(chosen.sum()), "levels": list(held[chosen])}
        reach = BAND_WIDTH * power_scatter_db(scene.run.capture.format.array.antennas)
        self._draw_bands(np.nanmean(held, axis=1), links.names(), reach)

        self.sent.data, self._senders = {"slot": [], "level": []}, np.full(len(every), -1)
        if truth is not None:
            rows = np.array([each.rows_of(sent) for each, sent in zip(detections, truth.codewords.T)])
            starts = np.cumsum([0, *map(len, levels)])[:-1, None]
            self._senders[(starts + rows)[rows >= 0]] = np.nonzero(rows >= 0)[1]
            if scene.user is not None:
                own = [np.append(each, np.nan)[row] for each, row in zip(levels, rows[:, scene.user])]
                self.sent.data = {"slot": slots, "level": own}
        style.set_range(self.plot.x_range, -0.3, len(slots) - 0.7)
        low, high = (every.min(), every.max()) if len(every) else (0, 0)
        style.set_range(self.plot.y_range, low - reach, high + reach)
        style.hide_unused_legend_items(self.plot)

    def _draw_bands(self, centres: Real, names: list[str], reach: float) -> None:
        self.bands.data = {"low": centres - reach, "high": centres + reach, "centre": centres, "name": names}
        overlaps = (abs(centres[:, None] - centres) < 2 * reach).sum(1) - 1
        # The deepest pile of bands must stay light enough to read the lines on it.
        self._bands.glyph.fill_alpha = max(min(0.16, 0.6 / (overlaps.max(initial=0) + 1)), 0.01)
        caption = f"{np.count_nonzero(overlaps)} of {len(centres)} classes overlap another"
        self.plot.title.text = caption if len(centres) else "No classes yet"

    def _tapped(self, tap: Tap) -> None:
        slot = round(tap.x)
        places = np.flatnonzero(np.asarray(self.dots.data["slot"]) == slot)
        if len(places):
            user = int(self._senders[places[abs(self.dots.data["level"][places] - tap.y).argmin()]])
            self.pick(user if user >= 0 else None, slot)
