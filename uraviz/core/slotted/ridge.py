"""The matrix that a regularised least-squares fit of some words needs."""

import numpy as np
from scipy.linalg import blas, lapack

from uraviz.core.types import Complex, Real


def ridge_inverse(words: Complex, ridge: Real) -> Complex:
    """The inverse of conj(words) words' + diag(ridge), in double precision. words: (rows, samples).

    >>> ridge_inverse(np.array([[1, 0], [1, 0]]), np.ones(2)).real.round(2).tolist()
    [[0.67, -0.33], [-0.33, 0.67]]
    """
    if not len(words):
        return np.zeros((0, 0), complex)
    upper = blas.zherk(1, words.T, 1, np.diag(ridge), trans=2)
    factor, failed = lapack.zpotrf(upper)
    # Cholesky halves the work, but rounding can make a nearly singular matrix indefinite.
    return np.linalg.inv(_hermitian(upper)) if failed else _hermitian(lapack.zpotri(factor, overwrite_c=True)[0])


def _hermitian(upper: Complex) -> Complex:
    whole = upper + upper.conj().T
    np.fill_diagonal(whole, upper.diagonal())
    return whole
