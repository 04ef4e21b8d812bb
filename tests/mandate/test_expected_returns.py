"""Budgets for the risk R(w) = c σ(w) − μ'w."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from published import EXERCISE_ASSETS, SHORTFALL
from random_limits import feasible_problem
from support import assert_fails, assert_solves, random_budgets, sample_batch

MEANS = np.array(SHORTFALL["expected_returns"])
# The tangency portfolio of these assets is long only.
BEST_SHARPE = np.sqrt(MEANS @ np.linalg.solve(EXERCISE_ASSETS, MEANS))


def contributions(weights, cov, expected_returns, risk_multiple):
    marginal = cov @ weights / np.sqrt(weights @ cov @ weights)
    return weights * (risk_multiple * marginal - expected_returns)


def modest_returns(cov, seed):
    """Expected returns with which no portfolio, long or short, has a Sharpe ratio above 1."""
    direction = np.random.default_rng(seed).standard_normal(len(cov))
    return np.linalg.cholesky(cov) @ direction / np.linalg.norm(direction)


@pytest.mark.parametrize("n", [2, 10, 60])
@pytest.mark.parametrize("family", ["equity", "hedged"])
def test_shares_meet_their_budgets(family, n):
    cov, budgets = sample_batch(19, n, family=family), random_budgets(n)
    means = np.array([modest_returns(matrix, seed) for seed, matrix in enumerate(cov)])
    weights = eq.risk_parity(cov, budgets, expected_returns=means, risk_multiple=1.2)
    assert (weights > 0).all()
    assert_allclose(weights.sum(axis=1), 1, rtol=1e-13)
    for row in zip(weights, cov, means, strict=True):
        parts = contributions(*row, 1.2)
        assert_allclose(parts / parts.sum(), budgets, rtol=1e-10)


def test_zero_returns_give_volatility_budgets(solve_one):
    outcome = solve_one(EXERCISE_ASSETS, expected_returns=np.zeros(3), risk_multiple=2)
    assert_solves(outcome.weights, EXERCISE_ASSETS)


def test_the_multiple_must_exceed_the_best_sharpe_ratio(solve_one):
    above, below = (
        solve_one(EXERCISE_ASSETS, expected_returns=MEANS, risk_multiple=BEST_SHARPE * factor)
        for factor in (1.001, 0.999)
    )
    parts = contributions(above.weights, EXERCISE_ASSETS, MEANS, BEST_SHARPE * 1.001)
    assert_allclose(parts / parts.sum(), 1 / 3, rtol=1e-9)
    assert_fails(below, eq.Status.NO_SOLUTION)
    with pytest.raises(eq.SolveError, match="risk_multiple"):
        eq.risk_parity(EXERCISE_ASSETS, expected_returns=MEANS, risk_multiple=BEST_SHARPE / 2)


@pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")
def test_under_random_limits():
    for seed in range(150):
        problem = feasible_problem(seed, 50, signed=seed % 4 == 0)
        means = modest_returns(problem.cov, seed)
        weights = problem.solve(expected_returns=means, risk_multiple=1.5).weights
        problem.assert_optimal(weights, drift=means / 1.5)


def test_returns_are_aligned_by_label():
    names = list("abc")
    cov, means = pd.DataFrame(EXERCISE_ASSETS, names, names), pd.Series(MEANS, names).iloc[::-1]
    weights = eq.risk_parity(cov, expected_returns=means, risk_multiple=2)
    parts = contributions(weights[names].to_numpy(), EXERCISE_ASSETS, MEANS, 2)
    assert_allclose(parts / parts.sum(), 1 / 3, rtol=1e-10)


@pytest.mark.parametrize("relative", [True, False])
def test_risk_contributions_measure_the_same_risk(relative):
    weights = np.array([0.7, -0.2, 0.5])
    parts = contributions(weights, EXERCISE_ASSETS, **SHORTFALL)
    measured = eq.risk_contributions(weights, EXERCISE_ASSETS, relative=relative, **SHORTFALL)
    assert_allclose(measured, parts / parts.sum() if relative else parts, rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expected_returns": MEANS}, "risk_multiple"),
        ({"risk_multiple": 2}, "expected_returns"),
        ({**SHORTFALL, "risk_multiple": 0}, "risk_multiple"),
        ({**SHORTFALL, "risk_multiple": np.nan}, "risk_multiple"),
        ({**SHORTFALL, "expected_returns": [0.1, 0.1]}, "expected_returns"),
        ({**SHORTFALL, "expected_returns": [0.1, np.inf, 0.1]}, "expected_returns"),
        ({**SHORTFALL, "method": "power"}, "power"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.solve(EXERCISE_ASSETS, **options)


def test_least_squares_does_not_ignore_expected_returns():
    options = {"constraints": eq.Constraints(upper=0.5), "definition": "least-squares"}
    with pytest.raises(ValueError, match="least-squares"):
        eq.solve(EXERCISE_ASSETS, **options, **SHORTFALL)
