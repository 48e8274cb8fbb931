import numpy as np
import pytest

import uraviz
from uraviz.errors import SettingError


def link(**settings):
    return uraviz.preset("geometry-published", **settings).setup.link


def received_powers(**settings):
    """(slots, users), per antenna."""
    return (abs(link(**settings).draw_channels(1000)[0]) ** 2).mean(2)


def test_equal_power_is_exact_over_the_frame_and_average_power_is_not():
    np.testing.assert_allclose(received_powers(power="equal").mean(0), 1, rtol=1e-4)
    average = received_powers(power="average", users=400)
    assert (average.mean(), average.std()) == pytest.approx((1, 32**-0.5), abs=0.01)


def test_a_ladder_rises_from_the_reference_user():
    ratios = received_powers(power="ladder", users=4, ladder_step_db=10) / received_powers(users=4)
    np.testing.assert_allclose(ratios, np.tile([1, 10, 100, 1000], (8, 1)), rtol=1e-4)
    assert link(power="ladder", users=4, ladder_step_db=10).total_power == pytest.approx(1111)


def test_a_ladder_too_long_for_single_precision_is_refused():
    with pytest.raises(SettingError, match=r"196 dB.*ladder_step_db"):
        link(power="ladder")


def test_path_loss_starts_at_the_cell_edge_and_states_its_mean():
    settings = {"users": 5000, "slots": 1, "cols": 1}
    loss = {"power": "path-loss", "path_loss_exponent": 1.5}
    gains = received_powers(**settings, **loss) / received_powers(**settings)
    assert gains.min() == pytest.approx(1, abs=0.01) and gains.max() <= 50**1.5
    assert gains.sum() == pytest.approx(link(**settings, **loss).total_power, rel=0.1)


def test_no_control_keeps_the_channels_path_loss_about_a_mean_of_one():
    gains = received_powers(channel="clustered", power="none") / received_powers(channel="clustered")
    assert gains.mean() == pytest.approx(1, rel=1e-4) and gains.max() > 5 * gains.min()
