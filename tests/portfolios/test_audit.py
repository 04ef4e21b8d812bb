"""Near the rounding floor, the stated error is the one that exact fractions give."""

import numpy as np
import pytest

import equirisk as eq
from support import EPS, TOL, fractions, random_budgets, share_error

# The budgets and the shares are each rounded. A float64 audit would be off by over 1e-10.
ALLOWED = 8 * EPS
UNITS = [1e-300, 1, 1e300]


def hedged_model(n, k, *, units=1):
    """Little specific risk, so that the answer hedges the factors to nine digits."""
    rng = np.random.default_rng(n)
    loadings, draws = rng.normal(size=(n, k)), rng.normal(size=(k, 2 * k))
    loadings -= loadings.mean(axis=0)
    return loadings, units * draws @ draws.T / k, units * 1e-8 * rng.uniform(1, 2, n)


def hedged_matrix(n, *, units=1):
    loadings, factor_cov, specific = hedged_model(n, 2)
    return units * (loadings @ factor_cov @ loadings.T + 0.1 * np.diag(specific))


def skewed(matrix):
    noise = np.random.default_rng(0).uniform(-1e-8, 1e-8, matrix.shape)
    return matrix * (1 + noise - noise.T)


def symmetric_fractions(matrix):
    return (fractions(matrix) + fractions(matrix).T) / 2


def exact_error(weights, marginal, budgets):
    contributions, budgets = weights * marginal, fractions(budgets)
    return float(abs(contributions / contributions.sum() / (budgets / budgets.sum()) - 1).max())


def assert_states(outcome, error):
    assert outcome.status == eq.Status.CONVERGED
    assert error > TOL, "this problem is too easy to need the audit"
    assert abs(outcome.error - error) <= ALLOWED


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("n", [5, 16, 43])
@pytest.mark.parametrize(
    "lay_out",
    [lambda cov: (cov + cov.T) / 2, skewed, lambda cov: np.repeat(cov, 2, axis=1)[::-1, ::-2]],
    ids=["symmetric", "skewed", "strided"],
)
def test_a_matrix(lay_out, n, units, solve_one):
    cov, budgets = lay_out(hedged_matrix(n, units=units)), random_budgets(n)
    outcome = solve_one(cov, budgets)
    w = fractions(outcome.weights)
    error = exact_error(w, symmetric_fractions(cov) @ w, budgets)
    assert_states(outcome, error)
    assert abs(share_error(outcome.weights, cov, budgets) - error) <= ALLOWED


def test_a_float32_matrix_with_tiny_budgets_on_hedges(solve_one):
    loadings = hedged_model(21, 2)[0]
    cov, budgets = (loadings @ loadings.T + np.eye(21)).astype(np.float32), np.logspace(0, -10, 21)
    outcome = solve_one(cov, budgets)
    w = fractions(outcome.weights)
    assert_states(outcome, exact_error(w, symmetric_fractions(cov) @ w, budgets))


def test_an_asset_that_is_left_out_goes_unread(solve_one):
    kept = hedged_matrix(9)
    cov = np.insert(np.insert(kept, 2, np.nan, axis=0), 2, np.inf, axis=1)
    outcome = solve_one(cov, np.arange(10) != 2)
    w = fractions(np.delete(outcome.weights, 2))
    assert_states(outcome, exact_error(w, symmetric_fractions(kept) @ w, np.ones(9)))


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("in_loadings", [False, True])
@pytest.mark.parametrize(("n", "k"), [(6, 1), (43, 5), (150, 11)])
def test_a_factor_model(n, k, in_loadings, units):
    loadings, factor_cov, specific = hedged_model(n, k, units=units)
    if in_loadings:
        loadings, factor_cov = loadings * np.sqrt(units), factor_cov / units
    factor_cov, budgets = skewed(factor_cov), random_budgets(n)
    outcome = eq.solve(eq.FactorCovariance(loadings, factor_cov, specific), budgets)
    b, w = fractions(loadings), fractions(outcome.weights)
    marginal = b @ (symmetric_fractions(factor_cov) @ (w @ b)) + fractions(specific) * w
    assert_states(outcome, exact_error(w, marginal, budgets))
