"""Explanations as DataFrames."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.core.bits import to_hex

COLUMNS = {"user": "int64", "cause": "str", "slot": "Int64", "other_user": "Int64", "margin": "Float64"}


def explanation_table(explanations: Sequence[Explanation]) -> pd.DataFrame:
    rows = [(*(getattr(each, name) for name in COLUMNS), each.sentence) for each in explanations]
    return pd.DataFrame(rows, columns=[*COLUMNS, "explanation"]).astype(COLUMNS)


def false_message_table(examiner: Examiner) -> pd.DataFrame:
    """Columns: message (hex), users (the sender of each slot's piece, or None), explanation."""
    rows = []
    for listed in np.flatnonzero(examiner.invented):
        codewords = examiner.decoding.codewords[listed]
        agreement = (examiner.truth.codewords == codewords).sum(1)
        sources = [
            max(examiner.senders(slot, codeword), key=agreement.__getitem__, default=None)
            for slot, codeword in enumerate(codewords)
        ]
        rows.append((to_hex(examiner.decoding.messages[listed]), sources, _describe_pieces(sources)))
    return pd.DataFrame(rows, columns=["message", "users", "explanation"])


def _describe_pieces(sources: list[int | None]) -> str:
    if sources[0] is not None and len(set(sources)) == 1:
        return f"The codewords are user {sources[0]}'s, but the data bits are wrong."
    pieces = []
    for user, run in groupby(range(len(sources)), sources.__getitem__):
        first, *rest = run
        slots = f"slots {first}–{rest[-1]}" if rest else f"slot {first}"
        pieces.append(f"{slots} from {'nobody' if user is None else f'user {user}'}")
    return ", ".join(pieces).capitalize() + "."
