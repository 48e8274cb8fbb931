"""A sweep as background work of the app, and the bounded cache of frames that all visitors share."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Generator, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar
from weakref import WeakValueDictionary

from uraviz.core.parallel import one_thread
from uraviz.core.pausing import in_slices
from uraviz.errors import InputError
from uraviz.sweeps.dispatch import Counted, Dispatcher
from uraviz.sweeps.frames import Batch, FrameOutcome, batch_steps
from uraviz.sweeps.ledger import Ledger
from uraviz.sweeps.plan import SweepPoint
from uraviz.ui import limits
from uraviz.ui.frames import cache_key
from uraviz.ui.session import Session
from uraviz.ui.view import Tab

Picture = TypeVar("Picture")

MOST_CACHED_FRAMES = 20_000  # about 1 kB each
REDRAW_SECONDS = 0.6
LONGEST_REPLAY_SECONDS = 0.1  # cached frames are taken in one go for this long, rather than one a turn

_cache: OrderedDict[Hashable, FrameOutcome] = OrderedDict()
_under_way: WeakValueDictionary[Hashable, Generator[None, None, list[FrameOutcome]]] = WeakValueDictionary()
_lock = threading.Lock()


@dataclass(eq=False)
class BackgroundSweep:
    """`allowance` is the CPU time, in seconds, that this visitor may still spend on it."""

    ledger: Ledger
    allowance: float
    counted: Counted = lambda point, outcomes: None

    @property
    def finished(self) -> bool:
        return not self.ledger.open_points()

    def grow(self, look: Callable[[], Picture]) -> Generator[Picture | None, None, Picture]:
        """Work for a Job, which may be cancelled and started again. Its progress is the latest `look()`."""
        picture, looked_at, resumed_at, fresh = None, -math.inf, time.thread_time(), False
        for counted in self._steps() if self.allowance > 0 else ():
            fresh |= counted
            if counted and time.thread_time() < resumed_at + LONGEST_REPLAY_SECONDS:
                continue
            if fresh and time.monotonic() > looked_at + REDRAW_SECONDS:
                picture, looked_at, fresh = look(), time.monotonic(), False
            self.allowance -= time.thread_time() - resumed_at
            yield picture
            resumed_at = time.thread_time()
            if self.allowance <= 0:
                break
        return look()

    def _steps(self) -> Iterator[bool]:
        """Yields False within a frame, and True once it is counted."""
        dispatcher = Dispatcher(self.ledger, self.counted)
        while batch := dispatcher.take():
            settings = cache_key(batch.experiment.setup)
            for seed in batch.seeds:
                key = settings and (settings, batch.causes, batch.genies, seed)
                outcome = yield from _frame(self._paid_for(replace(batch, seeds=range(seed, seed + 1))), key)
                dispatcher.accept(batch, [outcome])
                yield True

    def _paid_for(self, single: Batch) -> Generator[None, None, list[FrameOutcome]]:
        started = time.thread_time()
        try:
            return (yield from limits.simulating(single.experiment.setup, batch_steps(single)))
        finally:
            self.allowance -= time.thread_time() - started


def open_worst_frame(session: Session, ledger: Ledger, point: SweepPoint) -> None:
    """Go to the frame of this point that lost the most, in the failure debugger."""
    if (seed := ledger.tally(point).worst_seed) is not None:
        try:
            setup = ledger.plan.setup(point).changed({"seed": seed})
        except InputError as error:
            session.report(error)
        else:
            session.show(setup, **({"tab": "failures"} if "failures" in Tab.options() else {}))


def _frame(work: Generator[None, None, list[FrameOutcome]], key: Hashable) -> Generator[bool, None, FrameOutcome]:
    """Visitors who want the same frame take turns at one decoding of it. One without a key is nobody else's."""
    key = key or object()
    while True:
        with _lock:
            if key in _cache:
                _cache.move_to_end(key)
                return _cache[key]
            # In slices of its own, so that nobody is paused while holding the lock.
            steps = _under_way.setdefault(key, in_slices(work))
            try:
                with one_thread():
                    next(steps)
            except StopIteration as end:
                del _under_way[key]
                _cache[key] = end.value[0]
                if len(_cache) > MOST_CACHED_FRAMES:
                    _cache.popitem(last=False)
            except Exception:
                del _under_way[key]
                raise
        yield False
