from dataclasses import replace

import numpy as np
import pytest

import uraviz
from uraviz.experiments.run import finish, receive


@pytest.mark.parametrize("channel", ["clustered", "sparse"])
def test_decorrelating_the_antennas_leaves_covariance_detection_as_it_is(channel):
    """So our receiver stands for one that first turns to the eigenbasis of the antennas' correlation."""
    run = uraviz.preset("classroom", receiver="ccs-covariance", parity="auto", channel=channel, snr_db=0).run(1000)
    rows = run.truth.channels[0]
    correlation = rows.conj().T @ rows
    basis = np.linalg.eigh(correlation)[1]
    turned = (rows @ basis).conj().T @ (rows @ basis)
    assert np.allclose(turned, np.diag(turned.diagonal()), atol=1e-2) and abs(np.triu(correlation, 1)).max() > 1
    capture = replace(run.capture, samples=run.capture.samples @ basis)
    again = finish(receive(replace(run.recording, capture=capture), run.receiver))
    for ours, theirs in zip(run.decoding.state.detections, again.decoding.state.detections, strict=True):
        assert np.array_equal(ours.codewords, theirs.codewords)
        assert ours.row_power == pytest.approx(theirs.row_power, rel=0.01)
    assert run.messages == again.messages != []
