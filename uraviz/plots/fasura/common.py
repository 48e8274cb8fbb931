"""What the figures of the FASURA link share."""

from uraviz.analysis.fasura.examiner import FasuraExaminer
from uraviz.model.fasura.records import FasuraCapture, Round
from uraviz.plots.figure import Scene

FasuraScene = Scene[FasuraCapture, FasuraExaminer]


def round_in_view(scene: FasuraScene) -> tuple[int, Round]:
    """The present step's round and its number. At the end, the one that settled the selected user, or else round 1."""
    rounds = scene.state.rounds
    if scene.step is not None:
        number = len(rounds)
    else:
        number = 1 if scene.user is None or scene.run.truth is None else scene.run.examiner.deciding_round(scene.user)
    return number, rounds[number - 1]
