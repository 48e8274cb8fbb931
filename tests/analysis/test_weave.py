import numpy as np
import pytest

import uraviz
from uraviz.analysis.first_wrong_join import first_wrong_join
from uraviz.analysis.weave import Weave
from uraviz.core.types import GAP
from uraviz.experiments.run import finish


def wrong_joins(sent, tracks):
    sent, tracks = np.array(sent), np.array(tracks)
    joins = Weave(tuple(sent.T), tracks, sent).wrong_joins
    return [(join.owner, join.before.user, join.after.user, join.after.slot) for join in joins]


def test_right_threads_have_no_wrong_join_even_through_a_collision_or_a_gap():
    assert wrong_joins([[1, 5, 3], [2, 5, 4]], [[2, 5, 4], [1, GAP, 3]]) == []


def test_a_swap_is_a_wrong_join_in_both_threads():
    assert wrong_joins([[1, 2, 3], [4, 5, 6]], [[1, 2, 6], [4, 5, 3]]) == [(0, 0, 1, 2), (1, 1, 0, 2)]


def test_leaving_a_shared_piece_by_the_other_users_way_is_wrong():
    assert wrong_joins([[1, 2, 9, 3], [4, 5, 9, 6]], [[1, 2, 9, 6], [4, 5, 9, 3]]) == [(0, 0, 1, 3), (1, 1, 0, 3)]


def test_a_false_piece_is_wrongly_joined_on_both_sides():
    assert wrong_joins([[1, 2, 3]], [[1, 7, 3]]) == [(0, 0, None, 1), (0, None, 0, 2)]


@pytest.mark.parametrize("seed", range(3))
def test_what_ifs_redraw_what_the_explanations_say(seed):
    examiner = uraviz.preset("classroom", codeword_bits=7).run(seed).examiner
    assert examiner.lost
    for label in examiner.what_if_labels():
        weave = finish(examiner.what_if([label]))
        assert weave.what_if == (label,)
        assert [user not in weave.lost for user in examiner.lost] == [
            each.what_ifs[label] for each in examiner.failures
        ]
    apart = finish(examiner.what_if(["No collisions"]))
    assert all(len(users) == 1 for slot in apart.senders for users in slot.values())
    np.testing.assert_array_equal(apart.meant, examiner.truth.codewords)


def test_a_scheme_without_reruns_gets_what_ifs_from_its_explanations():
    examiner = uraviz.preset("fasura-small", snr_db=-8).run().examiner
    saved = {each.user for each in examiner.failures if each.what_ifs["True channels"]}
    assert saved and "True channels" in examiner.what_if_labels()
    assert set(finish(examiner.what_if(["True channels"])).lost) == set(examiner.lost) - saved


def test_the_first_wrong_join_is_made_at_its_step_and_not_before():
    run = uraviz.preset("classroom", users=40).run()
    step, join = finish(first_wrong_join(run.examiner))

    def pairs(tracks):
        made = Weave(run.examiner.weave.pieces, tracks, run.truth.codewords).wrong_joins
        return {(each.before[:2], each.after[:2]) for each in made}

    assert (join.before[:2], join.after[:2]) in pairs(run.tracks_after(step)) & pairs(run.decoding.tracks)
    assert not pairs(run.tracks_after(step - 1)) & pairs(run.decoding.tracks)
