"""What the evidence figures share: which message they are about, in which slot, and a spare look."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bokeh.models import FixedTicker

from uraviz.analysis.causes import Explanation
from uraviz.core.types import GAP, Index
from uraviz.plots.figure import Scene


@dataclass(frozen=True, eq=False)
class Case:
    """sent, given: (slots,), the user's codewords and those on its track at the scene's step."""

    explanation: Explanation
    slot: int
    other: int | None
    sent: Index
    given: Index

    @property
    def user(self) -> int:
        return self.explanation.user


def user_in_question(scene: Scene) -> int:
    """The selected user, or else the first who lost a message."""
    return next(iter(scene.run.examiner.lost), 0) if scene.user is None else scene.user


def case_of(scene: Scene) -> Case:
    """The slot is that of the explanation, unless another in which the track went wrong is selected."""
    examiner, user = scene.run.examiner, user_in_question(scene)
    explanation, sent, final = examiner.explain(user), examiner.truth.codewords[user], examiner.given()[user]
    slot, other = explanation.slot, explanation.other_user
    if slot is None:
        slot = scene.slot
    elif scene.user is not None and scene.slot != slot and final[scene.slot] not in (sent[scene.slot], GAP):
        slot, other = scene.slot, next(iter(examiner.senders(scene.slot, final[scene.slot])), None)
    return Case(explanation, slot, other, sent, final if scene.step is None else examiner.given(scene.tracks)[user])


def strip_frame(plot: Any) -> None:
    """Leave only the tick labels. Widths are used because the page's theme overrides colours."""
    plot.grid.visible, plot.outline_line_width, plot.toolbar_location = False, 0, None
    for axis in plot.axis:
        axis.update(axis_line_width=0, major_tick_in=0, major_tick_out=0, minor_tick_out=0, major_label_standoff=4)


def name_ticks(axis: Any, names: Iterable[str]) -> None:
    """Put the names at 0, 1, 2 and so on."""
    labels = dict(enumerate(names))
    if axis.major_label_overrides != labels:
        axis.update(ticker=FixedTicker(ticks=list(labels)), major_label_overrides=labels)
