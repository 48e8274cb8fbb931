"""The blind slotted receiver: its error rates on and off the presets, what each part adds, and its speed."""

from collections.abc import Iterator
from typing import Any

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate, median_seconds, peak_megabytes
from uraviz.experiments.experiment import preset

MUNICH = {"channel": "munich", "snr_db": 5}
RAYLEIGH = {"channel": "rayleigh", "rows": 1, "cols": 64, "users": 60, "samples": 80}


def _error_rate(name: str, changes: dict[str, Any], at_most: float | None = None, messages: int = 1000) -> Measurement:
    label = ", ".join([name, *(f"{setting}={value}" for setting, value in changes.items())])
    return error_rate(label, preset(name, **{"receiver": "best", **changes}), messages, at_most)


class BestSpeed(Benchmark):
    """A paper-size frame with best: its time, and how time and memory grow with the codebook."""

    key, order = "best-speed", 5

    def measure(self) -> Iterator[Measurement]:
        experiment = preset("angular", receiver="best", seed=FIRST_REPORT_SEED)
        larger = experiment.replace(codeword_bits=15)
        rivals = experiment.replace(receiver="mrf-gamp"), experiment.replace(snr_db=-1), larger
        ours, gamp, noisy, large = median_seconds(experiment.run, *(each.run for each in rivals))
        yield Measurement("Frame at 10 dB: simulate and decode", ours, "s")
        yield Measurement("Frame at -1 dB", noisy, "s")
        yield Measurement("Speed against mrf-gamp", gamp / ours, "x")
        yield Measurement("Time with 8 times the codewords", large / ours, "x", at_most=8)
        megabytes = peak_megabytes(experiment)
        yield Measurement("Peak memory", megabytes, "MB", at_most=500)
        yield Measurement("Memory with 8 times the codewords", peak_megabytes(larger) / megabytes, "x", at_most=8)


class BestErrors(Benchmark):
    """Error rates of best at low SNR, with CFO and on ray-traced channels."""

    key, order, slow = "best-errors", 6, True

    def measure(self) -> Iterator[Measurement]:
        yield _error_rate("angular", {"snr_db": -1}, 0.05)
        yield _error_rate("angular", {"snr_db": -3})
        yield _error_rate("angular", {"snr_db": 3, "cfo_max": 0.2}, 0.05)
        yield _error_rate("angular", MUNICH, 0.02, messages=3000)
        yield _error_rate("angular", MUNICH | {"cfo_max": 0.15}, 0.05, messages=3000)


class BestParts(Benchmark):
    """What chain AMP, coherent stitching and the second pass each add, at 1 dB."""

    key, order, slow = "best-parts", 7, True

    def measure(self) -> Iterator[Measurement]:
        for detector, stitcher in (("mrf-gamp", "kmeans"), ("chain-amp", "kmeans"), ("chain-amp", "coherent")):
            parts = {"detector": detector, "stitcher": stitcher, "second_pass": False}
            yield _error_rate("angular", {"snr_db": 1, **parts})
        yield _error_rate("angular", {"snr_db": 1})


class BestElsewhere(Benchmark):
    """best on channels, arrays and frames that no preset has."""

    key, order, slow = "best-elsewhere", 8, True
    CASES: tuple[dict[str, Any], ...] = (
        {"samples": 50},
        {"power": "none"},
        {"slots": 2, "snr_db": 3},
        {"fading_correlation": 0.9},
        {"fading_correlation": 0.7, "users": 50},
        RAYLEIGH | {"snr_db": 0},
        RAYLEIGH | {"fading_correlation": 0.6},
        MUNICH | {"rows": 1, "cols": 32, "users": 40},
        MUNICH | {"power": "none", "snr_db": 15},
    )

    def measure(self) -> Iterator[Measurement]:
        return (_error_rate("angular", changes) for changes in self.CASES)


class BestOnPresets(Benchmark):
    """best beside the default receiver of each slotted preset, on the same frames."""

    key, order, slow = "best-presets", 9, True

    def measure(self) -> Iterator[Measurement]:
        names = "classroom", "angular", "city", "geometry-published", "geometry-ladder", "geometry", "tree"
        for name in names:
            default = _error_rate(name, {"receiver": preset(name).receiver})
            yield default
            yield _error_rate(name, {"receiver": "best"}, at_most=default.value)
