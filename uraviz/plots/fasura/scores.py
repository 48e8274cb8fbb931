"""The FASURA detector's scores, from the highest down."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, Range1d, Span

from uraviz.core.power import to_db
from uraviz.core.types import Index
from uraviz.plots import style
from uraviz.plots.fasura.common import FasuraScene, round_in_view
from uraviz.plots.figure import Figure

KINDS = {"Hit": style.RIGHT, "Kept": style.RIGHT, "False": style.WRONG, "Missed": style.MISSED}
COLUMNS = ("rank", "score", "index", "user")
CURVE_POINTS = 300


class FasuraScores(Figure):
    key = "fasura_scores"
    title = "Detector scores by rank"
    guide = (
        "Every index is scored by the energy that its sequences collect from what earlier rounds left. The grey "
        "curve is all of them, from the highest down, and those left of the dashed line become candidates. A false "
        "candidate fails to decode, but it pushes out a user. Step through the rounds, or click a mark for its user."
    )
    tabs = {"detection": 10}
    schemes = ("fasura",)
    needs_truth = False

    def build(self) -> Any:
        self.curve = ColumnDataSource({"rank": [], "score": []})
        self.kinds = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in (*KINDS, "Selected")}
        self.cut = Span(location=1, dimension="height", line_color=style.NEUTRAL, line_dash="dashed", line_width=2)
        axes = {"x_range": Range1d(1, 10), "y_range": Range1d(), "x_axis_type": "log"}
        plot = style.new_plot("Rank", "Score over the median (dB)", tools="tap,box_zoom,reset,save", **axes)
        plot.xaxis.formatter = CustomJSTickFormatter(code="return tick.toLocaleString('en')")
        plot.line("rank", "score", source=self.curve, color=style.NEUTRAL, line_width=2)
        plot.add_layout(self.cut)
        dots = []
        for name, colour in KINDS.items():
            source = self.kinds[name]
            dots.append(plot.scatter("rank", "score", source=source, legend_label=name, **style.symbol(colour)))
            style.on_click(source, lambda row: self.pick(row["user"] if isinstance(row["user"], int) else None, None))
        plot.scatter("rank", "score", source=self.kinds["Selected"], **style.RING)
        style.legend_above(plot)
        style.add_hover(plot, dots, [("Index", "@index"), ("User", "@user"), ("Score", "@score{0.00} dB, rank @rank")])
        return plot

    def draw(self, scene: FasuraScene) -> None:
        number, round = round_in_view(scene)
        decibels, order = to_db(round.scores) - to_db(np.median(round.scores)), np.argsort(-round.scores)
        ranks, kept = np.argsort(order) + 1, round.candidates
        along = np.unique(np.geomspace(1, len(order), CURVE_POINTS).round().astype(int))
        self.curve.data = {"rank": along, "score": decibels[order[along - 1]]}

        groups, senders = _groups(scene, number, kept)
        absent = "unknown" if scene.run.truth is None else "none"
        for name, source in self.kinds.items():
            indices = groups.get(name, kept[:0])
            users = [senders.get(index, absent) for index in indices.tolist()]
            source.data = dict(zip(COLUMNS, (ranks[indices], decibels[indices], indices, users)))
        style.hide_unused_legend_items(self.plot)
        self.cut.location = len(kept) + 0.5
        low, high = np.quantile(decibels, 0.02), decibels.max()
        low = decibels[groups.get("Missed", kept)].min(initial=low)
        style.set_range(self.plot.x_range, 0.8, 1.2 * len(order))
        style.set_range(self.plot.y_range, low - 0.05 * (high - low) - 0.01, high + 0.08 * (high - low) + 0.01)
        errors = f", {len(groups['False'])} false, {len(groups['Missed'])} missed" if "Missed" in groups else ""
        self.plot.title.text = f"Round {number}: {len(kept)} of {len(order):,} indices kept{errors}"


def _groups(scene: FasuraScene, number: int, kept: Index) -> tuple[dict[str, Index], dict[int, int]]:
    """The indices of each kind, and a sender of each index among the users that were still to be found."""
    if scene.run.truth is None:
        return {"Kept": kept}, {}
    examiner = scene.run.examiner
    waiting = np.flatnonzero((examiner.round_of == 0) | (examiner.round_of >= number))
    sent = examiner.sent.indices[waiting]
    groups = {"Hit": np.intersect1d(kept, sent), "False": np.setdiff1d(kept, sent), "Missed": np.setdiff1d(sent, kept)}
    return groups | {"Selected": sent[waiting == scene.user]}, dict(zip(sent.tolist(), waiting.tolist()))
