"""A matrix drawn as tiles, with its first row at the top."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, LinearColorMapper, Range1d

from uraviz.core.types import Real
from uraviz.plots import style

# More tiles than a plot has pixels are thinned out before they are sent.
MOST_TILES = 600


class MatrixPlot:
    """`clicked` is given a tile's row and column. `mark` outlines a row, a column or a tile."""

    def __init__(
        self,
        x_label: str,
        y_label: str,
        value_label: str,
        palette: Sequence[str],
        clicked: Callable[[int, int], object] = lambda row, column: None,
    ) -> None:
        self.tiles = ColumnDataSource({"image": [], "dw": [], "dh": []})
        self.outline = ColumnDataSource({name: [] for name in ("x", "y", "width", "height")})
        self.mapper = LinearColorMapper(palette, low=0, high=1, nan_color="#8884")
        self.plot: Any = style.new_plot(x_label, y_label, x_range=Range1d(), y_range=Range1d())
        plot, self._clicked, self._shape = self.plot, clicked, (0, 0)
        tiles = plot.image("image", -0.5, -0.5, "dw", "dh", source=self.tiles, color_mapper=self.mapper)
        plot.rect("x", "y", "width", "height", source=self.outline, fill_alpha=0, color=style.SELECTED, line_width=2.5)
        plot.grid.visible = False
        plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
        style.add_colour_bar(plot, self.mapper, value_label)
        style.add_hover(plot, [tiles], [(y_label, "$y{0}"), (x_label, "$x{0}"), (value_label, "@image{0.00}")])
        plot.on_event(Tap, self._tapped)

    def show(self, values: Real, low: float, high: float) -> None:
        """values: (rows, columns)."""
        rows, columns = self._shape = values.shape
        thinned = values[:: max(-(-rows // MOST_TILES), 1), :: max(-(-columns // MOST_TILES), 1)].astype(np.float32)
        data = {"image": [thinned], "dw": [columns], "dh": [rows]}
        self.tiles.data = data if values.size else {name: [] for name in data}
        self.mapper.update(low=float(low), high=float(high if high > low else low + 1))
        style.set_range(self.plot.x_range, -0.5, max(columns, 1) - 0.5)
        style.set_range(self.plot.y_range, max(rows, 1) - 0.5, -0.5)

    def mark(self, row: int | None = None, column: int | None = None) -> None:
        rows, columns = self._shape
        x, width = ((columns - 1) / 2, columns) if column is None else (column, 1)
        y, height = ((rows - 1) / 2, rows) if row is None else (row, 1)
        count = int(row is not None or column is not None)
        self.outline.data = {"x": [x] * count, "y": [y] * count, "width": [width] * count, "height": [height] * count}

    def _tapped(self, tap: Tap) -> None:
        row, column = round(tap.y), round(tap.x)
        if row in range(self._shape[0]) and column in range(self._shape[1]):
            self._clicked(row, column)
