"""What it costs to explain a frame's failures, and how often no cause is found."""

import time
from collections import Counter
from collections.abc import Iterator

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement
from uraviz.experiments.experiment import preset
from uraviz.model.preset import Preset

TIMED_FRAMES = 20
MOST_FRAMES, ENOUGH_LOSSES, ENOUGH_MESSAGES = 40, 100, 600


class DiagnosisTime(Benchmark):
    """The time that diagnosis adds to a frame of `classroom`."""

    key = "diagnosis"

    def measure(self) -> Iterator[Measurement]:
        for receiver in Preset.named("classroom").receivers:
            experiment, seconds = preset("classroom", receiver=receiver), []
            for frame in range(TIMED_FRAMES + 1):
                examiner = experiment.run(FIRST_REPORT_SEED + frame, trace=False).examiner
                started = time.perf_counter()
                _ = examiner.failures, examiner.near_misses()
                seconds.append(time.perf_counter() - started)
            detail = f"the slowest of {TIMED_FRAMES} frames, after a warm-up"
            yield Measurement(f"diagnosis, classroom, {receiver}", max(seconds[1:]), "s", detail, at_most=0.3)


class UnexplainedLosses(Benchmark):
    """The share of lost messages whose cause is `other`, for every preset and each of its receivers."""

    key, slow = "causes", True

    def measure(self) -> Iterator[Measurement]:
        for name, each in Preset.options().items():
            for receiver in each.receivers:
                yield _unexplained(name, receiver)


def _unexplained(name: str, receiver: str) -> Measurement:
    experiment, frames = preset(name, receiver=receiver), 0
    causes: Counter[str | None] = Counter()
    while frames < MOST_FRAMES and frames * experiment.users < ENOUGH_MESSAGES and causes.total() < ENOUGH_LOSSES:
        run = experiment.run(FIRST_REPORT_SEED + frames, trace=False)
        causes.update(failure.cause for failure in run.examiner.failures)
        frames += 1
    counts = ", ".join(f"{cause} {count}" for cause, count in causes.most_common()) or "none"
    detail = f"lost of {frames * experiment.users}: {counts}"
    return Measurement(
        f"other, {name}, {receiver}", 100 * causes["other"] / max(causes.total(), 1), "%", detail, at_most=5
    )
