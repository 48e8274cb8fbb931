"""The components of one fit, the strongest first."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, Span

from uraviz import style
from uraviz.analysis.tensor.sent import FOLLOWS
from uraviz.plots.tensor.common import TensorFigure, TensorScene, match_of
from uraviz.toolkit import to_db

KINDS = {"Right": style.RIGHT, "Passes BCH": style.RIGHT, "Misread": style.MISSED, "Spare": style.NEUTRAL}
COLUMNS = ("rank", "power", "user")
DEPTH_DB = 15  # below the threshold, where dying components are drawn at the edge


class FoundComponents(TensorFigure):
    key = "tensor_components"
    title = "The components found"
    guide = (
        "Each mark is one outer product of the fit. A right one gives a user's word, a misread one follows a user but "
        "has too many bit errors, and a spare one fits noise or a mix of users. A word needs about the dashed power "
        "to stay listed; the ridge makes all components a little weaker than their users. Click a mark for its user."
    )
    tabs = {"overview": 0, "detection": 1}
    needs_truth = False

    def build(self) -> Any:
        self.kinds = {name: ColumnDataSource({column: [] for column in COLUMNS}) for name in (*KINDS, "Selected")}
        self.threshold = Span(location=0, line_color=style.NEUTRAL, line_dash="dashed", line_width=2)
        axes = {"x_range": Range1d(), "y_range": Range1d(), "tools": "tap,box_zoom,reset,save"}
        plot = style.new_plot("Component, strongest first", "Power over the noise (dB)", **axes)
        plot.add_layout(self.threshold)
        dots = []
        for name, colour in KINDS.items():
            look = style.symbol(colour) | ({"size": 24} if colour == style.NEUTRAL else {})
            dots.append(plot.scatter("rank", "power", source=self.kinds[name], legend_label=name, **look))
            style.on_click(
                self.kinds[name], lambda row: self.pick(None if row["user"] == "none" else row["user"], None)
            )
        plot.scatter("rank", "power", source=self.kinds["Selected"], **style.RING)
        plot.xaxis.ticker.min_interval = 1
        style.legend_above(plot)
        style.add_hover(plot, dots, [("User", "@user"), ("Power", "@power{0.0} dB")])
        return plot

    def draw(self, scene: TensorScene) -> None:
        """At the end it shows the round that settled the selected user, or else the first."""
        state, match = scene.state, match_of(scene, scene.user)
        number = len(state.fits) if scene.step is not None else match.round if match else 1
        fit, threshold = state.fits[number - 1], float(to_db(state.lists[min(number, len(state.lists) - 1)].threshold))
        ranks, decibels = np.arange(len(fit.words)), np.maximum(to_db(fit.components.power), threshold - DEPTH_DB)
        users, groups = np.full(len(ranks), "none", object), {"Passes BCH": fit.valid, "Spare": ~fit.valid}
        if scene.run.truth is not None:
            sent = scene.run.examiner.sent
            likeness = sent.likeness(fit)
            nearest = likeness.argmax(0)
            right = (sent.words[nearest] == fit.words).all(1)
            follows = right | (likeness.max(0) > FOLLOWS)
            users[follows] = nearest[follows].tolist()
            groups = {"Right": right, "Misread": follows & ~right, "Spare": ~follows}
            groups["Selected"] = ranks == (match.component if match and match.round == number else -1)
        for name, source in self.kinds.items():
            chosen = groups.get(name, ranks[:0])
            source.data = dict(zip(COLUMNS, (ranks[chosen] + 1, decibels[chosen], users[chosen].tolist())))
        style.hide_unused_legend_items(self.plot)
        self.threshold.location = threshold
        style.set_range(self.plot.x_range, -0.02 * len(ranks), 1.02 * len(ranks) + 1)
        style.set_range(self.plot.y_range, decibels.min(initial=threshold) - 1, decibels.max(initial=threshold) + 1)
        counts = ", ".join(f"{groups[name].sum()} {name[0].lower()}{name[1:]}" for name in KINDS if name in groups)
        self.plot.title.text = f"Round {number}, iteration {fit.iterations}: {counts}"
