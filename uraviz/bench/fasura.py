"""FASURA: its speed, its Eb/N0 beside the published curve, and the same beside the OFDM scheme.

Each search starts from a guess just short of its answer. A poor guess only costs time.
"""

from collections import Counter
from collections.abc import Iterator

from uraviz.analysis.published import FASURA, FASURA_WITHOUT_REESTIMATION
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Benchmark, Measurement, error_rate, median_seconds, peak_megabytes
from uraviz.bench.required_snr import required_snr
from uraviz.experiments.experiment import Experiment, preset

ANTENNAS, MESSAGES, STEP_DB = 50, 3000, 0.25
# Our targets, in dB from the published curve.
REPRODUCED_WITHIN, BEATEN_BY = 0.3, 0.5

COMPARED_MESSAGES = 1000
# By (users, CFO range): the guess and the step in dB for fasura and gb-cr2, then, if given, for each best.
COMPARISONS: dict[tuple[int, float], list[tuple[float, float]]] = {
    (25, 0): [(-13, 0.5), (-8, 1)],
    (25, 0.0067): [(-12.5, 0.5), (-8, 1)],
    (25, 0.0133): [(-2, 2), (-8, 1)],
    (100, 0): [(-13, 0.5), (-6, 3), (-13.5, 0.5), (-9.5, 0.5)],
    (100, 0.0133): [(-2, 2), (-6, 3), (-13.25, 0.5), (-9.5, 0.5)],
}


class FasuraSpeed(Benchmark):
    """The time and memory of a FASURA frame."""

    key, order = "fasura", 30

    def measure(self) -> Iterator[Measurement]:
        full, small = (preset(name, seed=FIRST_REPORT_SEED) for name in ("fasura", "fasura-small"))
        jobs: dict[str, tuple[Experiment, float | None]] = {
            "fasura, 100 users": (full, 7),
            "best, 100 users": (full.replace(receiver="best"), 7),
            "fasura, 500 users": (full.replace(users=500, snr_db=FASURA.ebn0_db[500, ANTENNAS]), None),
            "fasura-small": (small, 0.3),
            "fasura-small with best": (small.replace(receiver="best"), 1),
        }
        times = median_seconds(*(experiment.run for experiment, _ in jobs.values()), repeats=3)
        for (name, (_, limit)), seconds in zip(jobs.items(), times):
            yield Measurement(f"Frame: {name}", seconds, "s", at_most=limit)
        yield Measurement("Peak memory, 100 users", peak_megabytes(full), "MB", at_most=1500)


class FasuraCurve(Benchmark):
    """The Eb/N0 that the published receiver needs for Pe = 0.05, with and without re-estimation."""

    key, order, slow = "fasura-curve", 31, True

    def measure(self) -> Iterator[Measurement]:
        guesses = {True: {100: -12.75, 300: -12.4, 500: -12.1}, False: {100: -12.5, 500: -11.95}}
        for reestimate, source in ((True, FASURA), (False, FASURA_WITHOUT_REESTIMATION)):
            for users, guess in guesses[reestimate].items():
                published = source.ebn0_db[users, ANTENNAS]
                name = f"{users} users{'' if reestimate else ', no re-estimation'} (published {published})"
                experiment = preset("fasura", users=users, snr_db=guess, reestimate=reestimate)
                yield required_snr(name, experiment, MESSAGES, STEP_DB, published + REPRODUCED_WITHIN)


class FasuraBest(Benchmark):
    """The Eb/N0 that best needs for Pe = 0.05 on the FASURA link."""

    key, order, slow = "fasura-best", 32, True

    def measure(self) -> Iterator[Measurement]:
        for users, guess in {100: -13.5, 500: -12.65}.items():
            published = FASURA.ebn0_db[users, ANTENNAS]
            experiment = preset("fasura", receiver="best", users=users, snr_db=guess)
            name = f"{users} users (FASURA as published: {published})"
            yield required_snr(name, experiment, MESSAGES, STEP_DB, published - BEATEN_BY)


class FasuraAgainstOfdm(Benchmark):
    """The Eb/N0 that FASURA and the OFDM scheme need at 50 antennas, 100 bits and 3200 channel uses, by CFO."""

    key, order, slow = "fasura-ofdm", 33, True

    def measure(self) -> Iterator[Measurement]:
        for (users, cfo_max), searches in COMPARISONS.items():
            ofdm = preset("ofdm-flat", users=users, antennas=ANTENNAS, cfo_max=cfo_max, timing_max=0)
            # FASURA's symbols have no cyclic prefix, so it takes a little more CFO to turn them as far.
            fasura = preset("fasura", users=users, cfo_max=cfo_max * (1 + ofdm.cyclic_prefix / ofdm.fft_size))
            rivals = fasura, ofdm, fasura.replace(receiver="best"), ofdm.replace(receiver="best")
            for rival, (guess, step_db) in zip(rivals, searches):
                name = f"{users} users, CFO ±{cfo_max}: {rival.preset} with {rival.receiver}"
                yield required_snr(name, rival.replace(snr_db=guess), COMPARED_MESSAGES, step_db)


class FasuraCauses(Benchmark):
    """Error rates of the FASURA presets, and why their messages are lost."""

    key, order = "fasura-causes", 34

    def measure(self) -> Iterator[Measurement]:
        for name in ("fasura-small", "fasura"):
            experiment = preset(name)
            yield error_rate(name, experiment, MESSAGES)
            runs = (experiment.run(FIRST_REPORT_SEED + frame) for frame in range(MESSAGES // experiment.users))
            causes = Counter(each.cause for run in runs for each in run.examiner.failures)
            detail = ", ".join(f"{cause} {count}" for cause, count in causes.most_common())
            yield Measurement(f"{name}: unexplained", causes["other"] / max(causes.total(), 1), "", detail, 0.05)
