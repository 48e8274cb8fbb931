"""What the figures of the tensor link share."""

from uraviz import Figure, Scene
from uraviz.analysis.tensor.examiner import TensorExaminer
from uraviz.analysis.tensor.sent import Match
from uraviz.model.tensor.records import TensorCapture

TensorScene = Scene[TensorCapture, TensorExaminer]


class TensorFigure(Figure):
    schemes = ("tensor",)


def match_of(scene: TensorScene, user: int | None) -> Match | None:
    """The component that stands for a user, among the fits up to the present step."""
    return None if user is None or scene.run.truth is None else scene.run.examiner.sent.match(scene.state, user)
