"""best under the troubles of a street: its errors, its notes, how honest its confidence is, and its time.

`python -m uraviz.bench.streets diagram.svg [rays.npz]` also draws the reliability diagram, and takes your own rays.
"""

import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import stats

from uraviz.analysis.genies import Genie, genie_rates
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate
from uraviz.experiments.experiment import Experiment, preset
from uraviz.experiments.run import Run
from uraviz.model.slotted.misfit import misfits

FRAME = {"receiver": "best", "users": 50, "rows": 4, "cols": 16, "samples": 96, "snr_db": 8}
MUNICH = {"channel": "munich"}
ROUGH = {"phase_error_deg": 20, "converter_bits": 4}
MIX = {"speed_kmh": 10, "timing_us": 0.6, "interference_db": 12, "cfo_max": 0.05, "power": "average", "snr_db": 12}
# Settings, the Pe to reach, and the reason that a note should give.
CASES: dict[str, tuple[dict[str, Any], float, str | None]] = {
    "no trouble": ({}, 0.01, None),
    "phase errors of 30°, 3-bit converters": ({"phase_error_deg": 30, "converter_bits": 3}, 0.01, None),
    "echoes": ({"echoes": True}, 0.01, None),
    "interference, 20 dB": ({"interference_db": 20}, 0.03, "interference"),
    "timing, 1 µs": ({"timing_us": 1}, 0.03, "timing"),
    "30 km/h": ({"speed_kmh": 30}, 0.06, "motion"),
    "100 km/h": ({"speed_kmh": 100}, 0.25, "motion"),
    "a mix": (MIX | ROUGH | {"echoes": True}, 0.1, "interference"),
}
SURE = 0.95
EDGES = (0, 0.2, 0.4, 0.6, 0.8, SURE, 1)


def street(case: str, place: dict[str, Any] = MUNICH, **changes: Any) -> Experiment:
    return preset("angular", **FRAME | place | CASES[case][0] | changes)


@dataclass
class Survey:
    """Every case in one place. It keeps the confidence of all listed messages, and whether each was wrong."""

    place: dict[str, Any]
    frames: int = 20
    confidence: list[float] = field(default_factory=list)
    wrong: list[bool] = field(default_factory=list)

    def measure(self) -> Iterator[Measurement]:
        for case, (changes, target, reason) in CASES.items():
            runs = [street(case, self.place).run(FIRST_REPORT_SEED + each, trace=False) for each in range(self.frames)]
            confidence = np.concatenate([run.decoding.confidence for run in runs])
            self.confidence += confidence.tolist()
            self.wrong += np.concatenate([run.examiner.invented for run in runs]).tolist()
            rates = [run.examiner.score.pe for run in runs]
            detail = f"s.e. {stats.sem(rates):.2g}; {self.frames} frames; {_noted(runs, reason)}"
            yield Measurement(case, float(np.mean(rates)), "Pe", detail, at_most=target)
            if not changes:
                yield Measurement(f"{case}: messages above {SURE}", float(np.mean(confidence > SURE)), at_least=0.9)
        for (low, high), (_, right, count) in zip(pairwise(EDGES), self.bins()):
            detail, most = f"{count - right} of {count} messages", 0.02 if low == SURE else None
            yield Measurement(f"Wrong at confidence {low} to {high}", (count - right) / max(count, 1), "", detail, most)

    def bins(self) -> Iterator[tuple[float, int, int]]:
        """The mean confidence in each, how many messages were right, and how many there were."""
        confidence, wrong = np.array(self.confidence), np.array(self.wrong)
        for place in range(len(EDGES) - 1):
            inside = np.digitize(confidence, EDGES[1:-1], right=True) == place
            yield confidence[inside].sum() / max(inside.sum(), 1), int((~wrong[inside]).sum()), int(inside.sum())

    def draw(self, path: str) -> None:
        """The share of right messages against their confidence, with exact 95% intervals."""
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        figure = Figure((4.6, 3.6), layout="constrained")
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color="#888", linestyle="--", label="perfectly calibrated")
        for stated, right, count in (each for each in self.bins() if each[2]):
            share, (low, high) = right / count, stats.binomtest(right, count).proportion_ci()
            axes.errorbar(stated, share, [[share - low], [high - share]], fmt="o", color="#0072b2")
            axes.annotate(f"{count:,}", (stated, high), (0, 6), textcoords="offset points", ha="center", fontsize=9)
        axes.set(xlim=(-0.08, 1.08), ylim=(-0.04, 1.12), xlabel="Confidence", ylabel="Share of messages that are right")
        axes.legend(loc="lower right", frameon=False)
        with rc_context({"svg.fonttype": "none"}):
            figure.savefig(path, metadata={"Date": None})


