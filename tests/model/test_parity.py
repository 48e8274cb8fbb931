import pytest

from uraviz.core.codes.tree import expected_wrong_paths
from uraviz.errors import SettingError
from uraviz.model.parity import parity_profile


@pytest.mark.parametrize(
    ("name", "data"), [("fengler", [12] + [3] * 28 + [0] * 3), ("xie", [12] + [5] * 16 + [4, 0, 0])]
)
def test_published_profiles_carry_96_bits(name, data):
    assert [12 - each for each in parity_profile(name, len(data), 12, 100)] == data
    assert sum(data) == 96


@pytest.mark.parametrize("text", ["0,3,3,4", " (0, 3x2, 4) ", "[0,3*2,4]", "0,3X2,4"])
def test_a_list_may_be_typed_in_several_ways(text):
    assert parity_profile(text, 4, 4, 10) == (0, 3, 3, 4)


@pytest.mark.parametrize(("slots", "users"), [(6, 24), (8, 100), (32, 300)])
def test_auto_leaves_hardly_a_wrong_path(slots, users):
    assert expected_wrong_paths(12, parity_profile("auto", slots, 12, users), users)[-1] < 0.01 * users


def test_auto_fits_the_smallest_frames():
    assert [parity_profile("auto", slots, 1, 5000) for slots in (1, 2, 3)] == [(0,), (0, 1), (0, 1, 1)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("fenglr", "Did you mean 'fengler'"),
        ("fengler", "covers 32 slots, but the frame has 3"),
        ("1,2,2", "start with 0"),
        ("0,13,2", "within the 12 bits"),
        ("0,-1,2", "such as"),
        ("", "such as"),
    ],
)
def test_bad_text_is_refused_with_the_reason(text, reason):
    with pytest.raises(SettingError, match=reason):
        parity_profile(text, 3, 12, 10)
