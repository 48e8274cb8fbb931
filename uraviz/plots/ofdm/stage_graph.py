"""The graph that GB-CR2 peels."""

from typing import Any

import numpy as np
from bokeh.models import Range1d, TapTool

from uraviz.analysis.ofdm.attempts import place_of
from uraviz.core.ofdm.graph import Fate, Graph
from uraviz.core.power import TINY
from uraviz.core.types import Flags, Index
from uraviz.model.ofdm.records import Pass
from uraviz.plots import style
from uraviz.plots.evidence import name_ticks
from uraviz.plots.figure import Scene
from uraviz.plots.ofdm.common import OfdmFigure, empty_source, oracle_of, pass_caption, pass_shown, show_rows
from uraviz.plots.ofdm.node_kinds import NODE_KINDS, node_kinds

LINES = {"Candidate": style.NEUTRAL, "Peeled": style.RIGHT, "Rejected": style.MISSED, "Wrong": style.WRONG}
FATES = ("waiting", "accepted", "failed the validity test", "lost a node")
PATH_COLUMNS = ("slots", "codewords", "weight", "agreement", "fate", "owner", "alpha", "width")
# The heavier candidates beyond these would only be a grey wash.
MOST_CANDIDATES = 250


class StageGraph(OfdmFigure):
    key = "stage_graph"
    title = "The stage graph"
    guide = (
        "Nodes are the codewords found in each slot, and lines the paths whose parity holds. The lighter a path's "
        "weight, the bolder its line: its nodes look like one channel. Play the steps to see the lightest valid path "
        "peeled off, its nodes go, and wrong paths fall with them. Orange paths were sent but rejected, mostly for "
        "running through several collisions. Click a node to select its user and see who shares its nodes."
    )
    tabs = {"stitching": 0}
    needs_truth = False

    def build(self) -> Any:
        self.paths = {name: empty_source(*PATH_COLUMNS) for name in LINES}
        self.nodes = {name: empty_source("slot", "codeword", "senders", "user", "alpha") for name in NODE_KINDS}
        self.chosen = empty_source("slot", "codeword")
        ranges = {"x_range": Range1d(), "y_range": Range1d()}
        plot = style.new_plot("", "Codeword", tools="tap,box_zoom,reset,save", **ranges)
        looks = {"line_alpha": "alpha", "line_width": "width"}
        lines = [
            plot.multi_line("slots", "codewords", source=self.paths[name], color=colour, legend_label=name, **looks)
            for name, colour in LINES.items()
        ]
        plot.line("slot", "codeword", source=self.chosen, color=style.SELECTED, line_width=3.5)
        marks = []
        for name, colour in NODE_KINDS.items():
            symbol = style.symbol(colour) | ({"size": 5} if name == "Found" else {"legend_label": name})
            marks.append(plot.scatter("slot", "codeword", source=self.nodes[name], alpha="alpha", **symbol))
            style.on_click(self.nodes[name], self._clicked)
        plot.scatter("slot", "codeword", source=self.chosen, **style.RING)
        plot.grid.visible = False
        plot.select_one(TapTool).renderers = marks
        style.legend_above(plot)
        style.add_hover(plot, marks, [("Codeword", "@codeword"), ("Sent by", "@senders")])
        tooltips = [("Path", "@owner, @fate"), ("Weight", "@weight{0.0}"), ("Agreement", "@agreement{0.00}")]
        style.add_hover(plot, lines[1:], tooltips)
        return plot

    def draw(self, scene: Scene) -> None:
        user, truth = self.subject(scene), scene.run.truth
        index = pass_shown(scene, user)
        shown = scene.state.passes[index]
        slots, codewords = shown.nodes.statistic.shape[:2]
        self._draw_nodes(scene, index)
        own = np.zeros(0, np.int64) if user is None or truth is None else truth.codewords[user]
        self.plot.title.text = pass_caption(index, self._draw_paths(scene, shown, own))
        self.chosen.data = {"slot": np.arange(len(own)), "codeword": own}
        name_ticks(self.plot.xaxis[0], (f"Slot {slot}" for slot in range(slots)))
        style.set_range(self.plot.x_range, -0.15, slots - 0.85)
        style.set_range(self.plot.y_range, -0.04 * codewords - 0.5, 1.04 * codewords - 0.5)
        style.hide_unused_legend_items(self.plot)

    def _draw_nodes(self, scene: Scene, index: int) -> None:
        shown = scene.state.passes[index]
        by_slot = [node_kinds(scene, index, slot) for slot in range(len(shown.nodes.statistic))]
        columns = {name: np.concatenate([each[name] for each in by_slot]) for name in by_slot[0]}
        alpha = np.ones(shown.nodes.statistic.shape[:2])
        if shown.graph is not None and _is_peeling(scene):
            users, slots = np.nonzero(shown.graph.clean[: shown.peeled])
            alpha[slots, shown.graph.users.paths[users, slots]] = 0.2
        columns |= {"slot": np.repeat(np.arange(len(alpha)), alpha.shape[1]), "alpha": alpha.ravel()}
        kinds = columns.pop("kind")
        for name, source in self.nodes.items():
            show_rows(source, columns, kinds == name)

    def _draw_paths(self, scene: Scene, shown: Pass, own: Index) -> str:
        """Paths that do not meet `own`, if there is one, recede. Returns the caption."""
        graph, oracle, peeling = shown.graph, oracle_of(scene), _is_peeling(scene)
        if graph is None:
            for source in self.paths.values():
                source.data = {name: [] for name in PATH_COLUMNS}
            return "the tree decoder has not run yet"
        settled = (graph.fates != Fate.WAITING) & ((graph.sealed < shown.peeled) | (shown.peeled == len(graph.users)))
        accepted = settled & (graph.fates == Fate.ACCEPTED)
        sent = accepted if oracle is None else np.isin(scene.state.frame.waveform.keys(graph.paths), oracle.keys)
        rejected = settled & ~accepted & sent
        kinds = (~settled if peeling else ~accepted & ~rejected), accepted & sent, rejected, accepted & ~sent
        for name, rows in zip(LINES, kinds):
            lines = _lines(scene, graph, rows, name, shown.peeled if peeling else None)
            if len(own) and not peeling:
                meets = (np.reshape(lines["codewords"], (-1, len(own))) == own).any(1)
                lines["alpha"] = lines["alpha"] * np.where(meets, 1, 0.2)
                lines["width"] = np.where(meets & (name != "Candidate"), 2.0, lines["width"])
            self.paths[name].data = lines
        caption = f"{len(graph.paths):,} paths: {shown.peeled} peeled off, {(settled & ~accepted).sum():,} discarded"
        return caption + (f", {rejected.sum()} of them true" if rejected.any() else "")

    def _clicked(self, row: dict[str, Any]) -> None:
        self.pick(int(row["user"]) if row["user"] >= 0 else None, int(row["slot"]))


