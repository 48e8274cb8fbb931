"""What the OFDM figures share: which pass a scene is about, and who is still on the air in it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from uraviz.analysis.ofdm.attempts import Attempt, attempts_on
from uraviz.analysis.ofdm.oracle import Oracle
from uraviz.analysis.score import found_in
from uraviz.core.types import Index
from uraviz.plots.figure import Figure, Scene


class OfdmFigure(Figure):
    schemes = ("ofdm",)

    def subject(self, scene: Scene) -> int | None:
        """The user to show."""
        return scene.user


class UserFigure(OfdmFigure):
    def subject(self, scene: Scene) -> int:
        """The selected user, or else the first whose message arrived."""
        return int(scene.run.examiner.recovered.argmax()) if scene.user is None else scene.user


def oracle_of(scene: Scene) -> Oracle | None:
    return None if scene.run.truth is None else scene.run.examiner.oracle


def attempts_of(scene: Scene, user: int) -> list[Attempt]:
    """The tries at a user's data so far, in the latest pass that made any, up to the one that succeeded."""
    truth = scene.run.examiner.truth
    tries = attempts_on(scene.state, truth.codewords[user])
    won = [each.decoded and (each.estimate.messages[0] == truth.messages[user]).all() for each in tries]
    tries = tries[: won.index(True) + 1] if any(won) else tries
    return [each for each in tries if each.pass_index == tries[-1].pass_index]


def pass_shown(scene: Scene, user: int | None) -> int:
    """The pass under way at a step. At the end: the first, or the one that settled this user's message."""
    if scene.step is None and (user is None or scene.run.truth is None):
        return 0
    tries = attempts_of(scene, user) if scene.step is None and user is not None else []
    return tries[-1].pass_index if tries else len(scene.state.passes) - 1


def uncancelled(scene: Scene, pass_index: int) -> Index:
    """The users that earlier passes have not decoded."""
    messages = scene.run.examiner.truth.messages
    earlier = [each.users.messages[each.decoded] for done in scene.state.passes[:pass_index] for each in done.rounds]
    return np.flatnonzero(~found_in(messages, np.vstack([messages[:0], *earlier])))


def pass_caption(pass_index: int, text: str) -> str:
    return f"Pass {pass_index + 1}, {text}" if pass_index else text[0].upper() + text[1:]


def empty_source(*columns: str) -> ColumnDataSource:
    return ColumnDataSource({name: [] for name in columns})


def show_rows(source: ColumnDataSource, columns: Mapping[str, Any], rows: Any) -> None:
    """Fill a source with some rows of equally long columns."""
    picked = {name: np.asarray(column)[rows] for name, column in columns.items()}
    source.data = {
        name: each if each.ndim == 1 and each.dtype.kind in "if" else each.tolist() for name, each in picked.items()
    }
