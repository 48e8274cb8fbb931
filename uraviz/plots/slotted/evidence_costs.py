"""The entries of the stitcher's cost matrix that decided one stitch."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d

from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.analysis.slotted.pairings import Pairings
from uraviz.core.types import GAP
from uraviz.experiments.run import Run
from uraviz.plots import style
from uraviz.plots.evidence import Case, case_of, name_ticks, strip_frame
from uraviz.plots.figure import Figure
from uraviz.plots.slotted.common import SlottedScene

MOST_TRACKS, FEWEST_TRACKS, MOST_ROWS = 4, 3, 5
# Fill, its opacity, ink and mark.
LOOKS = {
    "right, taken": (style.RIGHT, 1, "black", "✓"),
    "right, passed over": (style.RIGHT, 0.1, style.RIGHT, "○"),
    "wrong, taken": (style.WRONG, 1, "white", "✕"),
    "wrong": (style.NEUTRAL, 0.08, style.NEUTRAL, ""),
}


class EvidenceCosts(Figure):
    key = "evidence_costs"
    title = "What each pairing cost"
    guide = (
        "The cost of giving a detected row to a user's track, as the tracks stand at the end; the stitcher seeks the "
        "lowest total. ✓ is a right pairing that it took, ✕ a wrong one, ○ a right one that it passed over. The "
        "margin is the cost of the wrong pairings that hang together minus that of the right ones: below zero, "
        "the wrong were cheaper."
    )
    tabs = {"failures": 2}
    schemes = ("slotted",)

    @classmethod
    def applies(cls, run: Run) -> bool:
        examiner = run.examiner if super().applies(run) else None
        return isinstance(examiner, SlottedExaminer) and not examiner.diagnosis.by_parity

    def build(self) -> Any:
        self.cells = ColumnDataSource(
            {name: [] for name in ("track", "row", "cost", "kind", "colour", "alpha", "ink", "text")}
        )
        plot = style.new_plot("", "", x_range=Range1d(), y_range=Range1d(), tools="")
        cells = plot.rect("track", "row", 0.95, 0.9, source=self.cells, color="colour", fill_alpha="alpha")
        cells.glyph.line_alpha = 0.5
        plot.text("track", "row", "text", source=self.cells, anchor="center", **style.LABEL | {"text_color": "ink"})
        strip_frame(plot)
        style.add_hover(plot, [cells], [("Cost", "@cost{0.000}"), ("Pairing", "@kind")])
        return plot

    def draw(self, scene: SlottedScene) -> None:
        case, examiner = case_of(scene), scene.run.examiner
        pairings, slot = examiner.diagnosis.pairings, case.slot
        sent, given = examiner.truth.codewords[:, slot], pairings.given[:, slot]
        users = _users(pairings, case)
        wanted = [*sent[users], *given[users], pairings.clearances[1][case.user, slot]]
        codewords = [each for each in dict.fromkeys(wanted) if each != GAP][:MOST_ROWS]
        cells: dict[str, list[Any]] = {name: [] for name in self.cells.data}
        for track, user in enumerate(users):
            for row, codeword in enumerate(codewords):
                cost, right, taken = (
                    pairings.cost(slot, codeword, user),
                    codeword == sent[user],
                    codeword == given[user],
                )
                kind = ("right" if right else "wrong") + (", taken" if taken else ", passed over" if right else "")
                colour, alpha, ink, mark = LOOKS[kind]
                text = f"{mark} {cost:{'.3g' if abs(cost) >= 1 else 'z.2f'}}".strip() if np.isfinite(cost) else "–"
                for name, value in zip(cells, (track, row, cost, kind, colour, alpha, ink, text)):
                    cells[name].append(value)
        self.cells.data = cells
        name_ticks(self.plot.xaxis[0], [f"Track {user}" for user in users])
        name_ticks(self.plot.yaxis[0], [_row_name(pairings, slot, codeword) for codeword in codewords])
        style.set_range(self.plot.x_range, -0.5, len(users) - 0.5)
        style.set_range(self.plot.y_range, len(codewords) - 0.5, -0.5)
        margin = case.explanation.margin if slot == case.explanation.slot else pairings.margin(case.user, slot)
        self.plot.title.text = f"Slot {slot}" + ("" if margin is None else f", margin {margin:+.2g}".replace("-", "−"))
        if margin is not None and (tangled := len(pairings.chain(case.user, slot))) > 2:
            self.plot.title.text += f" over {tangled} tracks"


def _users(pairings: Pairings, case: Case) -> list[int]:
    """Those involved, and for scale the track that comes next."""
    users = [case.user, *([] if case.other is None else [case.other]), *pairings.chain(case.user, case.slot)]
    users = list(dict.fromkeys(users))[:MOST_TRACKS]
    row = pairings.detections[case.slot].rows_of(case.sent[case.slot])
    nearest = np.argsort(pairings.costs[case.slot][row]).tolist() if row >= 0 else []
    return list(dict.fromkeys([*users, *nearest]))[: max(len(users), FEWEST_TRACKS)]


def _row_name(pairings: Pairings, slot: int, codeword: int) -> str:
    senders = pairings.examiner.senders(slot, codeword)
    missed = ", missed" if pairings.detections[slot].rows_of(np.array(codeword)) < 0 else ""
    return f"Row of {' + '.join(map(str, senders[:3]))}{missed}" if senders else "False row"
