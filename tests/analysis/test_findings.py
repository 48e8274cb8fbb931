import numpy as np
import pytest

import uraviz
from uraviz.analysis.findings import investigate
from uraviz.experiments import search
from uraviz.experiments.run import finish
from uraviz.model.slotted.receiver import SlottedReceiver


@pytest.fixture(scope="module")
def run():
    return uraviz.preset(snr_db=2).run(1000)


def test_each_piece_of_a_false_message_is_traced_to_a_user_who_sent_it(run):
    listed = run.decoding.codewords[run.examiner.invented]
    assert len(listed) == len(run.false_messages) > 0
    for codewords, users in zip(listed, run.false_messages.users):
        for slot, (codeword, user) in enumerate(zip(codewords, users)):
            sent = run.truth.codewords[:, slot]
            assert codeword not in sent if user is None else sent[user] == codeword


def test_explain_agrees_with_the_table_and_refuses_strangers(run):
    assert [run.explain(user).sentence for user in run.failures.user] == run.failures.explanation.tolist()
    with pytest.raises(uraviz.InputError, match="no user 24"):
        run.explain(24)


def test_after_an_investigation_no_answer_needs_a_rerun(monkeypatch):
    run = uraviz.preset(snr_db=2).run(1001)
    findings = finish(investigate(run.examiner))
    monkeypatch.delattr(SlottedReceiver, "join")
    assert findings.failures == run.examiner.failures != []
    assert [run.explain(user).user for user in range(24)] == list(range(24))


def test_compare_lists_exactly_the_messages_that_one_receiver_wins(run):
    rival = uraviz.preset(snr_db=2, stitcher="kmeans-published").run(1000)
    table, ours, theirs = run.compare(rival), set(run.failures.user), set(rival.failures.user)
    assert ours != theirs
    assert (set(table.user[table.won]), set(table.user[~table.won])) == (theirs - ours, ours - theirs)


def test_a_rival_by_name_gets_the_same_samples_and_its_own_defaults():
    run = uraviz.preset(snr_db=2, rounds=1).run(1000)
    rival = run.decoded_by("best")
    assert rival.capture is run.capture
    assert rival.settings == uraviz.preset(snr_db=2, receiver="best", seed=1000).settings


def test_compare_refuses_another_frame_and_an_unfit_receiver(run):
    with pytest.raises(uraviz.InputError, match="different frames"):
        run.compare(uraviz.preset(snr_db=2).run(1001))
    with pytest.raises(uraviz.SettingError, match="parity"):
        run.compare("cura")


@pytest.mark.parametrize("cause", [None, "collision"])
def test_a_search_stops_at_the_first_frame_with_such_a_failure(cause):
    experiment = uraviz.preset(seed=1000, snr_db=12)
    found = finish(search.find_failure(experiment.setup, cause))
    causes = [set(experiment.run(seed).failures.cause) for seed in range(1001, found.seed + 1)]
    assert np.flatnonzero([cause in each if cause else bool(each) for each in causes]).tolist() == [found.frames - 1]
    assert found.failure == experiment.run(found.seed).explain(found.failure.user)


@pytest.mark.parametrize(("cap", "value", "frames"), [("MOST_FRAMES", 3, 3), ("MOST_CPU_SECONDS", 1e-6, 1)])
def test_a_search_gives_up_at_its_caps(monkeypatch, cap, value, frames):
    monkeypatch.setattr(search, cap, value)
    found = finish(search.find_failure(uraviz.preset(users=2, seed=1000).setup, "path-overflow"))
    assert (found.failure, found.frames, found.seed) == (None, frames, 1000 + frames)
