"""Two runs side by side: the pinned one and the present one, or two receivers on the very same frame."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from html import escape
from urllib.parse import parse_qsl

import panel as pn

from uraviz.analysis.findings import Contest, contest_by_user
from uraviz.errors import InputError
from uraviz.experiments.experiment import Experiment, apply_untrusted
from uraviz.experiments.run import Run
from uraviz.plots import verdict
from uraviz.plots.drawing import picks, tag
from uraviz.plots.figure import Figure, Scene
from uraviz.ui import limits
from uraviz.ui.figure_card import FigureCard, drawing_actions
from uraviz.ui.frames import decode_again, decode_frame
from uraviz.ui.grid import GRID_SHEETS, GRID_STYLE, reveal
from uraviz.ui.live import Live
from uraviz.ui.tab_area import DIMMING
from uraviz.ui.view import View

SIDES_STYLE = GRID_STYLE | {"grid-template-columns": "1fr 1fr", "grid-auto-rows": "210px", "--least": "230px"}
MOST_SETTINGS_NAMED = 4


@dataclass(frozen=True, eq=False)
class Pair:
    """`found` is None if the two have no users in common, or one lacks the truth."""

    run: Run
    other: Run
    found: Contest | None


class Comparison(View):
    """A rival receiver is shown on the Failures tab, where it is chosen; a pinned run on every tab."""

    follows = ("run", "versus", "pin", "user", "slot", "tab")

    def build(self) -> pn.Column:
        self._job = self.session.job()
        self._asked: tuple[Run | None, str, str] = (None, "", "")
        self._pair: Pair | None = None
        self._sides: list[FigureCard] = []
        look = {"css_classes": ["uraviz-comparison"], "stylesheets": [DIMMING], "margin": (0, 0, 10, 0)}
        return pn.Column(sizing_mode="stretch_width", visible=False, **look)

    def refresh(self) -> None:
        session, run = self.session, self.session.run
        versus = session.versus if session.tab == "failures" and run is not None and run.truth is not None else ""
        self.view.visible = bool(versus or session.pin) and run is not None
        if run is None or not self.view.visible:
            self._job.cancel()
            self._asked, self._pair = (None, "", ""), None
            return
        if not self._sides:
            self._add_parts()
        # The playground's map must stay in reach.
        self.view.styles = {"order": "1" if session.tab == "playground" else "0"}
        if self._asked != (run, versus, session.pin):
            self._asked = run, versus, session.pin
            if self._pair is None or versus:
                self._say(f"Decoding this frame with {versus}" if versus else "Comparing with A")
            self.view.css_classes = ["uraviz-comparison", "stale"]
            work = _against_receiver(run, versus) if versus else _against_pin(run, session.pinned, session.pin)
            self._job.start(work, self._arrived, on_error=self._refused)
        elif not self._job.running:
            self._draw()

    def _add_parts(self) -> None:
        self._sides = [FigureCard(self.session, Figure.named("threads"), with_switches=False) for _ in range(2)]
        self._headline = Live(drawing_actions(self.session), ("comparison",), margin=(0, 0, 6, 0))
        sides = (side.view for side in self._sides)
        self._both = pn.Column(
            *sides, styles=SIDES_STYLE, stylesheets=GRID_SHEETS, sizing_mode="stretch_width", margin=0
        )
        self.view.objects = [self._headline, self._both]

    def _say(self, heading: str, text: str = "", more: str = "") -> None:
        self._headline.markup = tag("div", "row headline", f"<b>{escape(heading)}</b><span>{escape(text)}</span>{more}")

    def _arrived(self, pair: Pair) -> None:
        self._pair = pair
        if not self._asked[1]:
            self.session.pinned = pair.other
        self._draw()

    def _refused(self, error: Exception) -> None:
        self._pair, self.view.css_classes = None, ["uraviz-comparison"]
        reveal(self._both, False)
        reason = str(error) if isinstance(error, InputError) else ""
        self._say(f"{self._asked[1]} cannot decode this frame" if self._asked[1] else "A cannot be decoded", reason)
        if not reason:
            self.session.report(error)

    def _draw(self) -> None:
        session, pair, versus = self.session, self._pair, self._asked[1]
        if pair is None or pair.run is not session.run:
            return
        if versus and pair.found is not None:
            self._say("Two receivers, the very same samples.", pair.found.tally, _won_and_lost(pair.found))
        else:
            self._say(*_against_a(pair), "" if pair.found is None else _won_and_lost(pair.found))
        sides = [("", pair.run), ("", pair.other)] if versus else [("A · ", pair.other), ("Now · ", pair.run)]
        for card, (name, run) in zip(self._sides, sides):
            user = session.user if session.user in range(run.counts["user"]) else None
            standing = run.receiver.key if run.truth is None else verdict.standing(run.examiner)
            card.draw(Scene(run, user, min(session.slot, run.counts["slot"] - 1)), name + standing)
        self.view.css_classes = ["uraviz-comparison"]
        reveal(self._both, True)


def _against_receiver(run: Run, versus: str) -> Generator[object, None, Pair]:
    rival = yield from decode_again(run, versus)
    return Pair(run, rival, (yield from _contest(run, rival)))


def _against_pin(run: Run, pinned: Run | None, query: str) -> Generator[object, None, Pair]:
    if pinned is None:
        setup, problems = apply_untrusted(Experiment().setup, dict(parse_qsl(query)))
        if problems:
            raise InputError(" ".join(problems))
        pinned = yield from decode_frame(setup)
    same_users = run.recording is pinned.recording or (
        run.setup is not None and pinned.setup is not None and run.setup.seed == pinned.setup.seed
    )
    if not same_users or run.truth is None or pinned.truth is None:
        return Pair(run, pinned, None)
    found = yield from _contest(run, pinned)
    return Pair(run, pinned, replace(found, titles=("this run", "A")))


def _contest(run: Run, other: Run) -> Generator[object, None, Contest]:
    return limits.examining(run, contest_by_user(run.examiner, other.examiner))


def _against_a(pair: Pair) -> tuple[str, str]:
    now, before = pair.run.settings, pair.other.settings
    shared = [name for name in now if name in before]
    changes = [
        f"{name} {before[name] or 'unset' if isinstance(before[name], str) else before[name]} → {now[name]}"
        for name in shared
        if now[name] is not before[name] and now[name] != before[name]
    ]
    if pair.run.recording is pair.other.recording and not changes:
        return "Pinned as A.", "Now change anything, and see which messages are won and lost."
    heading = ", ".join(changes[:MOST_SETTINGS_NAMED]) + ", …" * (len(changes) > MOST_SETTINGS_NAMED)
    if pair.found is None:
        return f"{heading or 'Another frame'}.", "These are other users than A's, so only the counts compare."
    return f"{heading or 'The same settings'}.", pair.found.tally


def _won_and_lost(found: Contest) -> str:
    groups = []
    for name, won in (("Won", True), ("Lost", False)):
        losses = [each.loss for each in found.differences if each.won == won]
        chips = "".join(
            tag(
                "button",
                "button",
                escape(f"user {loss.user} ({loss.cause})"),
                title=loss.sentence,
                **picks(loss.user, loss.slot),
            )
            for loss in losses
        )
        groups += [tag("span", f"row {name.lower()}", f"{name}: {chips}")] * bool(losses)
    return tag("span", "row uraviz-differences", "".join(groups))
