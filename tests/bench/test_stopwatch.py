"""No clock decides a test here: a frame is watched only to see where it can be stopped."""

import numpy as np
import pytest

import uraviz
from uraviz.bench.stopwatch import watch_frame
from uraviz.core import pausing
from uraviz.experiments.run import finish, receive, transmit

STREET = {"channel": "cdl-c", "speed_kmh": 50, "timing_us": 1, "cfo_max": 0.1, "cfo_within_slot": "subcarriers"}
FRAMES = [
    ("classroom", {}),
    ("classroom", {"codebook": "dft", "channel": "user-clusters", "fading_correlation": 0.5, "receiver": "mig-matrix"}),
    ("classroom", {"users": 6, "receiver": "best", **STREET}),
    ("ofdm-flat", {}),
    ("fasura-small", {}),
    ("tensor-small", {}),
]


@pytest.mark.parametrize(("name", "changes"), FRAMES)
def test_small_pieces_give_the_same_frame_and_messages(name, changes, monkeypatch):
    experiment = uraviz.preset(name, seed=1000, **changes)
    whole = experiment.run()
    measures = whole.score.measures
    monkeypatch.setattr(pausing, "PIECE_STEPS", 5000)
    frame, pieced = transmit(experiment.setup), finish(receive(whole.recording, whole.receiver))
    level = abs(whole.capture.samples).max()
    np.testing.assert_allclose(frame.capture.samples, whole.capture.samples, atol=1e-5 * level)
    assert sorted(pieced.messages) == sorted(whole.messages)
    assert pieced.score.measures == pytest.approx(measures, rel=1e-2)


@pytest.mark.parametrize(("name", "changes"), FRAMES)
def test_the_making_of_a_frame_can_be_cancelled(name, changes, monkeypatch):
    turn = pausing.Turn()
    turn.cancelled = True
    monkeypatch.setattr(pausing.this_thread, "turn", turn, raising=False)
    with pytest.raises(pausing.Cancelled):
        transmit(uraviz.preset(name, **changes).setup)


def test_a_frame_is_watched_to_its_end_or_cut_off():
    setup = uraviz.preset("classroom").setup
    whole, cut = watch_frame(setup, 1e9, 1e9), watch_frame(setup, -1, -1)
    assert whole.finished and whole.stretch > 0 and all(whole.between)
    assert not cut.finished and pausing.this_thread.turn is None
