import numpy as np
import pytest

from uraviz.core.slotted.ridge import ridge_inverse
from uraviz.core.streams import complex_normal, stream


@pytest.mark.parametrize(("rows", "samples"), [(0, 4), (1, 1), (5, 12), (12, 5)])
def test_it_is_the_inverse(rows, samples):
    rng = stream(0, "words")
    words, ridge = complex_normal(rng, rows, samples).astype(complex), 0.1 + rng.random(rows)
    product = ridge_inverse(words, ridge) @ (words.conj() @ words.T + np.diag(ridge))
    np.testing.assert_allclose(product, np.eye(rows), atol=1e-10)


def test_a_matrix_that_has_no_cholesky_factor_is_still_inverted():
    np.testing.assert_allclose(ridge_inverse(np.eye(2, dtype=complex), np.array([1.0, -3.0])), np.diag([0.5, -0.5]))
