import numpy as np
import pytest

import uraviz
from uraviz.analysis.slotted.delivery import coded_slots, right_bits_released
from uraviz.analysis.slotted.scalar_floor import error_floor, ladder_step_db, mean_powers, scalar_floor


def ladder(step_db, users=50):
    return 10 ** (step_db * np.arange(users) / 10)


def setup(name, **settings):
    return uraviz.preset(name, **settings).setup


@pytest.mark.parametrize("powers", [ladder(0), ladder(1), ladder(2), ladder(3), np.linspace(0.02, 1, 20) ** -3.76])
def test_the_closed_form_matches_a_genie_that_sorts_the_true_powers(powers):
    faded = powers * np.random.default_rng(1000).gamma(32, size=(500, 8, len(powers)))
    ranks = faded.argsort(2).argsort(2)
    assert scalar_floor(powers, 32, 8) == pytest.approx(1 - (ranks == ranks[:, :1]).all(1).mean(), abs=0.02)


def test_one_user_or_one_slot_has_no_floor():
    assert scalar_floor(ladder(0, 1), 32, 8) == scalar_floor(ladder(0), 32, 1) == 0


def test_the_ladder_step_meets_its_target():
    assert scalar_floor(ladder(ladder_step_db(0.02, 128, 6)), 128, 6) == pytest.approx(0.02, rel=0.1)


def test_the_floor_applies_only_to_stitching_by_power_on_redrawn_fading():
    assert error_floor(setup("geometry-published")) == pytest.approx(2)
    assert error_floor(setup("geometry-published", power="path-loss")) == pytest.approx(1.82, abs=0.03)
    assert error_floor(setup("geometry-ladder")) < 1e-4
    assert error_floor(setup("geometry")) is error_floor(setup("geometry-published", fading_correlation=1)) is None


@pytest.mark.parametrize("power", ["path-loss", "none"])
def test_mean_powers_are_those_of_the_frame(power):
    link, plain = (setup("geometry-published", channel="clustered", power=each).link for each in (power, "average"))
    gains = abs(link.draw_channels(1000)[0] / plain.draw_channels(1000)[0])[0, :, 0] ** 2
    np.testing.assert_allclose(mean_powers(link, 1000), gains, rtol=1e-4)


def test_a_streaming_receiver_is_credited_up_to_its_first_wrong_slot():
    format = setup("geometry", slots=3).link.format
    sent, tracks = np.array([[1, 2, 3], [4, 5, 6]]), np.array([[4, 9, 6], [1, 2, 3]])
    assert right_bits_released(format, sent, tracks, streams=True).tolist() == [12, 18, 24]
    assert right_bits_released(format, sent, tracks, streams=False).tolist() == [0, 0, 18]


def test_a_coded_frame_is_just_long_enough_for_the_same_bits():
    format = setup("classroom").link.format
    slots = coded_slots(format, 24)
    shorter, enough = (setup("classroom", parity="auto", slots=each).link.format.bits for each in (slots - 1, slots))
    assert shorter < format.bits <= enough
    assert coded_slots(format, 1000) is None
    assert coded_slots(setup("geometry").link.format, 50) == 32
