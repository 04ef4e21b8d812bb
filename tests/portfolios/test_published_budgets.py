"""Both methods reproduce printed portfolios and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
import published
from support import assert_solves, constant_correlation, correlation, covariance, normalised


@pytest.mark.parametrize("case", published.BUDGETS, ids=lambda case: case.name)
def test_published_weights(case, method, solve_one):
    weights = solve_one(case.cov, case.budgets, method=method).weights
    assert_solves(weights, case.cov, case.budgets)
    assert_allclose(weights, case.weights, rtol=0, atol=case.atol, err_msg=case.source)


def test_block_example_of_chaves(method, solve_one):
    weights = solve_one(published.TWO_BLOCKS, method=method).weights
    assert_solves(weights, published.TWO_BLOCKS)
    assert_allclose(weights, [0.3836, 0.1918, 0.2426, 0.1820], rtol=0, atol=5e-5)
    assert_allclose([weights[:2].sum(), weights[2:].sum()], [0.5754, 0.4246], rtol=0, atol=5e-5)


def test_weights_follow_volatility_not_variance(method):
    assert_allclose(eq.risk_parity(np.diag([4, 9]), method=method), [0.6, 0.4], rtol=1e-10)


def test_uncorrelated_assets_hold_the_root_of_their_budget(method, solve_one):
    vols, budgets = np.array([0.05, 0.1, 0.4]), np.array([0.7, 0.2, 0.1])
    weights = solve_one(np.diag(vols**2), budgets, method=method).weights
    assert_allclose(weights, normalised(np.sqrt(budgets) / vols), rtol=1e-9)


@pytest.mark.parametrize(("n", "rho"), [(2, -0.9), (5, -0.24), (5, 0.3), (40, 0.99), (3, 1.0)])
def test_constant_correlation_gives_inverse_volatility(n, rho, method, solve_one):
    vols = np.linspace(0.05, 0.4, n)
    weights = solve_one(covariance(vols, constant_correlation(n, rho)), method=method).weights
    assert_allclose(weights, normalised(1 / vols), rtol=1e-9)


def test_asset_whose_beta_starts_negative(method, solve_one):
    cov = correlation([-0.6], [-0.6, 0.5])
    weights = solve_one(cov, method=method).weights
    assert_solves(weights, cov)
    assert_allclose(weights, [0.43835, 0.28082, 0.28082], rtol=0, atol=5e-6)
