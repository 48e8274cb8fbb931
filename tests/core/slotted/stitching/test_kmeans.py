import numpy as np
import pytest
from scipy.spatial.distance import cdist

from uraviz.core.slotted.stitching.kmeans import published_kmeans, repaired_kmeans, squared_distances

USERS, SLOTS = 6, 5


def patterns():
    """Each user has three beams of its own."""
    return np.kron(np.eye(USERS), [1.0, 2.0, 1.0]).astype(np.float32)


def groups(algorithm, magnitudes):
    *_, (_, _, held) = algorithm(magnitudes, 4)
    return sorted(map(tuple, held.tolist()))


def test_squared_distances():
    rows, centroids = np.random.default_rng(0).random((2, 4, 9))
    np.testing.assert_allclose(squared_distances(rows, centroids), cdist(rows, centroids) ** 2)


@pytest.mark.parametrize("algorithm", [published_kmeans, repaired_kmeans])
def test_shuffled_rows_are_joined(algorithm):
    rng = np.random.default_rng(0)
    orders = [rng.permutation(USERS) for _ in range(SLOTS)]
    magnitudes = [patterns()[order] + 0.1 * rng.random((USERS, 18), np.float32) for order in orders]
    assert groups(algorithm, magnitudes) == sorted(map(tuple, np.argsort(orders).T.tolist()))


@pytest.mark.parametrize("algorithm", [published_kmeans, repaired_kmeans])
def test_two_users_share_a_collided_row(algorithm):
    magnitudes = [patterns() for _ in range(SLOTS)]
    magnitudes[2] = np.vstack([patterns()[0] + patterns()[1], patterns()[2:]])
    assert groups(algorithm, magnitudes) == [(user, user, max(user - 1, 0), user, user) for user in range(USERS)]


def test_only_the_repair_drops_the_group_of_a_false_row():
    magnitudes = [patterns() for _ in range(SLOTS)]
    magnitudes[3] = np.vstack([patterns(), np.full(18, 0.3, np.float32)])
    assert groups(repaired_kmeans, magnitudes) == [(user,) * SLOTS for user in range(USERS)]
    assert len(groups(published_kmeans, magnitudes)) == USERS + 1
