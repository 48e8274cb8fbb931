"""How many messages each cause took."""

from collections import Counter
from typing import Any

from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.causes import CAUSES
from uraviz.plots import style
from uraviz.plots.evidence import name_ticks, strip_frame, user_in_question
from uraviz.plots.figure import Figure, Scene

# Room for this many bars at least, so that a single one does not fill the plot.
FEWEST_PLACES = 4


class CauseBars(Figure):
    key = "causes"
    title = "Lost messages by cause"
    guide = (
        "Every lost message has one cause, found by decoding the frame again with one trouble taken out. The solid "
        "bar holds the message being explained. Click a bar to go through its messages."
    )
    tabs = {"losses": 0}

    def build(self) -> Any:
        self.bars = ColumnDataSource({name: [] for name in ("place", "count", "cause", "meaning", "alpha")})
        plot = style.new_plot("", "", x_range=Range1d(), y_range=Range1d(), tools="")
        bars = plot.hbar("place", 0.7, "count", source=self.bars, color=style.WRONG, fill_alpha="alpha", line_alpha=0)
        plot.text("count", "place", "count", source=self.bars, x_offset=6, text_baseline="middle", **style.LABEL)
        strip_frame(plot)
        plot.xaxis.visible, plot.yaxis.major_label_text_font_size = False, style.LABEL_SIZE
        style.add_hover(plot, [bars], [("Cause", "@meaning")])
        plot.on_event(Tap, self._tapped)
        self._scene: Scene | None = None
        return plot

    def draw(self, scene: Scene) -> None:
        self._scene, examiner = scene, scene.run.examiner
        counts = dict(Counter(str(failure.cause) for failure in examiner.failures).most_common())
        shown = examiner.explain(user_in_question(scene)).cause
        self.bars.data = {
            "place": list(range(len(counts))),
            "count": list(counts.values()),
            "cause": list(counts),
            "meaning": [CAUSES[cause] for cause in counts],
            "alpha": [0.9 if cause == shown else 0.4 for cause in counts],
        }
        self.plot.title.text = "" if counts else "No message was lost."
        self.plot.yaxis.visible = bool(counts)
        name_ticks(self.plot.yaxis[0], counts)
        style.set_range(self.plot.x_range, 0, 1.18 * max(counts.values(), default=1))
        style.set_range(self.plot.y_range, max(len(counts), FEWEST_PLACES) - 0.5, -0.5)

    def _tapped(self, tap: Tap) -> None:
        causes, place = self.bars.data["cause"], round(tap.y)
        if self._scene is not None and place in range(len(causes)):
            failures = [each for each in self._scene.run.examiner.failures if each.cause == causes[place]]
            shown = user_in_question(self._scene)
            failure = next((each for each in failures if each.user > shown), failures[0])
            self.pick(failure.user, failure.slot)
