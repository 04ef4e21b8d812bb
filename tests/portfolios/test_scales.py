"""No absolute threshold: units and tiny volatilities do not matter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from equirisk import reference
from support import assert_solves, correlation, covariance, normalised, sample_covariance


@pytest.mark.parametrize("n", [6, 40])
@pytest.mark.parametrize("factor", [1e-200, 1e-30, 1e-8, 1e8, 1e30, 1e200])
def test_units_do_not_change_the_weights(factor, n, method, solve_one):
    cov = sample_covariance(n, family="hedged")
    weights = solve_one(factor * cov, method=method, check_psd=True).weights
    assert_solves(weights, cov)
    assert_allclose(weights, reference.newton(cov), rtol=1e-8)


@pytest.mark.parametrize("n", [6, 40])
def test_volatilities_five_orders_apart(n, method, solve_one):
    corr = sample_covariance(n, family="hedged")
    corr = covariance(np.diag(corr) ** -0.5, corr)
    vols = np.geomspace(1e-5, 1, n)
    cov = covariance(vols, corr)
    weights = solve_one(cov, method=method).weights
    assert_solves(weights, cov)
    assert_allclose(weights, normalised(reference.newton(corr) / vols), rtol=1e-8)


def test_cash_fund_beside_stocks_in_daily_units(method, solve_one):
    cov = covariance([2e-6, 0.012, 0.02], correlation([-0.05], [0.02, 0.7]))
    assert_solves(solve_one(cov, method=method).weights, cov)


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_units_do_not_hide_a_fault(factor, solve_one):
    asymmetric = np.array([[1.0, 0.2], [0.3, 1.0]])
    assert solve_one(factor * asymmetric).status == eq.Status.ASYMMETRIC
    assert solve_one(factor * correlation([-1])).status == eq.Status.NO_SOLUTION
