"""The SNR that Pe = 0.05 needs, from as few points as will bracket it: two, after a good first guess."""

from functools import cache

import numpy as np

from uraviz.analysis.published import TARGET_PE
from uraviz.bench.benchmark import FIRST_REPORT_SEED, Measurement
from uraviz.core.types import Real
from uraviz.experiments.experiment import Experiment

MOST_STEPS = 6
RESAMPLES = 2000


def required_snr(
    name: str, experiment: Experiment, messages: int, step_db: float, at_most: float | None = None
) -> Measurement:
    """Walk from the experiment's SNR until the target lies between two points, and interpolate log Pe.

    Both points decode the same frames, and the 95% interval is from a bootstrap over those frames.
    If the target is never crossed, the measurement is the Pe at the end of the walk.
    """
    frames = max(-(-messages // experiment.users), 2)

    @cache
    def rates(place: int) -> Real:
        moved = experiment.replace(snr_db=experiment.snr_db + place * step_db)
        return np.array([moved.run(FIRST_REPORT_SEED + seed, trace=False).examiner.score.pe for seed in range(frames)])

    size, place = f"{frames * experiment.users} messages a point", 0
    while not rates(place).mean() > TARGET_PE >= rates(place + 1).mean():
        if abs(place) == MOST_STEPS:
            detail = f"at {experiment.snr_db + place * step_db:.1f} dB, where the search gave up; {size}"
            return Measurement(name, float(rates(place).mean()), "Pe", detail, None if at_most is None else TARGET_PE)
        place += 1 if rates(place).mean() > TARGET_PE else -1

    def crossing(picks: Real) -> Real:
        short, enough = (np.log(rates(each)[picks].mean(-1) + 1e-9) for each in (place, place + 1))
        return experiment.snr_db + step_db * (place + (short - np.log(TARGET_PE)) / np.maximum(short - enough, 1e-9))

    resampled = crossing(np.random.default_rng(FIRST_REPORT_SEED).integers(frames, size=(RESAMPLES, frames)))
    low, high = np.quantile(resampled, [0.025, 0.975])
    detail = f"{low:.2f} to {high:.2f}; {size}"
    return Measurement(name, float(crossing(np.arange(frames))), "dB", detail, at_most=at_most)
