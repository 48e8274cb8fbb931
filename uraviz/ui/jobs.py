"""Work off the event loop, which can be cancelled at any moment."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from uraviz.core.pausing import Cancelled, Turn, in_slices
from uraviz.errors import InputError
from uraviz.ui import lanes
from uraviz.ui.loop import Loop

Work = Generator[Any, None, Any]

# Redrawing faster than this would cost the event loop more than it shows.
PROGRESS_SECONDS = 0.2
CUT_OFF = "The connection to the server was lost, so the work was stopped. Change a setting or reload to go on."


@dataclass(eq=False)
class _Task:
    work: Work
    turn: Turn
    on_done: Callable[[Any], object]
    on_progress: Callable[[Any], object] | None
    on_error: Callable[[Exception], object]
    reported: float = field(default_factory=time.monotonic)
    unreported: Any = None


class Job:
    """One line of work, where the latest start wins. The callbacks run on the event loop.

    Work is a generator. It is paused or dropped where it yields or calls `checkpoint`. What it yields is
    progress, of which only the latest is reported. A `background` job works while nobody else does.
    """

    def __init__(self, loop: Loop, on_error: Callable[[Exception], object], background: bool = False) -> None:
        self._loop, self._on_error, self._background = loop, on_error, background
        self._task: _Task | None = None

    @property
    def running(self) -> bool:
        return self._task is not None

    def start(
        self,
        work: Work,
        on_done: Callable[[Any], object] = lambda result: None,
        on_progress: Callable[[Any], object] | None = None,
        on_error: Callable[[Exception], object] | None = None,
    ) -> None:
        self.cancel()
        turn = Turn()
        sliced = work if self._loop.immediate else in_slices(work, turn=turn)
        self._task = task = _Task(sliced, turn, on_done, on_progress, on_error or self._on_error)
        if self._loop.immediate:
            while self._advance(task):
                pass
        else:
            advance = partial(self._advance, task)
            lanes.enter(lanes.Runner(self._loop, advance, lambda: not turn.cancelled, self._background))

    def cancel(self) -> None:
        if self._task is not None:
            self._task.turn.cancelled = True
        self._task = None

    def _advance(self, task: _Task) -> bool:
        """Work for one slice. Returns whether there is more to do."""
        if task.turn.cancelled or self._loop.abandoned:
            self._report(task, task.on_error, InputError(CUT_OFF), last=True)
            task.work.close()
            return False
        try:
            progress = next(task.work)
        except Cancelled:
            return False
        except StopIteration as end:
            self._report(task, task.on_done, end.value, last=True)
            return False
        except Exception as error:
            self._report(task, task.on_error, error, last=True)
            return False
        task.unreported = task.unreported if progress is None else progress
        if task.on_progress and task.unreported is not None and time.monotonic() > task.reported + PROGRESS_SECONDS:
            self._report(task, task.on_progress, task.unreported, last=False)
            task.reported, task.unreported = time.monotonic(), None
        return True

    def _report(self, task: _Task, callback: Callable[[Any], object], value: Any, last: bool) -> None:
        def deliver() -> None:
            if task is self._task:
                self._task = None if last else task
                callback(value)

        if task is self._task:
            self._loop.later(deliver, key=task)
