"""Explanations as DataFrames."""

from collections.abc import Sequence

import pandas as pd

from uraviz.analysis.causes import Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.analysis.findings import Difference, false_messages

COLUMNS = {"user": "int64", "cause": "str", "slot": "Int64", "other_user": "Int64", "margin": "Float64"}


def explanation_table(explanations: Sequence[Explanation]) -> pd.DataFrame:
    rows = [(*(getattr(each, name) for name in COLUMNS), each.sentence) for each in explanations]
    return pd.DataFrame(rows, columns=[*COLUMNS, "explanation"]).astype(COLUMNS)


def false_message_table(examiner: Examiner) -> pd.DataFrame:
    """Columns: message (hex), users (the sender of each slot's piece, or None), explanation."""
    rows = [(each.message, each.users, each.sentence) for each in false_messages(examiner)]
    return pd.DataFrame(rows, columns=["message", "users", "explanation"])


def difference_table(differences: Sequence[Difference]) -> pd.DataFrame:
    table = explanation_table([each.loss for each in differences])
    table.insert(0, "won", pd.Series([each.won for each in differences], dtype=bool))
    return table
