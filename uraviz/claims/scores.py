"""What is kept of one frame."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uraviz.analysis.gauges import gauge_readings
from uraviz.analysis.score import Score
from uraviz.claims.scenarios import Scenario
from uraviz.core.jit import work_clock
from uraviz.core.parallel import one_thread, single_threaded_blas
from uraviz.core.power import TINY, to_db
from uraviz.core.types import Real
from uraviz.experiments.run import Run, receive, transmit
from uraviz.model.setup import Setup
from uraviz.sweeps.frames import FrameOutcome
from uraviz.sweeps.journal import COUNTS

SETTLED_WITHIN_DB = 0.1


class Scale(NamedTuple):
    """A score in `decibels` is averaged as a ratio. One with a `ceiling` is an error rate."""

    label: str
    decibels: bool = False
    ceiling: float | None = None


SCALES = {
    "pe": Scale("Pe", ceiling=2),
    "p_md": Scale("Pmd", ceiling=1),
    "nmse": Scale("Detector NMSE", decibels=True),
    "listed_nmse": Scale("NMSE", decibels=True),
    "genie_nmse": Scale("NMSE", decibels=True),
    "oracle_nmse": Scale("Oracle NMSE", decibels=True),
    "channel_nmse": Scale("Channel NMSE", decibels=True),
    "power_nmse": Scale("NMSE of the powers", decibels=True),
    "list_errors": Scale("Missed and false codewords", ceiling=2),
    "first_slot_errors": Scale("Missed and false codewords in slot 0", ceiling=2),
    "settling": Scale("Iterations to settle"),
    "iterations_used": Scale("Iterations"),
    "timing_error": Scale("Timing error in samples"),
    "cfo_error": Scale("CFO error in spacings"),
    "missed_paths": Scale("Missed paths"),
    "false_paths": Scale("False paths"),
    "path_errors": Scale("Missed and false paths"),
    "wrong_tree_paths": Scale("Wrong paths of the tree code"),
    "iteration_ms": Scale("ms a detector iteration"),
    "joining_ms": Scale("ms to join the slots"),
    "frame_ms": Scale("ms a frame"),
}
SUMS = {"list_errors": ("missed_codewords", "false_codewords"), "path_errors": ("missed_paths", "false_paths")}
EXTRA_SCORES = {"trace": "settling", "genies": "genie_nmse", "time": "frame_ms"}
"""The score by which a stored frame shows that it was measured with this extra."""

NOT_IN_SWEEPS = {"pe", "p_md", "iteration_ms", "joining_ms", *COUNTS, *SUMS, *EXTRA_SCORES.values()}


def frame_scores(point: Scenario, seed: int) -> dict[str, float]:
    """Decode one frame on one thread. Returns its counts, all that a sweep would score, and the extras."""
    setup, compiling = replace(point.setup, seed=seed), work_clock.skipped
    with one_thread(), single_threaded_blas():
        run, seconds, steps = _timed_run(setup, point.extra == "trace")
        if point.extra == "time" and work_clock.skipped > compiling:
            run, seconds, steps = _timed_run(setup, False)
        score = run.examiner.score
        scores = {name: getattr(score, name) for name in ("pe", "p_md", *COUNTS)} | dict(score.measures)
        scores |= gauge_readings(setup, run.examiner, genies=point.extra == "genies")
    scores |= {name: sum(scores.get(part, math.nan) for part in parts) for name, parts in SUMS.items()}
    scores["decode_seconds"] = sum(seconds.values())
    if point.extra == "trace":
        scores["settling"] = settling_iteration(np.array(_nmse_by_iteration(run)))
    if point.extra == "time":
        scores["frame_ms"] = 1000 * scores["decode_seconds"]
        scores["iteration_ms"] = 1000 * seconds.get("detection", math.nan) / max(steps["detection"], 1)
        scores["joining_ms"] = 1000 * seconds.get("stitching", seconds.get("peeling", math.nan))
    return {name: float(value) for name, value in scores.items() if math.isfinite(value)}


def as_outcome(seed: int, scores: Mapping[str, float]) -> FrameOutcome:
    """The same frame as a sweep stores it, to four figures."""
    measures = {name: float(f"{value:.4g}") for name, value in scores.items() if name not in NOT_IN_SWEEPS}
    sent, missed, listed, false = (int(scores[name]) for name in COUNTS)
    return FrameOutcome(seed, Score(sent, missed, listed, false, measures), seconds=measures["decode_seconds"])


def settling_iteration(nmse: Real) -> int:
    """The first iteration, counted from 1, from which the NMSE stays near its last value.

    >>> settling_iteration(np.array([1, 0.5, 0.2, 0.3, 0.2, 0.2]))
    5
    """
    away = abs(to_db(nmse + TINY) - to_db(nmse[-1] + TINY)) > SETTLED_WITHIN_DB
    return int(np.flatnonzero(away).max(initial=-1)) + 2


def _nmse_by_iteration(run: Run) -> list[float]:
    examiner = run.examiner
    steps = (step for step in run.decoding.trace if step.stage == "detection")
    return [examiner.step_measures(run.capture, examiner.truth, step)["nmse"] for step in steps]


def _timed_run(setup: Setup, trace: bool) -> tuple[Run, dict[str, float], Counter[str]]:
    """Also the processor time and the number of steps, by stage. Other load on the machine hardly moves that time."""
    receiving = receive(transmit(setup), setup.receiver, setup, trace)
    seconds: dict[str, float] = {}
    steps = Counter[str]()
    while True:
        started = time.thread_time()
        try:
            stage = next(receiving).stage
        except StopIteration as end:
            return end.value, seconds | {"end": time.thread_time() - started}, steps
        seconds[stage] = seconds.get(stage, 0.0) + time.thread_time() - started
        steps[stage] += 1
