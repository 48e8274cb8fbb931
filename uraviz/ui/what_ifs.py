"""The what-if switches, and the work behind them."""

from collections.abc import Generator, Mapping
from html import escape

from uraviz.analysis.weave import Weave
from uraviz.errors import InputError
from uraviz.experiments.run import Run
from uraviz.plots.drawing import tag
from uraviz.ui import limits
from uraviz.ui.live import Actions, Gesture
from uraviz.ui.session import Session
from uraviz.ui.view import View


def slug(label: str) -> str:
    """
    >>> slug("True channel, others silent")
    'true-channel-others-silent'
    """
    return "-".join(label.lower().replace(",", " ").split())


def switches(session: Session, outcomes: Mapping[str, bool] | None = None) -> str:
    """One for each what-if of the frame. `outcomes` says for one user whether it arrives in each."""
    run = session.run
    if run is None or run.truth is None or not (run.examiner.lost or session.what_if):
        return ""
    listed = []
    for label in run.examiner.what_if_labels():
        state = {"data_what_if": slug(label), "checked": slug(label) in session.what_if.split(",")}
        box = tag("input", type="checkbox", role="switch", data_act="what-if", **state)
        cure = tag("b", "", "✓ cures it") if outcomes and outcomes.get(label) else ""
        listed.append(tag("label", "switch", box + escape(label) + cure))
    return tag("div", "switches uraviz-what-ifs", "<b>What if?</b>" + "".join(listed)) if listed else ""


def switch_actions(session: Session) -> Actions:
    def flip(gesture: Gesture) -> None:
        if session.run is None or session.run.truth is None:
            return
        flipped, combine = gesture.text("whatIf"), session.run.examiner.WHAT_IFS_COMBINE
        others = [each for each in session.what_if.split(",") if combine and each not in ("", flipped)]
        session.param.update(what_if=",".join(others + [flipped] * bool(gesture.data.get("value"))), step=None)

    return {"what-if": flip}


class WhatIfWork(View):
    """Keeps the session's `imagined` in line with its `what_if`."""

    follows = ("run", "what_if")

    def build(self) -> None:
        self._job = self.session.job()

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        self._job.cancel()
        if session.what_if and run is not None and run.truth is not None:
            session.status = "Decoding the what-if"
            work = limits.examining(run, _imagine(run, session.what_if.split(",")))
            self._job.start(work, self._arrived, on_error=self._failed)
        elif not session.busy:
            self._arrived(None)

    def _arrived(self, weave: Weave | None) -> None:
        if not self._stale:
            self.session.param.update(imagined=weave, status="")

    def _failed(self, error: Exception) -> None:
        self.session.what_if = ""
        self.session.report(error)


def _imagine(run: Run, slugs: list[str]) -> Generator[object, None, Weave]:
    examiner = run.examiner
    if not set(slugs) <= set(map(slug, examiner.what_if_labels())):
        for user in examiner.lost:  # some what-ifs are known only from the explanations
            yield from examiner.experiments()
            yield examiner.explain(user)
    labels = {slug(label): label for label in examiner.what_if_labels()}
    if unknown := [each for each in slugs if each not in labels]:
        raise InputError(f"This frame has no what-if {unknown[0]!r:.60}. It has: {', '.join(labels) or 'none'}.")
    return (yield from examiner.what_if([labels[each] for each in slugs]))
