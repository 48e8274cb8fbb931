"""A sweep's figures in the app: built once, then redrawn through their Bokeh sources as the curves grow."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from bokeh.core.properties import value
from bokeh.models import BasicTicker, ColumnDataSource, FixedTicker, Legend, LegendItem, Range1d, TapTool

from uraviz.analysis.causes import CAUSES
from uraviz.plots import style
from uraviz.plots.charts.looks import Look, cause_colour, looks
from uraviz.sweeps.chart import CauseMix, Chart, Curve

PLACE_COLUMNS = ("x", "level", "low", "high", "kind")
MARK_COLUMNS = (*PLACE_COLUMNS, "marker", "colour", "fill", "size", "curve", "detail", "place", "whisker")
BAR_COLUMNS = ("left", "right", "bottom", "top", "colour", "cause", "curve", "x", "lost", "share")
MOST_LEGEND_LETTERS, CAUSES_IN_A_ROW = 105, 6  # what fits in one row at 1280 pixels


class LiveChart:
    """A log axis is drawn as a linear one of exponents, so that one figure serves every score.

    A click on a mark calls `pick` with its point. A click in the legend hides a curve.
    """

    def __init__(self, pick: Callable[[Any], object], legend_letters: int = MOST_LEGEND_LETTERS) -> None:
        self._pick, self._legend_letters = pick, legend_letters
        self._layers: list[_Layer] = []
        self._ranges: tuple[Any, ...] = ()
        self.plot = plot = style.new_plot("", "", x_range=Range1d(), y_range=Range1d())
        _add_legend(plot, click_policy="hide")
        style.add_hover(plot, [], [("", "@curve at @x{0.[0000]}"), ("", "@detail")])
        plot.add_tools(TapTool(renderers=[], visible=False))
        self._tools = plot.tools[-2:]
        self._add_layer()

    def draw(self, chart: Chart) -> None:
        plot = self.plot
        while len(self._layers) < len(chart.curves):
            self._add_layer()
        for layer, curve, look in zip(self._layers, chart.curves, looks(chart)):
            layer.draw(chart, curve, look)
        for layer in self._layers[len(chart.curves) :]:
            layer.draw(chart, Curve("", ()), Look(style.NEUTRAL, ""))
        items = [layer.item for layer in self._layers[: len(chart.curves)]]
        longest = max((len(curve.label) for curve in chart.curves), default=0)
        plot.legend[0].update(items=items, ncols=max(min(self._legend_letters // (longest + 6), len(items)), 1))
        plot.xaxis.axis_label, plot.yaxis.axis_label = chart.x_label, chart.y_label
        # Ranges are set only when they change, so that a zoom survives a redraw.
        if self._ranges != (ranges := (chart.x_range, chart.y_range, chart.log)):
            self._ranges = ranges
            self._fit(chart)

    def _add_layer(self) -> None:
        self._layers.append(layer := _Layer(self.plot, self._pick))
        style.drop_spare_glyphs(self.plot)
        for tool in self._tools:
            tool.renderers = [*tool.renderers, layer.dots]

    def _fit(self, chart: Chart) -> None:
        bottom, top = (_level(chart, end) for end in chart.y_range)
        style.set_range(self.plot.x_range, *chart.x_range)
        style.set_range(self.plot.y_range, bottom, top)
        labels = {_level(chart, level): text for level, text in chart.ticks.items()} if chart.log else {}
        between = [_level(chart, level) for level in chart.minor_ticks] if chart.log else []
        ticker = FixedTicker(ticks=list(labels), minor_ticks=between) if chart.log else BasicTicker(num_minor_ticks=0)
        self.plot.yaxis.update(ticker=ticker, major_label_overrides=style.relabelled(self.plot.yaxis[0], labels))
        self.plot.ygrid.ticker = ticker


class _Layer:
    """The glyphs of one curve."""

    def __init__(self, plot: Any, pick: Callable[[Any], object]) -> None:
        self._path = ColumnDataSource({"along": [], "height": []})
        self._marks = ColumnDataSource({name: [] for name in MARK_COLUMNS})
        self._points: list[Any] = []
        self._drawn: tuple[Any, ...] = ()
        self._pick = pick
        self._whiskers = plot.segment("x", "low", "x", "high", source=self._marks, line_width=1.5, alpha="whisker")
        self._line = plot.line("along", "height", source=self._path, line_width=2)
        columns = {"size": "size", "marker": "marker", "color": "colour", "fill_alpha": "fill"}
        self.dots = plot.scatter("x", "level", source=self._marks, line_width=1.5, **columns)
        self._key = _legend_key(plot, style.NEUTRAL, "circle")
        self.item = LegendItem(renderers=[self._line, self._key])
        for renderer in (self._whiskers, self.dots):
            self._line.js_link("visible", renderer, "visible")
        style.on_click(self._marks, self._clicked)

    def draw(self, chart: Chart, curve: Curve, look: Look) -> None:
        if self._drawn == (wanted := (repr(curve), look, chart.y_range, chart.log)):
            return
        if self.item.label and self.item.label.value != curve.label:
            for renderer in self.item.renderers:
                renderer.visible = True
        self._drawn, marks = wanted, chart.placed(curve)
        self._points = [mark.point if curve.role == "measured" else None for mark in marks]
        along, heights = chart.line(curve)
        self._path.data = {"along": along, "height": [_level(chart, each) for each in heights]}
        size = 14 if look.large else 9 if look.marker else 3  # a bare line keeps a speck to hover over
        rows = [
            (
                *(mark.x, *(_level(chart, each) for each in (mark.y, mark.low, mark.high)), mark.kind),
                *(look.marker_of(mark) or "circle", look.colour_of(mark), look.alpha * (mark.kind == "value"), size),
                *(curve.label, mark.detail, place, look.whisker_alpha(mark)),
            )
            for place, mark in enumerate(marks)
        ]
        self._marks.data = _columns(MARK_COLUMNS, rows)
        line_alpha = 0 if curve.role == "published" else look.alpha
        self._line.glyph.update(line_color=look.colour, line_dash=list(look.dash), line_alpha=line_alpha)
        self._whiskers.glyph.update(line_color=look.colour)
        alpha = look.alpha * bool(look.marker)
        self._key.glyph.update(marker=look.marker or "circle", fill_color=look.colour, fill_alpha=alpha)
        self._key.glyph.update(line_color=look.colour, line_alpha=alpha)
        self.item.label = value(curve.label)

    def _clicked(self, row: dict[str, Any]) -> None:
        if row["place"] in range(len(self._points)) and (point := self._points[row["place"]]) is not None:
            self._pick(point)


class LiveCauses:
    """Stacked bars of the causes' shares; at each x, one bar for each curve."""

    def __init__(self) -> None:
        self._bars = ColumnDataSource({name: [] for name in BAR_COLUMNS})
        self.plot = plot = style.new_plot("", "Share", x_range=Range1d(), y_range=Range1d(0, 1))
        bars = plot.quad("left", "right", "top", "bottom", source=self._bars, color="colour", line_alpha=0)
        self._items: dict[str, LegendItem] = {}
        _add_legend(plot)
        plot.xgrid.visible = False
        tooltips = [("", "@curve at @x{0.[0000]}"), ("Cause", "@cause"), ("Lost messages", "@lost (@share{0%})")]
        style.add_hover(plot, [bars], tooltips)

    def draw(self, mixes: Sequence[CauseMix]) -> None:
        rows = []
        for place, mix in enumerate(mixes):
            width, below = mix.bar_width / len(mixes), [0.0] * len(mix.x)
            for cause, shares in mix.shares.items():
                for column, (x, share, lost) in enumerate(zip(mix.x, shares, mix.counts[cause])):
                    left, bottom = x - mix.bar_width / 2 + place * width, below[column]
                    edges = (left, left + 0.92 * width, bottom, bottom + share)
                    rows += [(*edges, cause_colour(cause), cause, mix.title, x, lost, share)] if lost else []
                    below[column] += share
        self._bars.data = _columns(BAR_COLUMNS, rows)
        met = dict.fromkeys(cause for mix in mixes for cause in mix.counts)
        present = [cause for cause in dict.fromkeys([*CAUSES, *met]) if cause in met]
        for cause in set(present) - self._items.keys():
            self._items[cause] = LegendItem(
                label=value(cause), renderers=[_legend_key(self.plot, cause_colour(cause), "square")]
            )
        self.plot.legend[0].update(items=[self._items[cause] for cause in present], ncols=CAUSES_IN_A_ROW)
        self.plot.xaxis.axis_label = mixes[0].x_label
        self.plot.title.text = "Left to right: " + "; ".join(mix.title for mix in mixes) if len(mixes) > 1 else ""
        style.set_range(self.plot.x_range, mixes[0].x[0] - mixes[0].bar_width, mixes[0].x[-1] + mixes[0].bar_width)


def _add_legend(plot: Any, **options: Any) -> None:
    plot.add_layout(Legend(**options))
    style.legend_above(plot)
    legend = plot.legend[0]
    legend.update(spacing=0, glyph_height=18, stylesheets=[*legend.stylesheets, ".bk-label { margin: 0 10px 0 3px; }"])


def _legend_key(plot: Any, colour: str, marker: str) -> Any:
    """A symbol for the legend alone. Bokeh throws if a legend reads its colour from data that is being replaced."""
    return plot.scatter([math.nan], [math.nan], marker=marker, fill_color=colour, line_alpha=0)


def _level(chart: Chart, y: float) -> float:
    if not chart.log:
        return y
    return math.log10(y) if y > 0 else math.nan


def _columns(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}
