"""Threads for work that releases the GIL.

BLAS is held to one thread while a receiver runs, and slots go side by side instead. That is faster
at these sizes, and the numbers do not depend on how many cores there are.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import count
from statistics import median_low
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from uraviz.core.jit import work_clock
from uraviz.core.pausing import checkpoint, this_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Seconds. Shorter work is mostly Python's, and a second thread would only fight the first for the GIL.
WORTH_A_THREAD = 4e-4
FIRST_IS_LONGER = 5  # a first iteration takes about this many times as long as the others
# Seconds of a single call. A shorter one does not repay waking a thread, and in a longer one it cannot be paused.
SHORTEST_ASIDE, LONGEST_ASIDE = 2e-3, 0.05

_pool = ThreadPoolExecutor(CORES, thread_name_prefix="uraviz-core")
_blas_lock = threading.Lock()
_blas_holders = 0
_blas_threads: list[tuple[Any, int]] = []  # the libraries that are held back, and what they had


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The limit is process-wide, so the last holder lifts it."""
    global _blas_holders
    with _blas_lock:
        if _blas_holders == 0:
            _blas_threads[:] = [(each, threads) for each in _blas_libraries() if (threads := each.num_threads) != 1]
            for library, _ in _blas_threads:
                library.set_num_threads(1)
        _blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            if _blas_holders == 0:
                for library, threads in _blas_threads:
                    library.set_num_threads(threads)


@contextmanager
def one_thread() -> Iterator[None]:
    """Make `in_parallel` serial in this thread, for callers that fill the cores themselves."""
    was_serial, this_thread.serial = this_thread.serial, True
    try:
        yield
    finally:
        this_thread.serial = was_serial


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[work(item) for item in items]` on all cores, with a checkpoint after each. Nested calls run serially."""
    queue, turn = list(items), this_thread.turn
    helpers = 0 if this_thread.serial else min(CORES, len(queue)) - 1
    results: list[Any] = [None] * len(queue)
    pending = iter(list(enumerate(queue)))

    def help_out() -> None:
        """The pool is everybody's, so a helper leaves when the work is paused, and is called again afterwards."""
        this_thread.turn, this_thread.helping, this_thread.serial = turn, True, True
        for place, item in pending:
            results[place] = work(item)
            if turn is not None and turn.over:
                return

    futures: list[Future[None]] = []
    with one_thread():
        for place, item in pending:
            wanted = 0 if place + 1 == len(queue) or (turn is not None and turn.serial) else helpers
            futures += [_pool.submit(help_out) for _ in range(wanted - sum(not each.done() for each in futures))]
            results[place] = work(item)
            checkpoint()
    for future in futures:
        if not future.cancel():
            future.result()
    return results


def both(first: Callable[[], Item], second: Callable[[], Result], second_seconds: float) -> tuple[Item, Result]:
    """The results of two calls. The second goes to another thread if it lasts long enough, but not for too long.

    >>> both(int, str, second_seconds=0.01)
    (0, '')
    """
    if not SHORTEST_ASIDE < second_seconds < LONGEST_ASIDE:
        return first(), second()
    calls: list[Callable[[], Any]] = [first, second]
    one, other = in_parallel(lambda call: call(), calls)
    return one, other


def lockstep(iterations: Sequence[Iterator[Item]]) -> Iterator[list[Item]]:
    """Advance iterations together until all have ended. One that ends early keeps its last value.

    >>> list(lockstep([iter("ab"), iter("x")]))
    [['a', 'x'], ['b', 'x']]
    """
    latest: list[Any] = [None] * len(iterations)
    seconds, quickest = list[float](), float("inf")

    def advance(iteration: Iterator[Item]) -> Item | None:
        started, value = work_clock(), next(iteration, None)
        if value is not None:
            seconds.append(work_clock() - started)
        checkpoint()
        return value

    # The first goes alone: it prepares what all share, and shows whether threads will pay.
    fresh = [advance(each) for each in iterations[:1]]
    for rounds in count():
        # The median, since on a busy machine some iteration or other is always held up.
        quickest, waiting = min(quickest, median_low(seconds or [quickest])), iterations[len(fresh) :]
        seconds.clear()
        worth = WORTH_A_THREAD * (1 if rounds > 1 else FIRST_IS_LONGER)
        fresh += in_parallel(advance, waiting) if quickest > worth else map(advance, waiting)
        if all(value is None for value in fresh):
            return
        latest, fresh = [old if new is None else new for old, new in zip(latest, fresh)], []
        yield latest
