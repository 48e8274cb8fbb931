"""Work that can be paused or dropped in the middle of a step.

A generator stops only where it yields, and a receiver yields only what belongs in its trace. So long loops
also call `checkpoint`, which does nothing unless the work is being run by `in_slices`.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Progress = TypeVar("Progress")
Result = TypeVar("Result")

SLICE_SECONDS = 0.04
PIECE_STEPS = 2**24  # multiplications in a plain loop: some hundredths of a second
# Work that reaches no checkpoint, perhaps for want of a lock that paused work holds, is not waited for any longer.
PATIENCE_SECONDS = 0.25


class Cancelled(BaseException):
    """Unwinds work that nobody wants any more. Like KeyboardInterrupt, it passes `except Exception`."""


class Turn:
    """What the thread that does some work shares with the one that lets it go on."""

    def __init__(self) -> None:
        self.ends, self.paused_seconds, self.cancelled, self.serial = 0.0, 0.0, False, False
        self.resumed, self.stopped = threading.Event(), threading.Event()

    @property
    def over(self) -> bool:
        return self.cancelled or time.perf_counter() > self.ends

    def wait(self) -> None:
        since = time.perf_counter()
        self.resumed.clear()
        self.stopped.set()
        if not self.cancelled:
            self.resumed.wait()
        self.paused_seconds += time.perf_counter() - since


class _Thread(threading.local):
    """turn: of the work that this thread does. helping: it is a pool's, and must not be held up.

    serial: `in_parallel` is to use no other.
    """

    turn: Turn | None = None
    helping = serial = False


this_thread = _Thread()


def checkpoint() -> None:
    """Call this at least every tenth of a second of work, so that a server can give others their turn."""
    turn = this_thread.turn
    if turn is not None and turn.over:
        if not this_thread.helping:
            turn.wait()
        if turn.cancelled:
            raise Cancelled


def pieces(count: int, steps_each: float) -> Iterator[slice]:
    """Cut `count` items into runs that are short enough to have a checkpoint between them.

    >>> [(each.start, each.stop) for each in pieces(5, steps_each=PIECE_STEPS / 2)]
    [(0, 2), (2, 4), (4, 5)]
    """
    at_once = max(int(PIECE_STEPS // max(steps_each, 1)), 1)
    for first in range(0, count, at_once):
        checkpoint()
        yield slice(first, min(first + at_once, count))


def by_rows(function: Callable[..., NDArray[Any]], *arrays: NDArray[Any], steps_each: float) -> NDArray[Any]:
    """`function(*arrays)` in `pieces`, for a function that treats each entry of the first axis by itself.

    >>> by_rows(np.add, np.arange(3), np.arange(3), steps_each=PIECE_STEPS).tolist()
    [0, 2, 4]
    """
    count = len(arrays[0])
    if count * steps_each <= PIECE_STEPS or count < 2:
        return function(*arrays)
    for part in pieces(count, steps_each):
        rows = function(*(each[part] for each in arrays))
        if part.start == 0:
            whole = np.empty((count, *rows.shape[1:]), rows.dtype)
        whole[part] = rows
    return whole


def in_slices(
    work: Generator[Progress, None, Result], seconds: float = SLICE_SECONDS, turn: Turn | None = None
) -> Generator[Progress | None, None, Result]:
    """The same work, yielding every `seconds` or so: the latest that it has yielded since, or else None.

    It runs in a thread of its own, which stands still between slices, and ends when this generator is closed.
    To end it in the middle of a slice, from any thread, give a `turn` and set its `cancelled`.

    >>> list(in_slices(number for number in range(3)))
    []
    """
    turn, fresh, outcome = turn or Turn(), list[Progress](), list[BaseException]()

    def run() -> None:
        this_thread.turn = turn
        try:
            while True:
                if (progress := next(work)) is not None:
                    fresh[:] = [progress]
                checkpoint()
        except BaseException as end:
            work.close()
            outcome.append(end)
            turn.stopped.set()

    thread = threading.Thread(target=run, name="uraviz-work", daemon=True)
    try:
        while True:
            turn.stopped.clear()
            turn.ends, turn.serial = time.perf_counter() + seconds, this_thread.serial
            turn.resumed.set() if thread.ident else thread.start()
            if not outcome:
                turn.stopped.wait(seconds + PATIENCE_SECONDS)
            if outcome:
                return _result(outcome.pop())
            yield fresh.pop() if fresh else None
    finally:
        turn.cancelled = True
        turn.resumed.set()


def _result(end: BaseException) -> Any:
    if isinstance(end, StopIteration):
        return end.value
    raise end
