"""Where the power comes from, as it is and as the receiver sees it."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, LinearColorMapper, Range1d

from uraviz.analysis.examiner import Examiner
from uraviz.core.array import PlanarArray
from uraviz.core.power import to_db
from uraviz.core.types import Real
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

DEPTH_DB = 20
FLAT_WITHIN = 4  # the strongest beam over the weakest
# Beams are evenly spaced in the sine of the angle, so each map is 2 wide.
MAP_PITCH = 2.15
AZIMUTH_TICKS, ELEVATION_TICKS = (-45, -20, 0, 20, 45), (-90, -45, -20, 0, 20, 45)


class AngularMap(Figure):
    key = "angular_map"
    title = "Angular channel map"
    guide = (
        "Each tile is one beam of the array, and its colour the power that arrives from there. A user lights only a "
        "few beams, and the same ones in every slot: that pattern is the fingerprint by which its codewords are "
        "stitched. The estimate is the detector's. Select a user to see its own pattern."
    )
    tabs = {"overview": 0, "channel": 2}
    needs_truth = False

    def build(self) -> Any:
        self.maps = ColumnDataSource({name: [] for name in ("image", "x", "y", "dw", "dh", "name", "centre", "top")})
        self.mapper = LinearColorMapper(style.POWER_PALETTE, low=-DEPTH_DB, high=0)
        plot = style.new_plot("Azimuth (°)", "Elevation (°)", x_range=Range1d(), y_range=Range1d())
        image = plot.image("image", "x", "y", "dw", "dh", source=self.maps, color_mapper=self.mapper)
        plot.text("centre", "top", "name", source=self.maps, text_align="center", **style.LABEL)
        plot.grid.visible = False
        plot.yaxis.update(**_degree_ticks(ELEVATION_TICKS, [0]))
        style.add_colour_bar(plot, self.mapper, "Power (dB)")
        style.add_hover(plot, [image], [("Map", "@name"), ("Power", "@image{0.0} dB")])
        self._shape: tuple[PlanarArray, int] | None = None
        return plot

    def patterns(self, scene: Scene) -> tuple[dict[str, Real], str]:
        """The power by beam of each map, and a caption."""
        return _patterns(scene)

    def draw(self, scene: Scene) -> None:
        array = scene.run.capture.format.array
        patterns, self.plot.title.text = self.patterns(scene)
        left, bottom = array.azimuth_sines[0] - 1 / array.cols, array.elevation_sines[0] - 1 / array.rows
        offsets = MAP_PITCH * np.arange(len(patterns))
        peak = float(np.ceil(to_db(max(pattern.max() for pattern in patterns.values()))))
        peak = peak if peak > -250 else 0
        self.mapper.update(low=peak - DEPTH_DB, high=peak)
        same = {"y": bottom, "dw": 2, "dh": 2, "top": bottom + 2}
        self.maps.data = {name: [value] * len(patterns) for name, value in same.items()} | {
            "image": [to_db(array.as_map(pattern)).astype(np.float32) for pattern in patterns.values()],
            "x": left + offsets,
            "centre": left + offsets + 1,
            "name": list(patterns),
        }
        if self._shape != (array, len(patterns)):
            self._shape = array, len(patterns)
            self.plot.xaxis.update(**_degree_ticks(AZIMUTH_TICKS, offsets.tolist()))
            self.plot.yaxis.visible = array.rows > 1
            style.set_range(self.plot.x_range, left, left + offsets[-1] + 2)
            style.set_range(self.plot.y_range, bottom, bottom + 2.25)


def _patterns(scene: Scene) -> tuple[dict[str, Real], str]:
    run, user, slot = scene.run, scene.user, scene.slot
    codewords, found = Examiner.named(run.capture.scheme).detected_patterns(run.capture, scene.state, slot)
    true, caption = None, f"Whole cell, slot {slot}"
    if run.truth is not None:
        users = range(len(run.truth.codewords)) if user is None else [user]
        each = [run.examiner.true_pattern(int(one), slot) for one in users]
        true = None if any(pattern is None for pattern in each) else np.sum(np.array(each), axis=0)
        if user is None and true is not None and len(true) > 1 and true.max() < FLAT_WITHIN * true.min():
            caption += ": power comes evenly from all angles"
        if user is not None:
            sent = run.truth.codewords[user, slot]
            found, others = (
                found[codewords == sent],
                [each for each in run.examiner.senders(slot, sent) if each != user],
            )
            caption = f"User {user}, slot {slot}, codeword {sent}"
            caption += ": not detected" if len(found) == 0 else f": shared with user {others[0]}" if others else ""
    return ({} if true is None else {"True": true}) | {"Estimated": found.sum(0)}, caption


def _degree_ticks(degrees: tuple[int, ...], offsets: list[float]) -> dict[str, Any]:
    labels = {round(offset + float(np.sin(np.radians(each))), 4): str(each) for offset in offsets for each in degrees}
    return {"ticker": FixedTicker(ticks=list(labels)), "major_label_overrides": labels}
