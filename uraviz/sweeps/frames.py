"""What a worker does: decode a few frames and return their counts."""

import math
import time
from collections import Counter
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from uraviz.analysis.gauges import gauge_readings
from uraviz.analysis.genies import genie_rates
from uraviz.analysis.score import Score
from uraviz.core.jit import work_clock
from uraviz.core.parallel import one_thread, single_threaded_blas
from uraviz.errors import InputError
from uraviz.experiments.experiment import Experiment
from uraviz.experiments.run import finish, receive, transmit
from uraviz.model.setup import Setup
from uraviz.sweeps.plan import SweepPoint
from uraviz.version import __version__

LONGEST_ERROR = 300


@dataclass(frozen=True)
class FrameOutcome:
    """One frame. It has no `score` if decoding threw; `error` then says what. `seconds` is all the work on it."""

    seed: int
    score: Score | None = None
    causes: Mapping[str, int] = field(default_factory=dict)
    seconds: float = 0.0
    error: str = ""


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive frames of one point."""

    point: SweepPoint
    experiment: Experiment
    seeds: range
    causes: bool = False
    genies: bool = False
    version: str = __version__


def run_batch(batch: Batch) -> list[FrameOutcome]:
    """On one thread, since the workers fill the cores between them."""
    if batch.version != __version__:
        raise InputError(f"A worker has uraviz {__version__} and this is {batch.version}. Install the same on all.")
    with one_thread(), single_threaded_blas():
        return finish(batch_steps(batch))


def batch_steps(batch: Batch) -> Generator[None, None, list[FrameOutcome]]:
    """Yields at every step of the receiver, so that the app can turn to other work."""
    outcomes = []
    for seed in batch.seeds:
        setup = replace(batch.experiment.setup, seed=seed)
        compiling = work_clock.skipped
        outcome = yield from _timed(_frame_steps(setup, batch))
        if work_clock.skipped > compiling:  # kernels were compiled or loaded on the way, which spoils the times
            outcome = yield from _timed(_frame_steps(setup, batch))
        outcomes.append(outcome)
    return outcomes


def _frame_steps(setup: Setup, batch: Batch) -> Generator[object, None, FrameOutcome]:
    score, causes = None, Counter[str]()
    try:
        run = yield from receive(transmit(setup), setup.receiver, setup, trace=False)
        examiner = run.examiner
        score = _with_measures(examiner.score, {"decode_seconds": run.decoding.seconds})
        score = _with_measures(score, gauge_readings(setup, examiner, batch.genies))
        if batch.genies:
            score = _with_measures(score, genie_rates(examiner))
        for user in np.flatnonzero(~examiner.recovered) if batch.causes else ():
            causes[examiner.cause_of(int(user))] += 1
            yield None
    except Exception as error:
        words = f"{type(error).__name__}: {error}".split()
        return FrameOutcome(setup.seed, score, dict(causes), error=" ".join(words)[:LONGEST_ERROR])
    return FrameOutcome(setup.seed, score, dict(causes))


def _timed(steps: Generator[object, None, FrameOutcome]) -> Generator[None, None, FrameOutcome]:
    """Fills in the outcome's `seconds`, without the time spent between steps."""
    seconds = 0.0
    while True:
        started = time.perf_counter()
        try:
            next(steps)
        except StopIteration as end:
            return replace(end.value, seconds=round(seconds + time.perf_counter() - started, 6))
        seconds += time.perf_counter() - started
        yield


def _with_measures(score: Score, more: Mapping[str, float]) -> Score:
    measures = {**score.measures, **more}
    return replace(score, measures={name: float(value) for name, value in measures.items() if math.isfinite(value)})
