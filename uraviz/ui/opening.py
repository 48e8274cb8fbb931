"""What is selected when a preset opens."""

import numpy as np

from uraviz.experiments.run import Run


def opening_selection(run: Run) -> dict[str, int | None]:
    """The user and slot of the first wrong join that cost a message; else a lost user; else the first."""
    if run.truth is None:
        return {"user": None, "slot": 0}
    weave, lost = run.examiner.weave, run.examiner.lost
    if join := next((join for join in weave.wrong_joins if join.user in lost), None):
        return {"user": join.user, "slot": join.slot}
    user = lost[0] if lost else 0
    return {"user": user, "slot": int(np.argmax(run.examiner.given()[user] != weave.sent[user]))}
