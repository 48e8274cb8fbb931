import numpy as np
import pytest

import uraviz
from uraviz.analysis.gauges import gauge_readings
from uraviz.analysis.slotted.gauges import knowing_magnitudes

SMALL = {"users": 6, "slots": 2, "samples": 20, "codeword_bits": 7}


def readings(preset, genies=False, **changes):
    run = uraviz.preset(preset, **SMALL | changes).run(1000)
    return gauge_readings(run.setup, run.examiner, genies)


def test_with_orthogonal_codewords_the_genie_is_a_wiener_filter():
    rows, received = np.array([[2.0, 0.0], [1.0, 3.0]]) + 0j, np.array([[1.0, 5.0], [4.0, 2.0]]) + 0j
    assert knowing_magnitudes(np.eye(2), received, rows, 1.0) == pytest.approx(np.array([[0.8, 0], [2, 1.8]]))


def test_the_genie_beats_the_detector_and_runs_only_when_asked():
    read = readings("classroom", genies=True)
    assert read["genie_nmse"] < read["listed_nmse"] and "genie_nmse" not in readings("classroom")


def test_the_powers_error_is_that_of_a_mean_over_the_antennas_and_needs_equal_powers():
    assert readings("geometry-published", cols=256)["power_nmse"] < 3 / 256
    assert "power_nmse" not in readings("geometry-ladder")
