"""The tables of a frame's findings, for the app and the report alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from uraviz.analysis.causes import Explanation
from uraviz.analysis.findings import Contest, FalseMessage

Cell = str | int | float | None


@dataclass(frozen=True)
class Listing:
    """picks: the user and slot that each row is about. sentences: each row in words."""

    columns: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    picks: list[tuple[int | None, int | None]]
    sentences: list[str]
    when_empty: str


def lost_listing(failures: Sequence[Explanation]) -> Listing:
    rows: list[tuple[Cell, ...]] = [(each.user, each.cause, *_details(each)) for each in failures]
    return _about(failures, ("User", "Cause", "Slot", "With", "Margin"), rows, "No message was lost.")


def near_miss_listing(near_misses: Sequence[Explanation]) -> Listing:
    rows: list[tuple[Cell, ...]] = [(each.user, *_details(each)) for each in near_misses]
    return _about(near_misses, ("User", "Slot", "With", "Margin"), rows, "No message came close to being lost.")


def false_listing(messages: Sequence[FalseMessage]) -> Listing:
    return Listing(
        ("Message", "Its pieces"),
        [(each.message if len(each.message) <= 8 else f"{each.message[:7]}…", each.sentence) for each in messages],
        [(each.main_user, each.foreign_slot) for each in messages],
        [each.message for each in messages],
        "Every listed message was really sent.",
    )


def difference_listing(contest: Contest) -> Listing:
    differences = contest.differences
    rows: list[tuple[Cell, ...]] = [
        (each.loss.user, contest.winner(each), each.loss.cause, each.loss.sentence) for each in differences
    ]
    columns = ("User", "Only recovered by", "The other's cause", "What went wrong")
    return _about([each.loss for each in differences], columns, rows, "Both recover exactly the same messages.")


def _details(explanation: Explanation) -> tuple[Cell, ...]:
    margin = explanation.margin
    return explanation.slot, explanation.other_user, None if margin is None else float(f"{margin:.2g}")


def _about(
    explanations: Sequence[Explanation], columns: tuple[str, ...], rows: list[tuple[Cell, ...]], when_empty: str
) -> Listing:
    picks: list[tuple[int | None, int | None]] = [(each.user, each.slot) for each in explanations]
    return Listing(columns, rows, picks, [each.sentence for each in explanations], when_empty)
