"""One colour and one shape for each meaning, readable on light and dark and without colour vision.

A figure of your own looks like ours if it starts from `new_plot(x_label, y_label)` and takes its colours from
`RIGHT`, `WRONG`, `MISSED`, `COLLISION`, `TRUTH`, `SELECTED` and `NEUTRAL`. `symbol(colour)` adds the matching shape.

>>> symbol(WRONG)["marker"]
'x'
"""

from collections.abc import Callable, Sequence
from typing import Any

import colorcet
from bokeh.models import ColorBar, ColumnDataSource, HoverTool, LinearColorMapper, Range1d
from bokeh.plotting import figure

from uraviz.core.wording import signed

# The hues are Okabe and Ito's.
RIGHT = "#3d9bd6"  # a hit, a right stitch, an estimate
WRONG = "#d55e00"  # a false row, a wrong stitch, a lost message
MISSED = "#e69f00"  # sent but not found; a gap
COLLISION = "#cc79a7"
TRUTH = "#009e73"  # the truth, a genie or a bound
SELECTED = "#8f6bff"  # the selected user
NEUTRAL = "#8a8f98"  # thresholds, guides, noise
MARKERS = {RIGHT: "circle", WRONG: "x", MISSED: "triangle", COLLISION: "diamond", TRUTH: "square", NEUTRAL: "dot"}

SERIES = ("#3d9bd6", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#8f6bff", "#8a8f98", "#b5a800")
"""For things without a meaning of their own, such as receivers."""

DEVICES = ("#0072b2", "#009e73", "#b87700", "#c2639a", "#5a6acf", "#7d8a00", "#00889c", "#77706a")
"""For the users of a frame so small that each can have a colour. White letters can be read on all of them."""

POWER_PALETTE = colorcet.b_linear_bmy_10_95_c78
COST_PALETTE = colorcet.b_linear_blue_95_50_c20[::-1]

LABEL_SIZE, TICK_SIZE = "13px", "12px"
LABEL = {"text_font_size": LABEL_SIZE, "text_color": NEUTRAL, "text_font_style": "bold"}
"""For words inside a plot, which the dark theme does not recolour."""

WRAPPING = """
:host { max-width: 100%; } .bk-label { white-space: normal; }
.bk-grid { display: flex; flex-wrap: wrap; width: auto; row-gap: 0 !important; }
"""

RING = {"marker": "circle", "size": 18, "fill_alpha": 0, "color": SELECTED, "line_width": 2.5}
"""Round whatever belongs to the selected user."""


def symbol(colour: str) -> dict[str, Any]:
    """The options of `scatter` for the meaning of this colour."""
    size = {WRONG: 11, NEUTRAL: 14, RIGHT: 8}.get(colour, 10)
    return {"color": colour, "marker": MARKERS[colour], "size": size, "line_width": 2.5 if colour == WRONG else 1}


def new_plot(x_label: str, y_label: str, **options: Any) -> figure:
    """A Bokeh figure that fills its card. Its title is free for a caption that changes."""
    defaults = {
        "sizing_mode": "stretch_both",
        "tools": "box_zoom,reset,save",
        "toolbar_location": "right",  # inside the plot it would take the clicks on what lies under it
        "title": "",
        "outline_line_color": None,
    }
    plot = figure(x_axis_label=x_label, y_axis_label=y_label, **(defaults | options))
    plot.toolbar.update(logo=None, autohide=True)
    plot.title.update(text_font_size=TICK_SIZE, text_font_style="normal")
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_size=LABEL_SIZE,
            axis_label_text_font_style="normal",
            major_label_text_font_size=TICK_SIZE,
        )
        axis.ticker.num_minor_ticks = 0
    return plot


def drop_spare_glyphs(plot: Any) -> None:
    """Bokeh's looks for unselected and muted marks are never wanted here, and each costs the server time."""
    for renderer in getattr(plot, "renderers", ()):
        renderer.update(nonselection_glyph=None, muted_glyph=None)


def add_hover(plot: figure, renderers: Sequence[Any], tooltips: Sequence[tuple[str, str]]) -> None:
    plot.add_tools(HoverTool(renderers=list(renderers), tooltips=list(tooltips), visible=False))


def legend_above(plot: figure) -> None:
    """Move the legend, made by `legend_label`, to one line above the plot, where it hides nothing."""
    legend = plot.legend[0]
    plot.center.remove(legend)
    legend.update(
        orientation="horizontal",
        location="top_left",
        label_text_font_size=TICK_SIZE,
        border_line_color=None,
        background_fill_alpha=0,
        padding=0,
        margin=0,
        spacing=10,
        label_standoff=3,
        glyph_width=24,
        glyph_height=18,
        label_height=14,
        # The labels take the page's colour, light or dark.
        stylesheets=[".bk-label { color: var(--mui-palette-text-primary, #444) !important; }", WRAPPING],
    )
    plot.add_layout(legend, "above")


def hide_unused_legend_items(plot: figure) -> None:
    """Bokeh draws no symbol for a source without data, which would leave a bare word."""
    for item in plot.legend[0].items:
        item.visible = any(len(column) for each in item.renderers for column in each.data_source.data.values())


def on_click(source: ColumnDataSource, clicked: Callable[[dict[str, Any]], object]) -> None:
    """Report the row of a source that a tap hits. The highlight is left to the shared selection."""

    def changed(attribute: str, old: list[int], new: list[int]) -> None:
        if new:
            source.selected.indices = []
            clicked({name: column[new[0]] for name, column in source.data.items()})

    source.selected.on_change("indices", changed)


def add_colour_bar(plot: figure, mapper: LinearColorMapper, title: str) -> None:
    bar = ColorBar(color_mapper=mapper, title=title, width=10, padding=4, background_fill_alpha=0)
    bar.update(title_text_font_style="normal", title_text_font_size=TICK_SIZE, major_label_text_font_size=TICK_SIZE)
    plot.add_layout(bar, "right")


def relabelled(axis: Any, labels: dict[float, str]) -> dict[float, str]:
    """An axis's new `major_label_overrides`. BokehJS never forgets one, so the old ones get their numbers back."""
    return {place: signed(place) for place in axis.major_label_overrides} | labels


def set_range(axis_range: Range1d, start: float, end: float) -> None:
    """Move a fixed range, and the place that Reset returns to."""
    start, end = float(start), float(end)
    axis_range.update(start=start, end=end, reset_start=start, reset_end=end)
