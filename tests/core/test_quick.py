import numpy as np
from numba import njit

from uraviz.core.quick import exp, log


def test_the_quick_functions_agree_with_numpys():
    @njit
    def both(exponents, values):
        for place in range(len(values)):
            exponents[place], values[place] = exp(exponents[place]), log(values[place])

    exponents, values = np.linspace(-40, 40, 4001, dtype="f"), np.geomspace(1e-30, 1e30, 4001, dtype="f")
    expected = np.exp(exponents.astype(float)), np.log(values.astype(float))
    both(exponents, values)
    np.testing.assert_allclose(exponents, expected[0], rtol=3e-6)
    np.testing.assert_allclose(values, expected[1], rtol=1e-6, atol=1e-7)
