"""Tensor-based modulation: its error rates, speed and memory."""

from collections.abc import Iterator

import numpy as np

from uraviz.analysis.score import found_in
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate, median_seconds, peak_megabytes
from uraviz.bench.plain_tensor import plain_tensor_receiver
from uraviz.core.parallel import single_threaded_blas
from uraviz.experiments.experiment import preset

CROWD = {"users": 500, "snr_db": -6}


class TensorSpeed(Benchmark):
    """The time and memory of a tensor frame, and its speed beside plain NumPy on one core."""

    key, order = "tensor", 35

    def measure(self) -> Iterator[Measurement]:
        full, small = (preset(name, seed=FIRST_REPORT_SEED) for name in ("tensor", "tensor-small"))
        run, crowd, found = full.run(), full.replace(**CROWD), []
        noise_var = run.told.noise_var or 1.0

        def plain() -> None:
            with single_threaded_blas():
                listed = plain_tensor_receiver(run.capture.format, run.capture.samples / noise_var**0.5, 1 / noise_var)
            found.append(found_in(run.examiner.truth.messages, listed).sum())

        ours, slow, crowded, quick = median_seconds(full.run, plain, crowd.run, small.run, repeats=3)
        detail = f"{ours:.2f} s against {slow:.1f} s; they recover {run.examiner.score.recovered} and {np.max(found)}"
        yield Measurement("Speed over plain NumPy, 100 users", slow / ours, "x", detail, at_least=4)
        yield Measurement("Frame: 500 users", crowded, "s")
        yield Measurement("Frame: tensor-small", quick, "s", at_most=0.3)
        yield Measurement("Peak memory, 500 users", peak_megabytes(crowd), "MB", at_most=1000)


class TensorErrors(Benchmark):
    """The error rates of our variant of tensor modulation. Pmd is never above Pe."""

    key, order, slow = "tensor-errors", 36, True

    def measure(self) -> Iterator[Measurement]:
        yield error_rate("100 users at -9.5 dB", preset("tensor"), 3000, at_most=0.05)
        yield error_rate("500 users at -6 dB", preset("tensor", **CROWD), 5000, at_most=0.1)
        yield error_rate("tensor-small", preset("tensor-small"), 3000)
