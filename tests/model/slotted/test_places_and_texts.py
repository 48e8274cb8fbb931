import numpy as np
import pytest

import uraviz
from uraviz.core.channels.munich import munich_paths
from uraviz.errors import SettingError

NEAR = "1:50,40;2:51,41"


def frame(preset, seed, **settings):
    return uraviz.Experiment(preset, **settings).setup.link.transmit(seed)


def truth(preset="classroom", seed=3, **settings):
    return frame(preset, seed, **settings).truth


@pytest.mark.parametrize("power", ["equal", "none"])
@pytest.mark.parametrize("channel", ["clustered", "munich", "square"])
def test_moving_a_user_leaves_the_others_as_they_were(channel, power):
    before, after = truth(channel=channel, power=power), truth(channel=channel, power=power, places="1:30,12")
    others = np.arange(len(before.messages)) != 1
    np.testing.assert_allclose(after.channels[:, others], before.channels[:, others], rtol=1e-5, atol=1e-7)
    np.testing.assert_array_equal(after.messages, before.messages)
    assert not np.allclose(after.channels[:, 1], before.channels[:, 1])


def test_a_user_stands_where_it_is_put_or_on_the_nearest_traced_place():
    assert truth(places="2:30,-12.5").cell.users[2].tolist() == [30, -12.5]
    traced = truth(channel="munich").cell.users[5]
    asked = traced + 0.1
    assert truth(channel="munich", places=f"2:{asked[0]},{asked[1]}").cell.users[2].tolist() == traced.tolist()


def test_munich_rays_are_as_long_as_their_delays_allow():
    cell = truth(channel="munich").cell
    place = np.linalg.norm(munich_paths().position_m[:, :2] - cell.users[0], axis=1).argmin()
    known = munich_paths().route_known[place] & (munich_paths().gain[place] != 0)
    flown = munich_paths().delay_s[place][known] * 299_792_458
    from_above = [np.linalg.norm(np.diff(corners, axis=0), axis=1).sum() for corners, _ in cell.rays(0)]
    assert np.all(from_above < flown + 0.5)
    assert np.all(from_above > flown - 60)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"places": "1:5,5", "channel": "rayleigh"}, "has no places"),
        ({"places": "99:5,5"}, "names user 99"),
        ({"places": "1:5"}, "user:x,y"),
        ({"places": "1:5,5;1:6,6"}, "two places"),
        ({"places": "1:nan,5"}, "user:x,y"),
        ({"places": "1:1e99,5"}, "within"),
        ({"texts": "x" * 200}, "too long"),
        ({"texts": "a|b|c", "users": 2}, "has 3 messages"),
        ({"texts": "a\nb"}, "printable"),
    ],
)
def test_bad_places_and_texts_are_named(settings, words):
    with pytest.raises(SettingError, match=words):
        uraviz.Experiment("classroom", **settings).run()


@pytest.mark.parametrize("settings", [{}, {"parity": "auto", "slots": 16}, {"codeword_bits": 9}])
def test_texts_go_through_the_link(settings):
    run = uraviz.Experiment("playground", texts="hé|<b>&|x y", receiver="best", snr_db=15, **settings).run(1)
    assert {"hé", "<b>&", "x y"} <= set(run.texts)


def test_texts_leave_the_other_messages_alone():
    np.testing.assert_array_equal(truth(texts="a|b").messages[2:], truth().messages[2:])


def test_the_sample_texts_never_collide():
    codewords = truth("playground").codewords
    assert all(len(set(slot)) == len(slot) for slot in codewords.T)


def test_a_stronger_first_slot_is_paid_for_by_the_others():
    plain, strong = (frame("classroom", 0, first_slot_db=db) for db in (0, 10))
    slots = plain.capture.format.slots
    assert strong.truth.noise_var / plain.truth.noise_var == pytest.approx((slots - 1 + 10) / slots)
    sent = np.einsum("nks,skm->snm", strong.capture.codebook[:, strong.truth.codewords], strong.truth.channels)
    noise = np.mean(abs(strong.capture.samples - sent) ** 2, axis=(1, 2))
    assert noise[0] / noise[1:].mean() == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("settings", "fewest", "most"),
    [({}, 0, 4), ({"places": NEAR}, 28, 40), ({"places": NEAR, "receiver": "best"}, 0, 4)],
)
def test_the_playground_breaks_between_neighbours_and_best_mends_it(settings, fewest, most):
    experiment = uraviz.Experiment("playground", **settings)
    assert fewest <= sum(experiment.run(seed, trace=False).score.p_md > 0 for seed in range(40)) <= most
