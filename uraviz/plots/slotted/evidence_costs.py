"""The entries of the stitcher's cost matrix that decided one stitch."""

from typing import NamedTuple

import numpy as np

from uraviz.analysis.slotted.examiner import SlottedExaminer
from uraviz.analysis.slotted.pairings import Pairings
from uraviz.core.types import GAP
from uraviz.experiments.run import Run
from uraviz.plots.drawing import Drawing, key_line, tag
from uraviz.plots.evidence import Case, case_of
from uraviz.plots.slotted.common import SlottedScene

MOST_TRACKS, FEWEST_TRACKS, MOST_ROWS = 4, 3, 5
MARKS = {"right, taken": "✓", "right, passed over": "○", "wrong, taken": "✕", "wrong": ""}


class Pairing(NamedTuple):
    cost: float
    kind: str


class EvidenceCosts(Drawing):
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
    sheets = ("pairings",)

    @classmethod
    def applies(cls, run: Run) -> bool:
        examiner = run.examiner if super().applies(run) else None
        return isinstance(examiner, SlottedExaminer) and not examiner.diagnosis.by_parity

    def render(self, scene: SlottedScene) -> str:
        case, examiner = case_of(scene), scene.run.examiner
        pairings, slot = examiner.diagnosis.pairings, case.slot
        sent, given = examiner.truth.codewords[:, slot], pairings.given[:, slot]
        users = _users(pairings, case)
        wanted = [*sent[users], *given[users], pairings.clearances[1][case.user, slot]]
        codewords = [each for each in dict.fromkeys(wanted) if each != GAP][:MOST_ROWS]
        self.rows = {
            codeword: [
                Pairing(pairings.cost(slot, codeword, user), _kind(codeword, sent[user], given[user])) for user in users
            ]
            for codeword in codewords
        }
        cells = [tag("span", "name", "Track"), *(tag("span", "", str(user)) for user in users)]
        for codeword, row in self.rows.items():
            cells += [tag("span", "name", _row_name(pairings, slot, codeword)), *map(_cell, row)]
        size = f"--tracks:{len(users)};--rows:{len(codewords)}"
        table = tag("div", "field", tag("div", "table", "".join(cells), style=size))
        return tag("div", "drawing pairings", key_line({}, _caption(pairings, case)) + table)


def _kind(codeword: int, sent: int, given: int) -> str:
    if codeword == sent:
        return "right, taken" if codeword == given else "right, passed over"
    return "wrong, taken" if codeword == given else "wrong"


def _cell(pairing: Pairing) -> str:
    cost, kind = pairing
    text = f"{MARKS[kind]} {cost:{'.3g' if abs(cost) >= 1 else 'z.2f'}}".strip() if np.isfinite(cost) else "–"
    return tag("b", kind.replace(",", ""), text, title=f"Cost {cost:z.3f}: {kind}")


def _caption(pairings: Pairings, case: Case) -> str:
    slot, explanation = case.slot, case.explanation
    margin = explanation.margin if slot == explanation.slot else pairings.margin(case.user, slot)
    if margin is None:
        return f"Slot {slot}"
    tangled = len(pairings.chain(case.user, slot))
    return f"Slot {slot}, margin {margin:+.2g}".replace("-", "−") + f" over {tangled} tracks" * (tangled > 2)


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
