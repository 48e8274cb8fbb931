"""Error rates, estimation errors and cost of the OFDM receivers."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate, peak_megabytes
from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.core.parallel import one_thread
from uraviz.core.power import to_db
from uraviz.experiments.experiment import Experiment, preset
from uraviz.experiments.run import finish, receive, transmit

MESSAGES = 2000
GRANT_FREE = {"receiver": "s-gamp", "codebook": "gaussian", "parity": "0,7x3", "collisions": False}
TIMED_FRAMES = 10


class OfdmErrorRates(Benchmark):
    """Pe of the OFDM receivers at their target points."""

    key, slow = "ofdm-errors", True

    def measure(self) -> Iterator[Measurement]:
        resolved = _error_rate("ofdm-flat", "gb-cr2", 0.07, snr_db=-2)
        unresolved = _error_rate("ofdm-flat", "gb-cr2-no-resolution", snr_db=-2)
        yield from (resolved, unresolved)
        yield Measurement(
            "Pe with collision resolution over Pe without", resolved.value / unresolved.value, at_most=0.5
        )
        yield _error_rate("ofdm-flat", "tree-only", snr_db=-2)
        yield _error_rate("ofdm-flat", "idma-ldpc", snr_db=-2, slots=1)
        yield _error_rate("ofdm-flat", "best", snr_db=-2)
        yield _error_rate("ofdm-flat", "best", 0.02, users=100, snr_db=-4)
        yield _error_rate("ofdm-flat", "best", 0.03, snr_db=-2, cfo_max=0.2)
        yield _error_rate("ofdm-selective", "gb-cr2", snr_db=0)
        yield _error_rate("ofdm-selective", "best", 0.02, users=50, snr_db=0)


class OfdmExtensions(Benchmark):
    """What each extension of `best` adds to GB-CR2, in a crowded frame."""

    key, slow = "ofdm-extensions", True

    def measure(self) -> Iterator[Measurement]:
        experiment = preset("ofdm-flat", users=100, snr_db=-4)
        yield error_rate("gb-cr2, 100 users, -4 dB", experiment, MESSAGES)
        extensions = {
            "validity": 0.25,
            "defer_invalid": True,
            "offset_correction": "fine",
            "joint_fit": True,
            "passes": 4,
        }
        for name, value in extensions.items():
            experiment.update(**{name: value})
            yield error_rate(f"and {name}={value}", experiment, MESSAGES)


class OfdmEstimation(Benchmark):
    """SBL against the oracle, wrong paths against their formula, and offsets against an enlarged codebook."""

    key, slow = "ofdm-estimation", True

    def measure(self) -> Iterator[Measurement]:
        for receiver in ("gb-cr2", "best"):
            for snr_db in (0, 5, 10, 15):
                means = _mean_measures(preset("ofdm-selective", receiver=receiver, snr_db=snr_db, passes=1), 40)
                nmse, oracle, bound = (to_db(means[name]) for name in ("nmse", "oracle_nmse", "crb"))
                detail = f"NMSE {nmse:.1f}, oracle {oracle:.1f}, bound {bound:.1f} dB; 40 frames"
                yield Measurement(f"SBL above the oracle, {receiver}, {snr_db} dB", nmse - oracle, "dB", detail, 1)
        for users in (25, 50, 100):
            means = _mean_measures(preset("ofdm-flat", users=users, snr_db=-2), 100)
            found, expected = means["wrong_tree_paths"], expected_wrong_paths(7, (0, 0, 7, 7), users)[-1]
            graph = f"the graph keeps {means['false_paths']:.2f} and misses {means['missed_paths']:.1f}"
            detail = f"{found:.1f} against {expected:.1f}; {graph}; 100 frames"
            name = f"wrong tree paths off the formula, {users} users"
            yield Measurement(name, 100 * abs(found / expected - 1), "%", detail, at_most=15)
        for snr_db in (-4, 4):
            yield from _offset_errors(snr_db)


class OfdmSpeed(Benchmark):
    """Processor time and memory of the OFDM receivers, on one thread."""

    key = "ofdm-speed"

    def measure(self) -> Iterator[Measurement]:
        for name in ("ofdm-flat", "ofdm-selective"):
            for receiver in ("gb-cr2", "gb-cr2-no-resolution", "best"):
                seconds = _processor_seconds(preset(name, receiver=receiver))
                yield Measurement(f"{name}, {receiver}", 1e3 * seconds, "ms", f"median of {TIMED_FRAMES} frames")
            megabytes = peak_megabytes(preset(name, receiver="best", users=100 if name == "ofdm-flat" else 50))
            yield Measurement(f"{name}, best, twice the users: peak memory", megabytes, "MB", at_most=500)
        enlarged = _processor_seconds(preset("ofdm-flat", **GRANT_FREE))
        ratio = enlarged / _processor_seconds(preset("ofdm-flat", collisions=False))
        yield Measurement("time of s-gamp over gb-cr2, without collisions", ratio, "x", f"{TIMED_FRAMES} frames each")


def _error_rate(name: str, receiver: str, at_most: float | None = None, **settings: Any) -> Measurement:
    label = ", ".join([name, receiver, *(f"{setting}={value}" for setting, value in settings.items())])
    return error_rate(label, preset(name, receiver=receiver, **settings), MESSAGES, at_most)


def _mean_measures(experiment: Experiment, frames: int) -> dict[str, float]:
    scores = [experiment.run(FIRST_REPORT_SEED + frame, trace=False).examiner.score for frame in range(frames)]
    return {name: float(np.mean([score.measures[name] for score in scores])) for name in scores[0].measures}


def _offset_errors(snr_db: float) -> Iterator[Measurement]:
    """On the link without collisions, which the enlarged codebook assumes."""
    methods: dict[str, dict[str, Any]] = {
        "graph alone": {"offset_correction": "none"},
        "gb-cr2": {},
        "s-gamp": GRANT_FREE,
        "best": {"receiver": "best"},
    }
    for method, settings in methods.items():
        means = _mean_measures(preset("ofdm-flat", snr_db=snr_db, **{"collisions": False} | settings), 20)
        timing = Measurement(f"timing error, {method}, {snr_db} dB", means["timing_error"], "samples")
        others = f"CFO error {means['cfo_error']:.4f}, channel NMSE {to_db(means['channel_nmse']):.1f} dB"
        yield replace(timing, detail=f"{others}; 20 frames of 50 users")


def _processor_seconds(experiment: Experiment) -> float:
    seconds = []
    for frame in range(TIMED_FRAMES + 1):
        setup = experiment.setup.changed({"seed": FIRST_REPORT_SEED + frame})
        recording, started = transmit(setup), time.process_time()
        with one_thread():
            finish(receive(recording, setup.receiver, trace=False))
        seconds.append(time.process_time() - started)
    return float(np.median(seconds[1:]))
