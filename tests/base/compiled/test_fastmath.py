import numpy as np
import pytest

from tmvalib.base.compiled import fastmath
from tmvalib.base.compiled.kernels import REORDER_SUMS, kernel


@kernel(fastmath=REORDER_SUMS, cache=False)
def exp_and_tanh(x, exps, tanhs):
    for i in range(len(x)):
        exps[i], tanhs[i] = fastmath.exp(x[i]), fastmath.tanh(x[i])


def computed(x):
    results = np.empty_like(x), np.empty_like(x)
    exp_and_tanh(x, *results)
    return results


@pytest.mark.parametrize(("dtype", "limit"), [(np.float32, 87), (np.float64, 708)])
def test_accurate_to_a_few_units_in_the_last_place(dtype, limit):
    x = np.r_[np.geomspace(1e-30, limit, 50_000), np.linspace(0, 25, 50_000)]
    x = np.r_[x, -x].astype(dtype)
    exps, tanhs = computed(x)
    exact = x.astype(np.longdouble)
    np.testing.assert_allclose(exps, np.exp(exact), rtol=3 * np.finfo(dtype).eps)
    np.testing.assert_allclose(tanhs, np.tanh(exact), rtol=4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_special_values(dtype):
    exps, tanhs = computed(np.array([np.nan, np.inf, -np.inf, 1e30, -1e30, 0], dtype))
    np.testing.assert_array_equal(exps, [np.nan, np.inf, 0, np.inf, 0, 1])
    np.testing.assert_array_equal(tanhs, [np.nan, 1, -1, 1, -1, 0])
