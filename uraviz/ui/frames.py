"""Decoding a frame for the screen, and the bounded cache of results that all visitors share."""

import threading
from collections import OrderedDict
from collections.abc import Generator, Hashable, Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from uraviz.analysis.progress import FrameProgress
from uraviz.core.jit import work_clock
from uraviz.experiments.budget import require_in_time
from uraviz.experiments.reopening import stored_run, with_stored_result
from uraviz.experiments.run import Run, receive, rival_of, transmit
from uraviz.model.records import Recording, Step
from uraviz.model.settings import Supplied
from uraviz.model.setup import Setup
from uraviz.ui import limits

CACHE_BYTES = 192 * 2**20
WORTH_REPEATING_SECONDS = 1.0
# Scoring the steps of a longer frame would hold up the event loop. A shorter one's may never be looked at.
SCORED_AHEAD_SECONDS = 0.08

_cache: OrderedDict[Hashable, tuple[Run, int]] = OrderedDict()
_lock = threading.Lock()


def decode_frame(setup: Setup, recording: Recording | None = None) -> Generator[FrameProgress | None, None, Run]:
    """Decode the setup's own frame, or with its receiver a frame from elsewhere. Scores are ready on return."""
    if recording is None:
        if (run := cached_run(setup)) is not None:
            return run
        run = yield from limits.simulating(setup, _decode(setup, None))
    elif (run := stored_run(recording, setup.receiver)) is None:
        run = yield from limits.decoding(recording, setup.receiver, _decode(setup, recording))
    _ = run.score
    size = array_bytes(run.recording, run.decoding)
    limits.count_while_kept(run, size)
    if recording is None:
        _keep(setup, run, size)
    return run


def decode_again(run: Run, receiver: str) -> Generator[object, None, Run]:
    """The very same frame with another receiver."""
    setup, rival = rival_of(run, receiver)
    return (yield from limits.decoding(run.recording, rival, receive(run.recording, rival, setup)))


def _decode(setup: Setup, recording: Recording | None) -> Generator[FrameProgress, None, Run]:
    simulated = recording is None
    recording = transmit(setup) if recording is None else recording
    steps = receive(recording, setup.receiver, setup if simulated else None)
    taken: tuple[Step, ...] = ()
    compiling, seconds = work_clock.skipped, 0.0
    while True:
        started = work_clock()
        try:
            taken += (next(steps),)
        except StopIteration as end:
            run = with_stored_result(end.value)
            break
        progress = FrameProgress(recording, taken)
        if seconds > SCORED_AHEAD_SECONDS:
            progress.detection_scores()
        seconds += work_clock() - started
        require_in_time(setup, seconds, limits.LIMITS.seconds)
        yield progress
    if simulated and work_clock.skipped > compiling and run.decoding.seconds < WORTH_REPEATING_SECONDS:
        # First calls are slow for more than compiling, and every later visitor would be shown that time.
        return (yield from _decode(setup, None))
    return run


def cached_run(setup: Setup) -> Run | None:
    key = cache_key(setup)
    with _lock:
        if key not in _cache:
            return None
        _cache.move_to_end(key)
        return _cache[key][0]


def _keep(setup: Setup, run: Run, size: int) -> None:
    key = cache_key(setup)
    if key is None or size > CACHE_BYTES / 2:
        return
    with _lock:
        _cache[key] = run, size
        while sum(each for _, each in _cache.values()) > CACHE_BYTES:
            _cache.popitem(last=False)


def cache_key(setup: Setup) -> Any:
    """None for a frame made from someone's own data. The classes count, since a notebook can redefine one."""
    if any(isinstance(setup.parameter(name), Supplied) for name in setup.owners):
        return None
    return repr(setup.settings), tuple(type(each) for each in setup.components())


def array_bytes(*records: Any) -> int:
    """The size of all arrays within records and their containers, each counted once."""
    seen, waiting, total = set(), list(records), 0
    while waiting:
        each = waiting.pop()
        if each is None or type(each) in (float, int, str) or id(each) in seen:
            continue
        seen.add(id(each))
        if isinstance(each, np.ndarray):
            total += each.nbytes
        elif isinstance(each, tuple | list):
            waiting += each
        elif is_dataclass(each):
            waiting += vars(each).values()
        elif isinstance(each, Mapping):
            waiting += each.values()
    return total
