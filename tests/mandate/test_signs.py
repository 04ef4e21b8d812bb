"""Long/short portfolios whose sides are given."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from support import TOL, assert_fails, random_budgets, sample_batch, sample_covariance, share_error

# Uncorrelated, so the sizes of the weights are as 6 : 3 : 2 whatever the signs.
DIAGONAL = np.diag([0.01, 0.04, 0.09])


@pytest.mark.parametrize(("scale", "total"), [("net", 5), ("gross", 11)])
def test_closed_form(solve_one, method, scale, total):
    weights = solve_one(DIAGONAL, signs=[1, -1, 1], scale=scale, method=method).weights
    assert_allclose(weights, np.array([6, -3, 2]) / total, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 10, 60])
@pytest.mark.parametrize("family", ["equity", "hedged"])
def test_each_matrix_has_its_own_signs(method, family, n):
    cov, budgets = sample_batch(19, n, family=family), random_budgets(n)
    signs = np.random.default_rng(n).choice([-1, 1], (19, n))
    weights = eq.risk_parity(cov, budgets, signs=signs, scale="gross", method=method)
    assert_array_equal(np.sign(weights), signs)
    assert_allclose(np.abs(weights).sum(axis=1), 1, rtol=1e-13)
    assert share_error(weights, cov, budgets).max() <= TOL


@pytest.mark.filterwarnings("ignore:the weights at index")
def test_one_matrix_takes_many_signs():
    weights = eq.risk_parity(DIAGONAL, signs=[[1, 1, -1], [1, -1, -1]])
    assert_allclose(weights, [[6 / 7, 3 / 7, -2 / 7], [6, -3, -2]], rtol=1e-8)


def test_signs_are_aligned_by_label():
    cov = pd.DataFrame(DIAGONAL, list("abc"), list("abc"))
    weights = eq.risk_parity(cov, signs={"c": -1, "a": 1, "b": 1})
    assert_allclose(weights[list("abc")], np.array([6, 3, -2]) / 7, rtol=1e-9)


@pytest.mark.parametrize(
    ("cov", "signs"), [(DIAGONAL, [-1, 1, 1]), (np.eye(2), [1, -1])], ids=["short", "neutral"]
)
def test_a_net_weight_that_is_not_positive(solve_one, cov, signs):
    assert_fails(solve_one(cov, signs=signs), eq.Status.NO_SOLUTION)
    with pytest.raises(eq.SolveError, match="gross"):
        eq.risk_parity(cov, signs=signs)
    assert_array_equal(np.sign(solve_one(cov, signs=signs, scale="gross").weights), signs)


def test_a_riskless_spread_has_no_solution(solve_one):
    outcome = solve_one(np.ones((2, 2)), signs=[1, -1], scale="gross")
    assert_fails(outcome, eq.Status.NO_SOLUTION)


@pytest.mark.parametrize(("scale", "long"), [("net", 1.2), ("gross", 0.8)])
def test_limits_apply_to_the_signed_and_scaled_weights(solve_one, scale, long):
    constraints = eq.Constraints(lower=[0, -0.2])
    outcome = solve_one(DIAGONAL[:2, :2], signs=[1, -1], scale=scale, constraints=constraints)
    assert_allclose(outcome.weights, [long, -0.2], rtol=0, atol=1e-9)


def test_a_dollar_neutral_portfolio():
    constraints = eq.Constraints(A_eq=[[1, 1, 1]], b_eq=[0])
    weights = eq.risk_parity(DIAGONAL, signs=[1, -1, 1], scale="gross", constraints=constraints)
    assert_allclose([weights[1], weights[0] + weights[2]], [-0.5, 0.5], rtol=0, atol=1e-9)


def test_a_floor_that_a_short_cannot_reach():
    with pytest.raises(ValueError, match=r"INFEASIBLE|lower"):
        eq.risk_parity(DIAGONAL, signs=[1, -1, 1], constraints=eq.Constraints(lower=0.1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signs": [1, -1]}, "signs"),
        ({"signs": [1, np.nan, 1]}, "signs"),
        ({"signs": [1, -0.5, 1]}, "signs"),
        ({"signs": [1, -1, 1], "scale": "long"}, "scale"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(ValueError, match=message):
        eq.solve(sample_covariance(3), **options)
