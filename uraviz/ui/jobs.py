"""Work off the event loop. All visitors' jobs take turns, in short slices, on a few shared threads."""

import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from uraviz.core.parallel import CORES, one_thread, single_threaded_blas
from uraviz.ui.loop import Loop

Work = Generator[Any, None, Any]

SLICE_SECONDS = 0.08
# Redrawing faster than this would cost the event loop more than it shows.
PROGRESS_SECONDS = 0.2
# Background work resumes after this much quiet for each active visitor. It so stays clear of the paint that
# follows a job, and all but stops while a class is at work.
QUIET_SECONDS = 0.3
ACTIVE_SECONDS = 15.0
ARRIVAL_SECONDS = 2.0
# A long foreground job, such as a full-size frame, must not starve the background of all other visitors.
MOST_WAITING_SECONDS = 5.0

_foreground = ThreadPoolExecutor(max(CORES, 2), thread_name_prefix="uraviz-job")
_background = ThreadPoolExecutor(1, thread_name_prefix="uraviz-background")
_lock = threading.Lock()
_quiet_from = 0.0
_last_active: WeakKeyDictionary[Loop, float] = WeakKeyDictionary()
_foreground_slices: set["_Task"] = set()


def make_way(seconds: float = ARRIVAL_SECONDS) -> None:
    """Hold all background work back for this long, by default while a new visitor's page is built and sent."""
    global _quiet_from
    _quiet_from = max(_quiet_from, time.monotonic() + seconds)


def _active_visitors(working: Loop | None) -> int:
    """How many have had foreground work lately, this one included."""
    with _lock:
        if working is not None:
            _last_active[working] = time.monotonic()
        return sum(time.monotonic() < moment + ACTIVE_SECONDS for moment in _last_active.values())


def _in_demand() -> bool:
    return bool(_foreground_slices) or time.monotonic() < _quiet_from


@dataclass(eq=False)
class _Task:
    work: Work
    on_done: Callable[[Any], object]
    on_progress: Callable[[Any], object] | None
    on_error: Callable[[Exception], object]
    reported: float = field(default_factory=time.monotonic)


class Job:
    """One line of work, where the latest start wins. The callbacks run on the event loop.

    Work is a generator: it is dropped at its next yield when cancelled, so it should yield often.
    What it yields is progress, of which only the latest is reported. A `background` job shares one
    thread with all others, and waits while any visitor's foreground job runs.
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
        self._task = task = _Task(work, on_done, on_progress, on_error or self._on_error)
        if self._loop.immediate:
            while self._advance(task):
                pass
        else:
            self._queue(task)

    def cancel(self) -> None:
        self._task = None

    def _queue(self, task: _Task) -> None:
        if threading.main_thread().is_alive():
            (_background if self._background else _foreground).submit(self._take_turn, task)

    def _take_turn(self, task: _Task) -> None:
        if self._background:
            self._wait_for_quiet(task)
        else:
            _foreground_slices.add(task)
        visitors = _active_visitors(None if self._background else self._loop)
        alone = not self._background and visitors <= CORES and len(_foreground_slices) == 1
        with single_threaded_blas(), nullcontext() if alone else one_thread():
            unfinished = self._advance(task)
        if not self._background:
            make_way(min(QUIET_SECONDS * visitors, MOST_WAITING_SECONDS))
            _foreground_slices.discard(task)
        if unfinished:
            self._queue(task)

    def _wait_for_quiet(self, task: _Task) -> None:
        patience = time.monotonic() + MOST_WAITING_SECONDS
        while task is self._task and time.monotonic() < patience:
            if not _in_demand():
                return
            time.sleep(0.05)

    def _advance(self, task: _Task) -> bool:
        """Work for one slice. Returns whether there is more to do."""
        ends = time.monotonic() + SLICE_SECONDS
        try:
            while task is self._task:
                progress = next(task.work)
                now = time.monotonic()
                if task.on_progress and progress is not None and now > task.reported + PROGRESS_SECONDS:
                    task.reported = now
                    self._report(task, task.on_progress, progress, last=False)
                if now > ends or (self._background and _in_demand()):
                    return True
            task.work.close()
        except StopIteration as end:
            self._report(task, task.on_done, end.value, last=True)
        except Exception as error:
            self._report(task, task.on_error, error, last=True)
        return False

    def _report(self, task: _Task, callback: Callable[[Any], object], value: Any, last: bool) -> None:
        def deliver() -> None:
            if task is self._task:
                self._task = None if last else task
                callback(value)

        self._loop.later(deliver, key=task)
