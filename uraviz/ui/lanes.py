"""Who works next. All visitors' work takes turns, in short slices, in three lanes.

Work starts in the quick lane, and moves to the long one when it has had its share. Long and background work
each have one thread, and stand back while another visitor is being answered, so neither holds up a class.
"""

import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from uraviz.core.parallel import CORES, one_thread, single_threaded_blas
from uraviz.ui.loop import Loop

QUICK_LANE_SECONDS = 0.4
# A visitor is being answered until the paint that follows their work is over.
PAINT_SECONDS = 0.3
ACTIVE_SECONDS = 15.0
POLL_SECONDS = 0.01


@dataclass(eq=False)
class Runner:
    """`advance` works for one slice, and returns whether there is more to do."""

    loop: Loop
    advance: Callable[[], bool]
    wanted: Callable[[], bool]
    background: bool = False
    seconds: float = 0.0


_quick_lane = ThreadPoolExecutor(max(CORES, 2), thread_name_prefix="uraviz-quick")
_lock = threading.Lock()
_answered_until: WeakKeyDictionary[Loop, float] = WeakKeyDictionary()


def make_way(loop: Loop) -> None:
    """Hold others' long work and all background work back, while this visitor is answered."""
    with _lock:
        _answered_until[loop] = time.monotonic() + max(PAINT_SECONDS, loop.seconds_to_load)


def _answering(within: float = 0.0, but: Loop | None = None) -> int:
    """How many visitors are being answered, or were within so many seconds."""
    since = time.monotonic() - within
    with _lock:
        return sum(until > since for loop, until in _answered_until.items() if loop is not but)


def enter(runner: Runner) -> None:
    if not threading.main_thread().is_alive():
        return
    if runner.background:
        _background_lane.add(runner)
    elif runner.seconds > QUICK_LANE_SECONDS:
        _long_lane.add(runner)
    else:
        _quick_lane.submit(_take_quick_turn, runner)


def _take_quick_turn(runner: Runner) -> None:
    make_way(runner.loop)
    _take_turn(runner)


def _take_turn(runner: Runner) -> None:
    started = time.monotonic()
    alone = not runner.background and not _answering(within=ACTIVE_SECONDS, but=runner.loop)
    with single_threaded_blas(), nullcontext() if alone else one_thread():
        unfinished = runner.advance()
    runner.seconds += time.monotonic() - started
    if unfinished:
        enter(runner)
    elif not runner.background and runner.loop.watched:
        make_way(runner.loop)


class _SlowLane:
    """One thread. Of the work whose page is open, that which has had the least goes first.

    It waits while `may_go` leaves none of them, but for `patience` seconds a slice at most, so that it always gets on.
    """

    def __init__(self, may_go: Callable[[list[Runner]], Iterable[Runner]], patience: float) -> None:
        self._may_go, self._patience = may_go, patience
        self._waiting: set[Runner] = set()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="uraviz-slow")
        self._unfinished = 0

    @property
    def busy(self) -> bool:
        return self._unfinished > 0

    def add(self, runner: Runner) -> None:
        with _lock:
            self._waiting.add(runner)
            self._unfinished += 1
        self._thread.submit(self._serve_one)

    def _serve_one(self) -> None:
        due = time.monotonic() + self._patience
        while (runner := self._next(overdue=time.monotonic() > due)) is None and threading.main_thread().is_alive():
            time.sleep(POLL_SECONDS)
        if runner is not None:
            _take_turn(runner)
        with _lock:
            self._unfinished -= 1

    def _next(self, overdue: bool) -> Runner | None:
        with _lock:
            waiting = sorted(self._waiting, key=lambda runner: runner.seconds)
        ending = [each for each in waiting if not each.wanted() or each.loop.abandoned]
        ready = (each for each in (waiting if overdue else self._may_go(waiting)) if each.loop.watched)
        if (runner := ending[0] if ending else next(ready, None)) is not None:
            with _lock:
                self._waiting.remove(runner)
        return runner


def _class_at_work() -> bool:
    """The more visitors there are, the longer the quiet that background work waits for."""
    return _long_lane.busy or _answering(within=PAINT_SECONDS * max(_answering(within=ACTIVE_SECONDS) - 1, 0)) > 0


_long_lane = _SlowLane(lambda waiting: (each for each in waiting if not _answering(but=each.loop)), patience=0.12)
_background_lane = _SlowLane(lambda waiting: () if _class_at_work() else waiting, patience=2.0)
