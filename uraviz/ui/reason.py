"""The answer to a click on something that went wrong, shown right beside it."""

from collections.abc import Generator
from html import escape

from uraviz.analysis.causes import CAUSES, Explanation
from uraviz.analysis.examiner import Examiner
from uraviz.plots.drawing import tag
from uraviz.ui import limits
from uraviz.ui.live import Gesture, Live, button
from uraviz.ui.session import Question
from uraviz.ui.view import View
from uraviz.ui.what_ifs import switch_actions, switches

STRONGEST = "best"


class Reason(View):
    follows = ("asked", "what_if", "tab")

    def build(self) -> Live:
        self._job = self.session.job()
        self._answered: tuple[Question, Explanation] | None = None
        actions = {"close": self._close, "evidence": self._open_evidence, "mend": self._mend}
        return Live({**actions, **switch_actions(self.session)}, ("reason",), css_classes=["uraviz-reason"])

    def refresh(self) -> None:
        session, question, scene = self.session, self.session.asked, self.session.scene
        self._job.cancel()
        # The Failures tab has the whole explanation on it.
        if question is None or scene is None or scene.run.truth is None or session.tab == "failures":
            self.view.markup = ""
            return
        examiner = scene.run.examiner
        joins = (each for each in scene.weave.wrong_joins if (each.user, each.slot) == (question.user, question.slot))
        seen = next((join.sentence for join in joins), "")
        if question.user not in examiner.lost:
            ending = f"In the real run, user {question.user}'s message arrived in the end."
            self.view.markup = seen and self._popup(question, "<h3>A wrong join</h3>", _paragraphs(seen, ending))
        elif self._answered is not None and self._answered[0] is question:
            self.view.markup = self._explanation(question, self._answered[1], seen)
        else:
            waiting = _paragraphs(seen, "Finding the cause, by decoding the frame again without each trouble…")
            self.view.markup = self._popup(question, f"<h3>Why user {question.user} was lost</h3>", waiting)
            self._job.start(limits.examining(scene.run, _explain(examiner, question)), self._arrived)

    def _arrived(self, answer: tuple[Question, Explanation]) -> None:
        self._answered = answer
        self.refresh()
        self.session.param.trigger("imagined")  # the explanation may have brought new switches

    def _explanation(self, question: Question, found: Explanation, seen: str) -> str:
        setup, cause = self.session.setup, found.cause or ""
        heading = f"<h3>Why user {found.user} was lost</h3>" + tag("span", "cause", escape(cause))
        story = tag("p", "plainly", escape(CAUSES.get(cause, "")))
        story += _paragraphs("" if question.slot == found.slot else seen, found.sentence)
        stronger = setup.receiver.key != STRONGEST and STRONGEST in setup.link.receivers.options()
        buttons = button("See the evidence", "evidence") + button(f"Try the decoder {STRONGEST}", "mend") * stronger
        return self._popup(
            question, heading, story + switches(self.session, found.what_ifs) + tag("div", "row", buttons)
        )

    def _popup(self, question: Question, heading: str, body: str) -> str:
        header = tag("header", "", heading + button("✕", "close", "plain", aria_label="Close"))
        return tag(
            "div", "reason", header + body, id=f"q{id(question)}", popover="auto", data_close="close", role="dialog"
        )

    def _close(self, gesture: Gesture) -> None:
        self.session.asked = None

    def _open_evidence(self, gesture: Gesture) -> None:
        self.session.param.update(tab="failures", asked=None)

    def _mend(self, gesture: Gesture) -> None:
        self.session.change(receiver=STRONGEST)


def _explain(examiner: Examiner, question: Question) -> Generator[object, None, tuple[Question, Explanation]]:
    yield from examiner.experiments()
    return question, examiner.explain(question.user)


def _paragraphs(*texts: str) -> str:
    return "".join(tag("p", "", escape(text)) for text in texts if text)
