"""The core reads nothing outside the caller's arrays."""

import ctypes
import mmap
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's memory controls")


def beside_a_guard_page(values, at_end):
    """A copy of `values` that ends, or starts, at a page which crashes the process if touched."""
    page = mmap.PAGESIZE
    size = -(-values.nbytes // page) * page
    memory = np.frombuffer(mmap.mmap(-1, size + 2 * page), np.uint8)
    for guard in (0, page + size):
        address = ctypes.c_void_p(memory.ctypes.data + guard)
        assert ctypes.CDLL(None).mprotect(address, ctypes.c_size_t(page), 0) == 0
    start = page + (size - values.nbytes if at_end else 0)
    copy = memory[start : start + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


@pytest.mark.parametrize("at_end", [True, False])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("n", [1, 2, 3, 5, 7, 9, 13, 15, 17, 31, 33, 63, 65, 129])
@pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")
def test_arrays_at_the_edge_of_memory(n, dtype, at_end):
    rng = np.random.default_rng(n)
    returns = rng.normal(0, 0.01, (2 * n + 7, n)).astype(dtype)
    batch = np.stack([np.atleast_2d(np.cov(returns.T))] * 9).astype(dtype)
    budgets, loadings = rng.uniform(1, 2, n), rng.normal(size=(n, 3)).astype(dtype)

    def results(place):
        matrices, table, shares = place(batch), place(returns), place(budgets)
        return [
            eq.risk_parity(matrices, shares),
            eq.risk_parity(matrices[-1], shares),
            eq.risk_parity(matrices[::-1, ::-1, ::-1], shares[::-1]),
            eq.risk_parity(matrices.swapaxes(1, 2)[-2:]),
            eq.risk_parity(matrices[-1], constraints=eq.Constraints(upper=shares / n)),
            eq.risk_parity(eq.FactorCovariance(place(loadings), np.eye(3), shares)),
            eq.min_variance(matrices[-1]),
            eq.covariance(table[::-1], estimator="ledoit-wolf"),
            eq.rolling(table, 2 * n + 3).weights,
        ]

    guarded = results(lambda values: beside_a_guard_page(values, at_end))
    for actual, expected in zip(guarded, results(np.array), strict=True):
        assert_allclose(actual, expected, rtol=1e-8, equal_nan=False)
