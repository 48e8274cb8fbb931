"""What `run` and `decode` say about lost messages, and their options for asking more."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uraviz.cli.tables import print_table
from uraviz.core.wording import counted

if TYPE_CHECKING:
    from uraviz.analysis.causes import Explanation
    from uraviz.analysis.findings import Contest
    from uraviz.experiments.run import Run

MOST_ROWS = 30

ExplainOption = Annotated[int | None, typer.Option(metavar="USER", help="Say what happened to this user.")]
SlotOption = Annotated[int | None, typer.Option(metavar="N", help="Say what is known of this slot.")]
StepOption = Annotated[int | None, typer.Option(metavar="N", help="The same after this step, counted from 0.")]
VersusOption = Annotated[str | None, typer.Option(metavar="NAME", help="Compare with this receiver on the same frame.")]
ReportOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the frame's report as one HTML file.")]


@dataclass(frozen=True)
class Answers:
    explanation: "Explanation | None"
    state: str | None
    contest: "Contest | None"

    def as_json(self) -> dict[str, Any]:
        """Only what was asked for."""
        record: dict[str, Any] = {"explanation": self.explanation and asdict(self.explanation), "state": self.state}
        if self.contest is not None:
            users = {
                won: [each.loss.user for each in self.contest.differences if each.won == won] for won in (True, False)
            }
            record["versus"] = {"pe": self.contest.second.score.pe, "won": users[True], "lost": users[False]}
        return {name: value for name, value in record.items() if value is not None}

    def print(self) -> None:
        for answer in filter(None, (self.explanation, self.state)):
            print(answer)
        if (contest := self.contest) is not None:
            print(contest.tally)
            rows = [
                (each.loss.user, contest.winner(each), each.loss.cause, each.loss.sentence)
                for each in contest.differences
            ]
            _print_some("Messages that one receiver wins", ["user", "winner", "the other's cause", "why"], rows)


@dataclass(frozen=True)
class Inquiry:
    """The options about one frame. They carry the app's selection."""

    explain: int | None
    slot: int | None
    step: int | None
    versus: str | None
    report: Path | None

    @property
    def first_flag(self) -> str | None:
        return next((f"--{name}" for name, value in vars(self).items() if value is not None), None)

    @property
    def needs_trace(self) -> bool:
        return self.step is not None or self.report is not None

    def answer(self, run: "Run") -> Answers:
        from uraviz.analysis.findings import contest
        from uraviz.experiments.run import finish

        explanation = None if self.explain is None else run.explain(self.explain)
        run.check_selection(self.explain, self.slot, self.step)
        rival = None if self.versus is None else run.decoded_by(self.versus)
        compared = None if rival is None else finish(contest(run.examiner, rival.examiner))
        if self.report is not None:
            from uraviz.plots.report import save_report

            save_report(run, self.report, user=self.explain, slot=self.slot or 0, step=self.step, versus=rival)
        return Answers(explanation, None if self.slot is self.step is None else self._state(run), compared)

    def _state(self, run: "Run") -> str:
        from uraviz.analysis.examiner import Examiner
        from uraviz.core.types import GAP

        slot, decoding = self.slot or 0, run.decoding
        state, tracks, when = decoding.state, decoding.tracks, "At the end"
        if self.step is not None:
            step = decoding.trace[self.step]
            state, tracks, when = step.state, run.tracks_after(self.step), f"After step {self.step} ({step.label})"
        found, _ = Examiner.named(run.capture.scheme).detected_patterns(run.capture, state, slot)
        sentence = f"{when}, slot {slot} lists {counted(len(found), 'codeword')}."
        if self.explain is None:
            return sentence
        sent, given = run.examiner.truth.codewords[self.explain, slot], run.examiner.given(tracks)[self.explain, slot]
        listed, held = "among them" if sent in found else "not among them", "none" if given == GAP else given
        return f"{sentence} User {self.explain} sent {sent}, which is {listed}; its track holds {held}."


def print_failures(run: "Run") -> None:
    from uraviz.analysis.findings import false_messages

    rows = [(each.user, each.cause, each.sentence) for each in run.examiner.failures]
    _print_some("Lost messages", ["user", "cause", "why"], rows)
    false = [(each.message, each.sentence) for each in false_messages(run.examiner)]
    _print_some("False messages", ["message", "its pieces"], false)


def _print_some(title: str, columns: list[str], rows: list[Any]) -> None:
    if rows:
        cut = f" (the first {MOST_ROWS} of {len(rows)})" if len(rows) > MOST_ROWS else ""
        print_table(title + cut, columns, rows[:MOST_ROWS])
