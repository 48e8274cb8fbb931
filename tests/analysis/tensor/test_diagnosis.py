from collections import Counter
from dataclasses import replace

import pytest

import uraviz

TROUBLES = {
    "channel-drift": {"snr_db": 5, "cfo_max": 0.05},
    "below-noise": {"snr_db": -14, "users": 10},
    "not-separated": {"snr_db": 5, "users": 200, "rounds": 1},
    "data-decoding": {"snr_db": -5},
    "weeded-out": {"snr_db": -3, "keep_share": 2, "antennas": 8, "users": 10},
    "correlated-channels": {"snr_db": 0, "users": 80, "channel": "munich"},
}


@pytest.mark.parametrize("cause", TROUBLES)
def test_a_planted_trouble_is_the_main_cause(cause):
    experiment = uraviz.preset("tensor-small", **TROUBLES[cause])
    runs = [experiment.run(seed, trace=False) for seed in (1000, 1001)]
    causes = Counter(run.explain(user).cause for run in runs for user in run.examiner.lost[:8])
    assert causes.most_common(1)[0][0] == cause, causes
    assert set(causes) <= set(runs[0].examiner.POSSIBLE_CAUSES)


def test_a_shared_factor_names_the_other_user():
    experiment = uraviz.preset("tensor-small", message_bits=18, symbols=2, subcarriers=32, snr_db=5)
    run = experiment.run(1000)
    collided = [each for each in run.examiner.failures if each.cause == "collision"]
    assert collided
    for each in collided:
        assert run.truth.codewords[each.user, each.slot] == run.truth.codewords[each.other_user, each.slot]


def test_losses_are_explained_without_the_true_channels():
    run = uraviz.preset("tensor-small", snr_db=-6).run(1000)
    bare = replace(run.recording, truth=uraviz.Truth(messages=run.truth.messages, codewords=run.truth.codewords))
    failures = uraviz.decode(bare, "tensor").examiner.failures
    assert len(failures) == run.score.missed > 0 and not any(each.what_ifs for each in failures)


def test_the_channel_error_is_that_of_least_squares():
    run = uraviz.preset("tensor-small", snr_db=10, users=10).run(1000)
    assert run.score.measures["nmse"] == pytest.approx(run.truth.noise_var, rel=0.3)
