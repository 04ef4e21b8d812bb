"""Sizes on either side of each vector width, and of the switch from one kernel to the other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from equirisk import reference
from support import BATCH, assert_solves, random_budgets, sample_batch, sample_covariance

SIZES = [1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 65, 130]
each_family = pytest.mark.parametrize("family", ["equity", "hedged"])


@each_family
@pytest.mark.parametrize("n", [*SIZES, 600])
def test_one_matrix(n, family, method):
    cov = sample_covariance(n, family=family)
    assert_solves(eq.risk_parity(cov, method=method), cov)


@each_family
@pytest.mark.parametrize("n", SIZES)
def test_batch_with_budgets_agrees_with_the_reference(n, family, method):
    cov, budgets = sample_batch(BATCH, n, family=family), random_budgets(BATCH, n)
    weights = eq.risk_parity(cov, budgets, method=method)
    assert_solves(weights, cov, budgets)
    assert_allclose(weights, reference.newton(cov, budgets), rtol=1e-8)


@pytest.mark.parametrize("count", [1, 2, 7, 8, 9, 15, 16, 17, 65])
def test_batch_agrees_with_one_by_one(count, method):
    cov = sample_batch(count, 6, family="hedged")
    one_by_one = np.array([eq.risk_parity(matrix, method=method) for matrix in cov])
    weights = eq.risk_parity(cov, method=method)
    assert weights.shape == (count, 6)
    assert_solves(weights, cov)
    assert_allclose(weights, one_by_one, rtol=1e-8)
