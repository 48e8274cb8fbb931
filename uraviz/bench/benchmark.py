"""The interface of a benchmark, and what benchmarks share."""

import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import stats

from uraviz.experiments.experiment import Experiment
from uraviz.model.registry import Registered

FIRST_REPORT_SEED = 1000
"""Constants are tuned on seeds below this, and figures reported on seeds from it upwards."""


@dataclass(frozen=True)
class Measurement:
    """One figure. `detail` gives its sample size or interval; `at_most` or `at_least` its target."""

    name: str
    value: float
    unit: str = ""
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        if self.at_most is not None:
            return bool(self.value <= self.at_most)
        return None if self.at_least is None else bool(self.value >= self.at_least)


class Benchmark(Registered):
    """`uraviz bench <key>`. A `slow` one takes minutes, and runs only when named or with --all."""

    kind = "benchmark"
    packages = ("uraviz.bench",)
    slow: ClassVar[bool] = False

    def measure(self) -> Iterator[Measurement]:
        raise NotImplementedError


def median_seconds(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median wall time of each job after one warm-up. They take turns, so that load hits all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, own in zip(jobs, times):
            started = time.perf_counter()
            job()
            own.append(time.perf_counter() - started)
    return [statistics.median(own[1:]) for own in times]


def error_rate(name: str, experiment: Experiment, messages: int = 1000, at_most: float | None = None) -> Measurement:
    """Pe over at least this many messages, on the reporting seeds, with its standard error over frames."""
    frames = max(-(-messages // experiment.users), 2)
    runs = (experiment.run(FIRST_REPORT_SEED + frame, trace=False) for frame in range(frames))
    scores = [run.examiner.score for run in runs]
    rates = [score.pe for score in scores]
    lost, sent = sum(score.missed for score in scores), sum(score.sent for score in scores)
    detail = f"s.e. {stats.sem(rates):.2g}; {lost} of {sent} messages lost, {frames} frames"
    return Measurement(name, float(np.mean(rates)), "Pe", detail, at_most=at_most)


def peak_bytes(job: Callable[[], object]) -> float:
    """What the job allocates at its peak, in this process."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def peak_megabytes(experiment: Experiment) -> float:
    """The peak resident memory of a fresh process that decodes one frame, with kernels already compiled."""
    # ru_maxrss is inherited across fork and exec on Linux, so read the kernel's own mark where there is one.
    program = f"""
import pathlib, resource, uraviz
{experiment!r}.run()
status = pathlib.Path("/proc/self/status")
print(int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10 if status.exists()
      else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""
    experiment.run(trace=False)
    return float(subprocess.run([sys.executable, "-c", program], check=True, capture_output=True).stdout)
