"""The interface of a benchmark that sets this checkout against another."""

import statistics
from collections.abc import Callable, Sequence
from typing import TypeVar

from uraviz.bench.benchmark import Benchmark, Measurement
from uraviz.bench.checkout import Checkout, Timing

Subject = TypeVar("Subject")
Result = TypeVar("Result")


class Comparison(Benchmark):
    """`uraviz bench --against FOLDER`. Its targets are meant for release 3f1130d in that folder."""

    def __init__(self, other: Checkout) -> None:
        self.checkouts = Checkout(), other


def in_turns(job: Callable[[Subject, int], Result], subjects: Sequence[Subject], turns: int) -> list[list[Result]]:
    """`job(subject, turn)`, by subject. They take turns, and turns at going first, so that load hits all alike.

    >>> in_turns(lambda letter, turn: letter * turn, "ab", 3)
    [['', 'a', 'aa'], ['', 'b', 'bb']]
    """
    results: list[list[Result]] = [[] for _ in subjects]
    for turn in range(turns):
        for subject, own in list(zip(subjects, results))[:: -1 if turn % 2 else 1]:
            own.append(job(subject, turn))
    return results


def speed_up(name: str, ours: Sequence[Timing], theirs: Sequence[Timing], at_least: float | None = None) -> Measurement:
    """The median over the turns of how many times as long the other took."""
    pairs = list(zip(ours, theirs))
    here, there = (statistics.median(each.seconds for each in timings) for timings in (ours, theirs))
    detail = f"{here:.3g} s against {there:.3g} s, {len(pairs)} turn{'s' * (len(pairs) > 1)}"
    if all(own.cpu_seconds for own in ours):
        by_cpu = statistics.median(other.cpu_seconds / own.cpu_seconds for own, other in pairs)
        detail += f"; {by_cpu:.3g}x by CPU time, {statistics.median(own.cpu_seconds for own in ours):.3g} s of it here"
    ratio = statistics.median(other.seconds / own.seconds for own, other in pairs)
    return Measurement(name, ratio, "x", detail, at_least=at_least)
