import pytest

import uraviz
from uraviz.bench.benchmark import error_rate
from uraviz.bench.required_snr import required_snr


def test_walks_from_either_side_meet_at_the_target():
    experiment = uraviz.preset("fasura-small")
    rising, falling = (required_snr("", experiment.replace(snr_db=start), 300, 1.0) for start in (-8, -5))
    assert rising.value == pytest.approx(falling.value)
    short, enough = (error_rate("", experiment.replace(snr_db=rising.value + step), 300).value for step in (-1, 1))
    assert short > 0.05 > enough


def test_a_target_out_of_reach_gives_the_last_error_rate():
    found = required_snr("", uraviz.preset("fasura-small", snr_db=-40), 60, 1.0, at_most=0)
    assert (found.unit, found.met) == ("Pe", False)
    assert "-34.0 dB" in found.detail
