"""Which codeword each user was given in each slot."""

from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.examiner import Examiner
from uraviz.core.types import GAP, Index
from uraviz.plots import style
from uraviz.plots.figure import Figure, Scene

MARKS = {"Collision": style.COLLISION, "Gap": style.MISSED, "Wrong": style.WRONG}
# Beyond this many the marks of a kind run together anyway.
MOST_MARKS = 3000
PLOT_PIXELS = 460, 220


class Assignments(Figure):
    key = "stitching"
    title = "Stitching assignments"
    guide = (
        "A column is one user's message, a row one slot. Blue columns arrived; orange ones were lost. A cross marks a "
        "slot where the user's track holds a wrong codeword, a triangle one where it holds none, and a diamond a "
        "codeword that two users sent. One wrong slot loses the message. Click a lost message to see why."
    )
    tabs = {"stitching": 2}

    def build(self) -> Any:
        self.columns = ColumnDataSource({name: [] for name in ("user", "colour", "alpha", "outcome")})
        self.marks = {name: ColumnDataSource({"user": [], "slot": [], "text": []}) for name in MARKS}
        self.chosen = ColumnDataSource({name: [] for name in ("user", "slot", "height")})
        plot = style.new_plot("User", "Slot", x_range=Range1d(), y_range=Range1d())
        self._bars = plot.vbar("user", 0.86, 1, -0.5, source=self.columns, color="colour", fill_alpha="alpha")
        self._bars.glyph.line_color = None
        self._scatters = [
            plot.scatter("user", "slot", source=self.marks[name], legend_label=name, **style.symbol(colour))
            for name, colour in MARKS.items()
        ]
        plot.rect("user", "slot", 1, "height", source=self.chosen, fill_alpha=0, color=style.SELECTED, line_width=2.5)
        plot.grid.visible = False
        plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
        style.legend_above(plot)
        style.add_hover(plot, [self._bars], [("User", "@user, @outcome")])
        style.add_hover(plot, self._scatters, [("Slot", "@slot: @text")])
        plot.on_event(Tap, self._tapped)
        self._shape = 0, 0
        return plot

    def draw(self, scene: Scene) -> None:
        examiner, finished = scene.run.examiner, scene.step is None
        sent, given = examiner.truth.codewords, examiner.given(None if finished else scene.tracks)
        begun = finished or len(scene.tracks) > 0
        wrong = (given != sent) & (given != GAP)
        right = examiner.recovered if finished else (given == sent).all(1)
        lost = ~right if finished else wrong.any(1)
        self.columns.data = {
            "user": np.arange(len(sent)),
            "colour": np.where(right, style.RIGHT, np.where(lost, style.WRONG, style.NEUTRAL)).tolist(),
            "alpha": np.where(right, 0.35, 0.22),
            "outcome": np.where(right, "recovered", np.where(lost, "lost", "not yet stitched")).tolist(),
        }
        shared = np.column_stack([_repeated(codewords) for codewords in sent.T])
        for name, cells in zip(MARKS, (shared, (given == GAP) & begun, wrong)):
            users, slots = (axis[:MOST_MARKS] for axis in np.nonzero(cells))
            texts = [_describe(examiner, name, user, slot, given[user, slot]) for user, slot in zip(users, slots)]
            self.marks[name].data = {"user": users, "slot": slots, "text": texts}
        style.hide_unused_legend_items(self.plot)
        self.plot.title.text = "Every user's track is right in every slot" if right.all() and not shared.any() else ""
        chosen = [] if scene.user is None else [scene.user] * 2
        heights = [sent.shape[1], 1][: len(chosen)]
        self.chosen.data = {
            "user": chosen,
            "slot": [(sent.shape[1] - 1) / 2, scene.slot][: len(chosen)],
            "height": heights,
        }
        # Last, as BokehJS throws if a source changes its length just after its glyph has changed.
        self._fit(*sent.shape)

    def _fit(self, users: int, slots: int) -> None:
        if self._shape != (users, slots):
            self._shape = users, slots
            style.set_range(self.plot.x_range, -0.5, users - 0.5)
            style.set_range(self.plot.y_range, slots - 0.5, -0.5)
            self._bars.glyph.top = slots - 0.5
            for scatter in self._scatters:
                scatter.glyph.size = float(np.clip(0.7 * min(PLOT_PIXELS[0] / users, PLOT_PIXELS[1] / slots), 6, 13))

    def _tapped(self, tap: Tap) -> None:
        user, slot = round(tap.x), round(tap.y)
        if user in range(self._shape[0]) and slot in range(self._shape[1]):
            self.pick(user, slot)


def _repeated(codewords: Index) -> Any:
    _, places, counts = np.unique(codewords, return_inverse=True, return_counts=True)
    return counts[places] > 1


def _describe(examiner: Examiner, mark: str, user: int, slot: int, given: int) -> str:
    sent = examiner.truth.codewords[user, slot]
    if mark == "Gap":
        return f"sent codeword {sent}, given none"
    others = [each for each in examiner.senders(slot, sent if mark == "Collision" else given) if each != user]
    if mark == "Collision":
        return f"user {others[0]} also sent codeword {sent}"
    return f"sent codeword {sent}, given {given}, which {f'user {others[0]}' if others else 'nobody'} sent"
