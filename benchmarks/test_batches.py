"""Whole batches: both methods beside the NumPy reference, on the same matrices."""

from functools import partial
from itertools import product

import numpy as np
import pytest

import equirisk as eq
from equirisk import reference
from workloads import FAMILIES, SIZES, covariance_batch

TOLERANCE = 1e-10
# Noise only ever adds time, so the best of a few rounds is the figure to compare.
ROUNDS = 5

SOLVERS = {
    "reference": partial(reference.newton, tol=TOLERANCE),
    "newton": partial(eq.risk_parity, method="newton", tol=TOLERANCE, threads=1),
    "power": partial(eq.risk_parity, method="power", tol=TOLERANCE, threads=1),
}


@pytest.fixture(
    scope="module", params=list(product(FAMILIES, SIZES)), ids=lambda p: f"{p[0]}-{p[1]}"
)
def workload(request):
    family, n = request.param
    return f"{family} n={n}", covariance_batch(FAMILIES[family], n)


def worst_error(weights, cov):
    """Return max |risk share / budget − 1| for equal budgets, computed in NumPy alone."""
    contributions = weights * (cov @ weights[..., None])[..., 0]
    return float(np.abs(contributions / contributions.mean(axis=-1, keepdims=True) - 1).max())


@pytest.mark.parametrize("solver", SOLVERS)
def test_batch(benchmark, record, workload, solver):
    benchmark.group, cov = workload

    weights = benchmark.pedantic(SOLVERS[solver], args=(cov,), rounds=ROUNDS)

    error = worst_error(weights, cov)
    assert error <= TOLERANCE
    assert (weights > 0).all()
    np.testing.assert_allclose(weights.sum(axis=-1), 1, rtol=1e-12)
    record(solver, len(cov), error)
