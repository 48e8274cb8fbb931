"""Frames with one or two settings far out: does the estimate of their work hold, and can they be paused?"""

from collections.abc import Iterator
from typing import Any

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement
from uraviz.bench.stopwatch import watch_frame
from uraviz.experiments.budget import MOST_OVERRUN
from uraviz.experiments.experiment import preset
from uraviz.experiments.warm_up import compile_all

STREET = {"channel": "cdl-c", "speed_kmh": 50, "timing_us": 1, "cfo_max": 0.1, "cfo_within_slot": "subcarriers"}
CASES: tuple[tuple[str, dict[str, Any]], ...] = (
    ("classroom", {"users": 1000, "slots": 128}),
    ("classroom", {"users": 4000, "samples": 1200}),
    ("classroom", {"users": 1500, "cols": 500}),
    ("classroom", {"codeword_bits": 18}),
    ("classroom", {"samples": 1500, "threshold": 0, "working_set": 0}),
    ("classroom", {"users": 5000, "samples": 220, "codeword_bits": 14, "detector": "energy"}),
    ("classroom", {"users": 400, "slots": 64, **STREET}),
    ("classroom", {"users": 150, "cols": 64, "slots": 40, "channel": "rayleigh", "echoes": True}),
    ("classroom", {"receiver": "mig-matrix", "users": 1500, "cols": 400}),
    ("classroom", {"receiver": "best", "users": 270, "samples": 320, "speed_kmh": 30, "timing_us": 3}),
    ("classroom", {"receiver": "best", "slots": 100, "speed_kmh": 60}),
    ("classroom", {"receiver": "best", "codeword_bits": 17, "channel": "cdl-c", "timing_us": 5}),
    ("classroom", {"receiver": "best", "cols": 512, "interference_db": 15}),
    ("ofdm-flat", {"users": 2000, "receiver": "tree-only"}),
    ("ofdm-flat", {"symbols": 140, "subcarriers": 2048, "snr_db": 10}),
    ("ofdm-flat", {"users": 70, "cfo_max": 0.5, "timing_max": 140, "activity_level": 0.5}),
    ("ofdm-selective", {"receiver": "best", "taps": 16, "delay_spread": 40, "codeword_bits": 10}),
    ("fasura-small", {"users": 2000, "list_size": 16384, "code_length": 512}),
    ("fasura-small", {"users": 650, "cols": 360}),
    ("fasura-small", {"receiver": "best", "users": 240, "chips": 32}),
    ("tensor-small", {"users": 5000}),
    ("tensor-small", {"users": 1300, "cols": 360}),
    ("tensor-small", {"users": 240, "symbols": 115, "subcarriers": 93}),
)


class Extremes(Benchmark):
    """On extreme frames of every scheme, the time taken against the estimate, and the longest wait for a pause."""

    key, order, slow = "extremes", 23, True
    DECODING_SECONDS, EXAMINING_SECONDS, LONGEST_STRETCH = 15, 1, 1

    def measure(self) -> Iterator[Measurement]:
        compile_all()
        for name, changes in CASES:
            setup = preset(name, seed=FIRST_REPORT_SEED, **changes).setup
            estimate = setup.cost().seconds
            watched = watch_frame(setup, self.DECODING_SECONDS, self.EXAMINING_SECONDS)
            title = " ".join([name, *(f"{setting}={value}" for setting, value in changes.items())])
            if watched.finished:
                detail = f"{watched.seconds:.2g} s of {estimate:.2g} s"
                yield Measurement(title, watched.seconds / estimate, "x the estimate", detail, at_most=MOST_OVERRUN)
            else:
                yield Measurement(
                    title, estimate, "s estimated", "cut off", at_least=self.DECODING_SECONDS / MOST_OVERRUN
                )
            between = " to ".join(watched.between)
            yield Measurement("  longest stretch", watched.stretch, "s", between, at_most=self.LONGEST_STRETCH)
