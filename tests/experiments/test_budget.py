from itertools import count

import pytest

import uraviz
from uraviz.errors import SettingError
from uraviz.experiments.budget import MOST_SECONDS, require_affordable
from uraviz.experiments.run import finish
from uraviz.lessons.library import load_lessons
from uraviz.model.preset import Preset
from uraviz.model.receiver import ReceiverPart
from uraviz.model.slotted.stages import Detector, Stitcher
from uraviz.ui import frames, limits

PAIRS = [(key, receiver) for key, each in Preset.options().items() for receiver in {*each.receivers, "best"}]


def setup_of(name, **changes):
    return uraviz.preset(name, **changes).setup


def test_every_preset_and_lesson_is_under_the_cap():
    lessons, problems = load_lessons()
    setups = [step.setup for lesson in lessons.values() for step in lesson.steps]
    setups += [
        setup_of(name, receiver=key) for name, key in PAIRS if key in Preset.named(name).link.receivers.options()
    ]
    assert not problems
    assert max(setup.cost().seconds for setup in setups) < MOST_SECONDS


@pytest.mark.parametrize(
    ("name", "changes", "advice"),
    [
        ("fasura-small", {"users": 2000, "list_size": 16384, "code_length": 512}, "Lower .*list_size"),
        ("fasura-small", {"users": 2000, "list_size": 16384, "code_length": 512}, "Lower .*users"),
        ("angular", {"iterations": 200, "working_set": 40, "slots": 16, "snr_db": 3}, r"Lower \w+ or \w+ or slots.$"),
        ("angular", {"receiver": "best", "samples": 2000}, "Lower samples"),
        ("tree", {"codeword_bits": 18, "parity": "auto"}, "Lower codeword_bits"),
        ("geometry-published", {"users": 3000, "samples": 1000}, "Lower samples"),
        ("ofdm-selective", {"users": 100, "cols": 512, "screening": False, "codeword_bits": 9}, "Lower .*cols"),
    ],
)
def test_too_much_work_is_refused_with_the_setting_to_blame(name, changes, advice):
    setup = setup_of(name, **changes)
    with pytest.raises(SettingError, match=f"limit here is 30 s. {advice}"):
        require_affordable(setup)
    assert require_affordable(setup, most_seconds=1e9) == setup.cost()


def test_a_frame_that_far_outruns_the_cap_is_stopped(monkeypatch):
    setup = setup_of("classroom", slots=20, seed=4321)
    ticks = count(step=10)
    clock = type("Clock", (), {"skipped": 0, "__call__": lambda self: next(ticks)})
    monkeypatch.setattr(frames, "work_clock", clock())
    monkeypatch.setattr(limits.LIMITS, "seconds", MOST_SECONDS)
    with pytest.raises(SettingError, match=r"stopped after 100 s .* Lower slots"):
        finish(frames.decode_frame(setup))


@pytest.mark.parametrize(
    "changes", [{"echoes": True}, {"speed_kmh": 50}, {"timing_us": 1, "cfo_within_slot": "subcarriers"}]
)
def test_a_street_makes_a_link_dearer(changes):
    plain, troubled = (setup_of("classroom", users=500, slots=64, **each).link.seconds() for each in ({}, changes))
    assert troubled > 1.3 * plain


def test_memory_is_the_sum_of_what_link_and_receiver_require():
    small, large = (setup_of("angular", codeword_bits=bits).cost().bytes for bits in (12, 16))
    assert 10 * 2**20 < small < 200 * 2**20
    assert large - small > 2 * 8 * 100 * 2**16  # at least the codebook and its conjugate


@pytest.mark.parametrize("family", [ReceiverPart, Detector, Stitcher])
def test_a_part_that_says_nothing_gets_a_default_that_grows_with_the_frame(family):
    frames = setup_of("classroom").link, setup_of("angular", users=500, samples=500).link
    small, large = (family.seconds(None, link.format, link.users) for link in frames)
    assert 0 < small < 0.3 and large > 20 * small