def _is_peeling(scene: Scene) -> bool:
    return scene.step is not None and scene.steps[-1].stage == "peeling"


def _lines(scene: Scene, graph: Graph, rows: Flags, kind: str, peeled: int | None) -> dict[str, Any]:
    """While `peeled` counts up, the path just taken stands out and earlier ones fade."""
    places = np.flatnonzero(rows)
    places = places[np.argsort(graph.first_weights[places])][:MOST_CANDIDATES]
    lightness = np.clip(graph.first_weights.min(initial=np.inf) / (graph.first_weights[places] + TINY), 0.1, 1)
    alpha, width = 0.4 + 0.5 * lightness, 0.8 + 1.4 * lightness
    if kind == "Candidate":
        alpha = 0.15 + 0.8 * lightness if peeled is not None else 0.1 + 0.3 * lightness
    elif kind != "Peeled":
        alpha, width = np.full(len(places), 0.9), np.full(len(places), 2.0)
    elif peeled is not None:
        latest = graph.sealed[places] == peeled - 1
        alpha, width = np.where(latest, 1, 0.12), np.where(latest, 3.5, 1)
    truth, paths = scene.run.truth, graph.paths[places]
    owners = [None if truth is None or kind == "Candidate" else place_of(truth.codewords, path) for path in paths]
    return {
        "slots": [list(range(paths.shape[1]))] * len(paths),
        "codewords": paths.tolist(),
        "weight": graph.weights[places] * scene.state.frame.gain**2,
        "agreement": graph.agreement[places],
        "fate": [FATES[fate] for fate in graph.fates[places]],
        "owner": ["no known user" if owner is None else f"user {owner}" for owner in owners],
        "alpha": alpha,
        "width": width,
    }
