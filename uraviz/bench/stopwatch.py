"""The CPU time of a frame as a server runs it: in all, and the longest stretch in which it cannot be paused."""

import sys
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass

from uraviz.analysis.findings import false_messages
from uraviz.analysis.progress import FrameProgress
from uraviz.core.parallel import one_thread, single_threaded_blas
from uraviz.core.pausing import Cancelled, Turn, checkpoint, this_thread
from uraviz.experiments.run import Run, receive, transmit
from uraviz.model.setup import Setup


@dataclass(frozen=True)
class Watched:
    """seconds: of simulating and decoding, which the estimate is meant to match. finished: or else it was cut off.

    stretch: the longest between two checkpoints, examining included. between: the lines that those two are in.
    """

    seconds: float
    finished: bool
    stretch: float
    between: tuple[str, str]


class Stopwatch(Turn):
    """A turn that times the stretches between checkpoints, and cancels the work once its CPU time is up."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.longest, self.between, self._place = 0.0, ("", ""), "the start"
        self.started = self._last = time.thread_time()
        self.deadline = self.started + seconds

    @property
    def over(self) -> bool:
        now, place = time.thread_time(), _caller()
        if now - self._last > self.longest:
            self.longest, self.between = now - self._last, (self._place, place)
        self._last, self._place, self.cancelled = now, place, now > self.deadline
        return self.cancelled


def watch_frame(setup: Setup, decoding_seconds: float, examining_seconds: float) -> Watched:
    """Simulate, decode and examine a frame in this thread, each for so long at most. Compile the kernels first."""
    watch, seconds = Stopwatch(decoding_seconds), None
    this_thread.turn = watch
    try:
        with suppress(Cancelled), one_thread(), single_threaded_blas():
            run, scoring = _decode(setup)
            seconds = time.thread_time() - watch.started - scoring
            watch.deadline = time.thread_time() + examining_seconds
            _examine(run)
    finally:
        this_thread.turn = None
    return Watched(seconds or time.thread_time() - watch.started, seconds is not None, watch.longest, watch.between)


def _decode(setup: Setup) -> tuple[Run, float]:
    """With the seconds that went on scoring the steps."""
    recording, scoring = transmit(setup), 0.0
    checkpoint()
    steps = receive(recording, setup.receiver, setup)
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value, scoring
        checkpoint()
        started = time.thread_time()
        FrameProgress(recording, (step,)).detection_scores()
        scoring += time.thread_time() - started
        checkpoint()


def _examine(run: Run) -> None:
    examiner = run.examiner
    for name in ("score", "weave", "track_of"):
        checkpoint()
        getattr(examiner, name)
    for _ in examiner.experiments():
        checkpoint()
    for user in examiner.lost[:2]:
        checkpoint()
        examiner.explain(user)
    for find in (examiner.near_misses, lambda: false_messages(examiner)):
        checkpoint()
        find()
    for label in examiner.what_if_labels()[:1]:
        for _ in examiner.what_if([label]):
            checkpoint()
    checkpoint()


def _caller() -> str:
    for frame, line in traceback.walk_stack(sys._getframe(1)):
        if frame.f_code.co_name != "over" and frame.f_globals["__name__"] != checkpoint.__module__:
            return f"{frame.f_globals['__name__'].removeprefix('uraviz.')}:{line}"
    return ""
