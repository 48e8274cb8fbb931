import numpy as np
import pytest
from scipy.linalg import logm

from uraviz.core.array import PlanarArray
from uraviz.core.channels.fading import ChannelRequest
from uraviz.core.channels.user_clusters import user_cluster_channels
from uraviz.core.slotted.stitching.classes import Classes, nearest_rows
from uraviz.core.slotted.stitching.log_euclid import LOADING, log_covariances, window_of
from uraviz.core.streams import complex_normal

ARRAYS = [PlanarArray(1, 14), PlanarArray(9, 1), PlanarArray(4, 6), PlanarArray(5, 5)]


def plain_logarithm(channel, array):
    window, grid = window_of(array), (channel / np.sqrt(np.mean(abs(channel) ** 2))).reshape(array.cols, array.rows)
    forward = [
        grid[col : col + window.cols, row : row + window.rows].ravel()
        for col in range(array.cols - window.cols + 1)
        for row in range(array.rows - window.rows + 1)
    ]
    snapshots = forward + [each[::-1].conj() for each in forward]
    return logm(
        np.mean([np.outer(each, each.conj()) for each in snapshots], axis=0) + LOADING * np.eye(window.antennas)
    )


@pytest.mark.parametrize("array", ARRAYS)
def test_feature_distance_is_the_geodesic_distance_whatever_the_gain(array):
    channels = complex_normal(np.random.default_rng(1000), 2, array.antennas).astype(complex)
    first, second = log_covariances(channels * [[1e-6j], [40]], array)
    expected = np.linalg.norm(plain_logarithm(channels[0], array) - plain_logarithm(channels[1], array))
    assert np.linalg.norm(first - second) == pytest.approx(expected, rel=1e-6)


def clusters(array, users, slots):
    return user_cluster_channels(ChannelRequest(array, users, slots, 0.0, 1000), 3, 0.035, 0.035).fading


def test_user_clusters_redraw_the_fading_and_keep_the_angles():
    array = PlanarArray(2, 16)
    fading = clusters(array, 6, 400)
    assert np.mean(abs(fading) ** 2) == pytest.approx(1, abs=0.05)
    assert abs(np.mean(fading[1:] * fading[:-1].conj())) < 0.05
    early, late = (abs(array.to_beams(fading)) ** 2).reshape(2, 200, 6, -1).mean(1)
    assert np.corrcoef(early, late)[:6, 6:].diagonal().min() > 0.97


def test_a_further_user_leaves_the_others_clusters_alone():
    np.testing.assert_allclose(clusters(ARRAYS[2], 4, 3)[:, :3], clusters(ARRAYS[2], 3, 3), atol=1e-6)


def follow(*slots, merge=np.logaddexp):
    classes = Classes(len(slots), merge)
    for slot, powers in enumerate(slots):
        classes.add_slot(slot, np.log(np.array(powers, float))[:, None])
    return classes


def test_colliding_classes_share_the_row_with_their_summed_power():
    assert follow([1, 10, 14], [24, 1], [14, 1, 10]).held.tolist() == [[0, 1, 1], [1, 0, 2], [2, 0, 0]]


def test_a_collision_in_the_first_slot_splits_later():
    assert sorted(follow([1, 24], [10, 1, 14]).held.tolist()) == [[0, 1], [1, 0], [1, 2]]


def test_a_class_founded_by_a_false_codeword_is_dropped():
    classes = follow([0.01, 5], [5], [5], [5])
    classes.drop_spurious()
    assert classes.held.tolist() == [[1, 0, 0, 0]]


def test_an_empty_slot_leaves_a_gap():
    assert follow([], [1, 9], [], [9, 1]).held.tolist() == [[-1, 0, -1, 1], [-1, 1, -1, 0]]


def test_nearest_class_can_leave_a_class_without_a_row_of_its_own():
    held, owns = nearest_rows(np.array([[1.0, 5], [2, 3]]))
    assert (held.tolist(), owns.tolist()) == ([0, 1], [True, False])