def _noted(runs: list[Run], reason: str | None) -> str:
    if reason is None:
        return f"{sum(bool(run.decoding.notes) for run in runs)} with a note"
    return f"{sum(reason in misfits(run.capture, run.decoding) for run in runs)} name {reason}"


class Streets(Benchmark):
    """best in Munich under each trouble: errors, notes and the calibration of its confidence."""

    key, order, slow = "streets", 9.1, True

    def measure(self) -> Iterator[Measurement]:
        return Survey(MUNICH).measure()


class StreetsOf3gpp(Benchmark):
    """The same on CDL-C, on which nothing was tuned. It has echoes in every case."""

    key, order, slow = "streets-cdl", 9.2, True

    def measure(self) -> Iterator[Measurement]:
        return Survey({"channel": "cdl-c"}, frames=10).measure()


class StreetsTime(Benchmark):
    """What looking for troubles costs on a clean frame, and what mending them costs."""

    key, order, slow = "streets-time", 9.3, True
    FRAMES = 7

    def measure(self) -> Iterator[Measurement]:
        yield self._ratio("A clean frame, against find_troubles=false", "no trouble", 1.15, 4, find_troubles=False)
        for case in list(CASES)[2:]:
            yield self._ratio(f"{case}, against a clean frame", case, 10, 1)

    def _ratio(self, name: str, case: str, at_most: float, repeats: int, **plain: Any) -> Measurement:
        """The two take turns, so that load hits both alike. The first turn only warms up."""
        pair, seeds = (street(case), street("no trouble", **plain)), range(repeats * self.FRAMES + 1)
        turns = [[each.run(FIRST_REPORT_SEED + seed, trace=False).decoding.seconds for each in pair] for seed in seeds]
        ratio = statistics.median(first / second for first, second in turns[1:])
        return Measurement(name, ratio, "x", f"median of {len(turns) - 1} frames", at_most=at_most)


class FastFading(Benchmark):
    """Munich with a fading correlation of 0.9: best, and how far genies get on the same frames."""

    key, order, slow = "streets-fading", 9.4, True
    FRAMES = 20

    def measure(self) -> Iterator[Measurement]:
        experiment = preset("angular", receiver="best", **MUNICH, users=50, snr_db=5, fading_correlation=0.9)
        runs = (experiment.run(FIRST_REPORT_SEED + frame, trace=False) for frame in range(self.FRAMES))
        rates = [{"best": run.examiner.score.pe} | genie_rates(run.examiner) for run in runs]
        for key in rates[0]:
            own, name = [each[key] for each in rates], key if key == "best" else Genie.named(key).label
            yield Measurement(name, float(np.mean(own)), "Pe", f"s.e. {stats.sem(own):.2g}; {self.FRAMES} frames")
        yield error_rate("best at 30 dB, where noise is no matter", experiment.replace(snr_db=30))
        yield error_rate("find_troubles=false", experiment.replace(find_troubles=False))


if __name__ == "__main__":
    survey = Survey({"channel": "file", "channel_file": sys.argv[2]} if sys.argv[2:] else MUNICH)
    for measurement in survey.measure():
        print(f"{measurement.name:<45} {measurement.value:.3f}  {measurement.detail}", flush=True)
    survey.draw(sys.argv[1])
