"""The sweep engine's speed and memory, and the coverage of its intervals."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from uraviz.analysis.intervals import Moments, rate_interval
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, median_seconds, peak_bytes
from uraviz.core.parallel import one_thread
from uraviz.core.power import to_db
from uraviz.experiments.experiment import Experiment, preset
from uraviz.sweeps.api import load_sweep, sweep
from uraviz.sweeps.overlays import StateEvolution

SNRS_DB = (2, 6, 10)
# A frame of a few milliseconds, so that thousands can run.
SMALL = {"users": 2, "rows": 1, "cols": 4, "slots": 2, "samples": 8, "codeword_bits": 4, "iterations": 1}


def stored_sweep(experiment: Experiment, frames: int, workers: int) -> None:
    """A sweep as the command line runs it, into a new file, which is then read back."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "sweep.jsonl"
        sweep(experiment, {"snr_db": SNRS_DB}, frames=frames, workers=workers, out=out, progress=lambda state: None)
        load_sweep(out)


class SweepSpeed(Benchmark):
    """Sweeps on `classroom`: two workers against one, the engine's overhead, and its memory."""

    key = "sweep"

    def measure(self) -> Iterator[Measurement]:
        classroom = preset("classroom", seed=FIRST_REPORT_SEED)
        yield self._overhead(classroom, frames=20)
        one, two = median_seconds(*(partial(stored_sweep, classroom, 50, count) for count in (1, 2)), repeats=3)
        detail = f"{50 * len(SNRS_DB)} frames, a warm pool, median of 3"
        yield Measurement("Frames a second, one worker", 50 * len(SNRS_DB) / one, detail=detail)
        yield Measurement("Two workers against one", one / two, "x", detail, at_least=1.7)
        small = classroom.replace(**SMALL)
        _, few, many = (peak_bytes(partial(stored_sweep, small, frames, 2)) for frames in (300, 300, 3000))
        detail = f"peak of the driving process's heap: {few / 2**20:.2f} MB for 900 frames, {many / 2**20:.2f} for 9000"
        yield Measurement("Memory gained with ten times the frames", (many - few) / 2**20, "MB", detail, at_most=1)

    def _overhead(self, experiment: Experiment, frames: int) -> Measurement:
        def bare_loop() -> None:
            with one_thread():
                for point in (experiment.replace(snr_db=snr_db) for snr_db in SNRS_DB):
                    for frame in range(frames):
                        _ = point.run(FIRST_REPORT_SEED + frame, trace=False).score

        engine = partial(stored_sweep, experiment, frames, 1)
        ratios = [_cpu_seconds(engine) / _cpu_seconds(bare_loop) for _ in range(6)][1:]
        detail = f"CPU time over a bare loop's; {frames * len(SNRS_DB)} frames, median of {len(ratios)}"
        return Measurement("Engine overhead", 100 * (statistics.median(ratios) - 1), "%", detail, at_most=10)


class SweepStatistics(Benchmark):
    """How often the 95% intervals cover on real frames, and state evolution against simulation."""

    key, slow = "sweep-statistics", True

    def measure(self) -> Iterator[Measurement]:
        rng = np.random.default_rng(FIRST_REPORT_SEED)
        for snr_db in (4, 10):
            experiment = preset("classroom", snr_db=snr_db)
            scores = [experiment.run(FIRST_REPORT_SEED + frame, trace=False).examiner.score for frame in range(600)]
            rates = np.array([score.pe for score in scores])
            for frames in (10, 100):
                yield _coverage(f"Coverage, classroom at {snr_db} dB, {frames} frames", rates, frames, rng)
        for snr_db in (0, 10):
            yield _state_evolution_gap(snr_db, frames=10)


def _coverage(name: str, rates: Any, frames: int, rng: np.random.Generator, trials: int = 4000) -> Measurement:
    """The decoded frames stand for the population, whose mean is then known."""
    sweeps = rng.choice(rates, (trials, frames))
    intervals = [rate_interval(reduce(Moments.plus, each.tolist(), Moments()), ceiling=2) for each in sweeps]
    covered = np.mean([each.low <= rates.mean() <= each.high for each in intervals])
    student = np.mean(abs(sweeps.mean(1) - rates.mean()) <= stats.t.ppf(0.975, frames - 1) * stats.sem(sweeps, axis=1))
    detail = f"{trials} draws from {len(rates)} frames of Pe {rates.mean():.3g}; Student's interval {student:.1%}"
    return Measurement(name, 100 * float(covered), "%", detail, at_least=95)


def _state_evolution_gap(snr_db: float, frames: int) -> Measurement:
    rayleigh = {"channel": "rayleigh", "power": "average", "detector": "mmv-gamp", "prior": "gaussian"}
    experiment = preset("classroom", **rayleigh, users=50, samples=100, snr_db=snr_db, seed=FIRST_REPORT_SEED)
    measured = to_db(sweep(experiment, {"snr_db": [snr_db]}, frames=frames, workers=1).table.nmse[0])
    predicted = to_db(StateEvolution().value(experiment.setup, "nmse"))
    detail = f"{measured:.2f} dB over {frames} frames, {predicted:.2f} dB predicted"
    return Measurement(f"NMSE of mmv-gamp above state evolution, {snr_db} dB", measured - predicted, "dB", detail)


def _cpu_seconds(job: Callable[[], object]) -> float:
    started = time.process_time()
    job()
    return time.process_time() - started
