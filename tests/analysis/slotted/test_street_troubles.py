"""Each trouble of the street is blamed on a frame that loses nothing without it, and only there."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

import uraviz
from uraviz.experiments.run import finish

EASY = {"users": 6, "samples": 32, "slots": 4, "codeword_bits": 8, "snr_db": 8, "receiver": "best"}
UNAWARE = {"find_troubles": False}
CASES = {
    "interference": ("No interference", {"interference_db": 30}),
    "timing": ("Everyone on time", {"timing_us": 4}),
    "motion": ("Nobody moves", {"speed_kmh": 160, "channel": "rayleigh"}),
    "echoes": (
        "No late echoes",
        {"echoes": True, "delay_spread_ns": 10_000, "spacing_khz": 120, "channel": "rayleigh", "snr_db": 0},
    ),
    "hardware": ("Perfect hardware", {"converter_bits": 1, "snr_db": 30, "power": "ladder", "ladder_step_db": 6}),
}


@cache
def frame(**changes):
    return uraviz.preset("classroom", **EASY | changes).run(1000)


@pytest.mark.parametrize("cause", CASES)
def test_the_only_trouble_is_the_cause_and_its_what_if_cures(cause):
    label, changes = CASES[cause]
    examiner = frame(**UNAWARE, **changes).examiner
    assert examiner.lost and examiner.what_if_labels()[0] == label
    assert finish(examiner.what_if([label])).lost == []
    for failure in examiner.failures:
        assert failure.cause == examiner.cause_of(failure.user) == cause
        assert failure.what_ifs[label]


def test_a_what_if_is_the_very_frame_without_the_trouble():
    street = frame(**UNAWARE, interference_db=30).examiner.street
    assert np.array_equal(finish(street.without(street.present)).capture.samples, frame().capture.samples)


def test_a_harmless_trouble_beside_a_harmful_one_is_not_blamed():
    failures = frame(**UNAWARE, timing_us=4, speed_kmh=1, phase_error_deg=2).examiner.failures
    assert set(Counter(each.cause for each in failures)) == {"timing"}
    assert not any(each.what_ifs["Nobody moves"] or each.what_ifs["Perfect hardware"] for each in failures)


def test_two_troubles_that_each_suffice_are_said_to_add_up():
    examiner = frame(**UNAWARE, timing_us=4, interference_db=30).examiner
    both = [each for each in examiner.failures if not each.what_ifs["No interference"]]
    assert both and all(each.what_ifs["No trouble at all"] for each in both)
    assert all(each.cause in ("timing", "interference") for each in both)
    assert any(each.sentence.endswith("Other troubles added to it.") for each in both)
    assert finish(examiner.what_if(["No interference", "Everyone on time", "True channels"])).lost == []


def test_a_message_that_a_calm_street_loses_too_keeps_its_own_cause():
    failures = frame(snr_db=-25, speed_kmh=5).examiner.failures
    assert failures and {each.cause for each in failures} == {"missed-codeword"}


def test_repairs_keep_the_ramps_of_late_users():
    examiner = frame(timing_us=4).examiner
    assert examiner.lost == [] and finish(examiner.what_if(["True channels"])).lost == []


def test_a_saved_run_has_the_same_causes(tmp_path):
    frame(**UNAWARE, interference_db=30).save(tmp_path / "run.npz")
    assert set(uraviz.load_run(tmp_path / "run.npz").failures.cause) == {"interference"}
