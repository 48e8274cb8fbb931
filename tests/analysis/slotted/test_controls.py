from collections import Counter

import numpy as np

import uraviz
from uraviz.bench.controls import controlled_losses
from uraviz.experiments.run import finish


def test_removing_the_named_cause_cures_and_luck_does_so_mainly_in_near_ties():
    cases, cured, lucky = Counter(), Counter(), Counter()
    for loss, (by_removal, by_control) in controlled_losses(uraviz.preset(), range(1000, 1025)):
        assert loss.near_tie == ("near tie" in loss.sentence)
        cases[loss.near_tie] += 1
        cured[loss.near_tie] += by_removal
        lucky[loss.near_tie] += by_control
    assert min(cases[False], cases[True]) >= 10
    assert cured[False] > cases[False] / 2 and lucky[False] < cured[False] / 3
    assert lucky[True] / cases[True] > 2 * lucky[False] / cases[False]


def test_silencing_nobody_repeats_the_frame_and_a_silent_user_is_not_heard():
    examiner = uraviz.preset(users=8, snr_db=15).run(1000).examiner
    controls = examiner.diagnosis.controls
    assert examiner.recovered.all() and finish(controls.decoded_on(controls.silenced([]))).all()
    assert np.flatnonzero(~finish(controls.decoded_on(controls.silenced([2, 5])))).tolist() == [2, 5]


def test_a_sweep_gets_the_same_causes_without_decoding_again(monkeypatch):
    full, quick = (uraviz.preset(snr_db=3).run(1000).examiner for _ in range(2))
    causes = [each.cause for each in full.failures]
    monkeypatch.setattr(uraviz.Receiver, "rerun", None)
    assert causes and [quick.cause_of(user) for user in quick.lost] == causes
