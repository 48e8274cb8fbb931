"""The receiver of Xie et al.: its speed, and its error rates on the angular presets."""

from collections.abc import Iterator

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate, median_seconds, peak_megabytes
from uraviz.bench.plain_gamp import plain_mrf_gamp
from uraviz.experiments.experiment import preset


class GampSpeed(Benchmark):
    """A paper-size mrf-gamp frame against plain NumPy at equal iterations, and its memory."""

    key, order = "mrf-gamp", 0

    def measure(self) -> Iterator[Measurement]:
        experiment = preset("angular", seed=FIRST_REPORT_SEED)
        capture = experiment.run().capture
        constants = experiment.iterations, experiment.damping, experiment.mrf_alpha, experiment.mrf_beta

        def plain_slot() -> None:
            plain_mrf_gamp(capture.unit_codebook.words.T, capture.beams[0], experiment.rows, *constants)

        whole_codebook = experiment.replace(working_set=0)
        ours, whole, plain = median_seconds(experiment.run, whole_codebook.run, plain_slot, repeats=3)
        plain *= experiment.slots
        yield Measurement("Frame: simulate, detect and stitch", ours, "s")
        yield Measurement("Speed against plain NumPy", plain / ours, "x", "its detection alone, one slot times eight")
        yield Measurement("The same without the working set", plain / whole, "x")
        yield Measurement("Peak memory", peak_megabytes(experiment), "MB", at_most=500)


class AngularErrors(Benchmark):
    """Error rates of mrf-gamp on the angular presets."""

    key, order = "angular-errors", 1

    def measure(self) -> Iterator[Measurement]:
        yield error_rate("angular, 120 samples, 10 dB", preset("angular", samples=120), 2000, at_most=0.10)
        yield error_rate("angular, 100 samples, 10 dB", preset("angular"), 2000)
        yield error_rate("classroom", preset("classroom"), 4800, at_most=0.25)
        yield error_rate("city", preset("city"), 1500, at_most=0.3)
