"""The error of stitching by power, measured and in closed form."""

from functools import lru_cache
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.published import TARGET_PE
from uraviz.analysis.slotted.scalar_floor import floored_link, has_floor, ladder_step_db, mean_powers, scalar_floor
from uraviz.core.power import from_db, to_db
from uraviz.core.types import Real
from uraviz.experiments.run import Run
from uraviz.model.slotted.stitchers.scalar import power_scatter_db
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

LONGEST_LADDER = 64  # users; the curve hardly changes beyond
POINTS = 41


class ScalarFloorFigure(Figure):
    key = "scalar_floor"
    title = "The floor, by power alone"
    guide = (
        "This stitcher knows a user by one number, its power averaged over the antennas. Fading moves that number in "
        "every slot, whatever the SNR, and if two users change places once, both messages are lost. The curve is the "
        "error of a genie with every codeword and no noise, in closed form, for evenly spaced powers. The square is "
        "that floor for this frame's powers, and the circle what was measured; the floor is a mean, so one lucky frame "
        "may lie under it. To escape it, space the users out (preset geometry-ladder) or compare whole "
        "covariance matrices (preset geometry)."
    )
    # It takes the place of the channel map, which says nothing about a power.
    tabs = {"overview": 0, "stitching": 11}
    schemes = ("slotted",)

    @classmethod
    def applies(cls, run: Run) -> bool:
        return super().applies(run) and run.setup is not None and has_floor(run.setup)

    def build(self) -> Any:
        self.curve, self.floor, self.measured = (ColumnDataSource({"spacing": [], "pe": []}) for _ in range(3))
        x_label = "Spacing of powers (dB)"
        plot = style.new_plot(x_label, "Error rate (Pe)", x_range=Range1d(), y_range=Range1d(-0.12, 2.15))
        plot.varea("spacing", 0, "pe", source=self.curve, color=style.TRUTH, alpha=0.12)
        floor = {"color": style.TRUTH, "line_width": 2, "legend_label": "Genie's floor (closed form)"}
        drawn = [
            plot.line("spacing", "pe", source=self.curve, name="Floor", **floor),
            plot.scatter(
                "spacing", "pe", source=self.floor, name="Floor here", marker="square", size=16, fill_alpha=0, **floor
            ),
            plot.scatter(
                "spacing",
                "pe",
                source=self.measured,
                name="Measured",
                size=9,
                color=style.WRONG,
                legend_label="Measured on this frame",
            ),
        ]
        style.legend_above(plot)
        style.add_hover(plot, drawn, [("Spacing", "@spacing{0.00} dB"), ("Pe", "$name: @pe{0.000}")])
        return plot

    def draw(self, scene: Scene) -> None:
        setup = scene.run.setup
        link = None if setup is None else floored_link(setup)
        assert setup is not None and link is not None
        users, antennas, slots = link.users, link.array.antennas, link.slots
        powers = mean_powers(link, setup.seed)
        spacing = float(np.median(np.diff(np.sort(to_db(powers))))) if users > 1 else 0.0
        needed = ladder_step_db(TARGET_PE / 2, antennas, slots)
        widest = float(np.ceil(max(1.25 * needed, 1.1 * spacing)))

        spacings, floors = _ladder_floors(min(users, LONGEST_LADDER), antennas, slots, widest)
        self.curve.data = {"spacing": spacings, "pe": floors}
        self.floor.data = {"spacing": [spacing], "pe": [2 * scalar_floor(powers, antennas, slots)]}
        self.measured.data = {"spacing": [spacing], "pe": [scene.run.examiner.score.pe]}
        style.set_range(self.plot.x_range, -0.04 * widest, widest)
        self.plot.title.text = (
            f"Users are {spacing:z.1f} dB apart, and fading moves each by {power_scatter_db(antennas):z.2f} dB.\n"
            f"Pe = {TARGET_PE} needs {needed:z.1f} dB between them: {needed * (users - 1):z.0f} dB across all {users}."
        )


@lru_cache(maxsize=32)
def _ladder_floors(users: int, antennas: int, slots: int, widest: float) -> tuple[Real, Real]:
    spacings = np.linspace(0, widest, POINTS)
    return spacings, np.array(
        [2 * scalar_floor(from_db(each * np.arange(users)), antennas, slots) for each in spacings]
    )
