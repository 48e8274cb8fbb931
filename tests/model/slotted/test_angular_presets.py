import numpy as np
import pytest

import uraviz


def mean_pe(experiment, frames):
    return np.mean([experiment.run(1000 + frame, trace=False).score.pe for frame in range(frames)])


@pytest.mark.slow
def test_paper_size_with_120_samples():
    assert mean_pe(uraviz.preset("angular", samples=120), 10) <= 0.10


def test_classroom_usually_has_something_to_look_at():
    classroom = uraviz.preset("classroom")
    assert 0.05 <= mean_pe(classroom, 60) <= 0.25
    assert 1 <= classroom.run().score.missed <= 3


def test_city():
    city = uraviz.preset("city")
    assert city.run().score.pe <= 0.3
    assert mean_pe(city, 20) <= 0.3


def test_repaired_kmeans_beats_the_printed_one():
    classroom = uraviz.preset("classroom")
    assert mean_pe(classroom, 30) < 0.8 * mean_pe(classroom.replace(stitcher="kmeans-published"), 30)


def test_correlation_distance_stitches_too():
    assert mean_pe(uraviz.preset("classroom", stitcher="kmeans-correlation"), 20) < 0.4


def test_recovered_messages_are_the_bits_that_were_sent():
    run = uraviz.preset("classroom", users=8, snr_db=20).run(1000)
    assert sorted(run.decoding.messages.tolist()) == sorted(run.truth.messages.tolist())
