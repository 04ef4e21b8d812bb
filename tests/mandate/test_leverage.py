"""A volatility target, limits in units of capital, and the shares of risk that result."""

import pickle
import warnings

import cvxpy as cp
import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from doubts import warns_once, weekdays
from levered import levered_problem
from limit_checks import inequalities
from random_limits import AMPLE_ROOM, OPTIMALITY_TOLERANCE
from support import sample_covariance

VOLS = np.array([0.16, 0.05, 0.15, 0.07])
CORR = [[1, -0.2, 0.1, 0], [-0.2, 1, 0.2, 0.7], [0.1, 0.2, 1, 0.3], [0, 0.7, 0.3, 1]]
COV = np.outer(VOLS, VOLS) * CORR
# From a conic solver, at 10% volatility.
UNCAPPED, CAPPED = [0.32572, 0.81069, 0.26421, 0.48241], [0.35653, 0.5, 0.31524, 0.5]
TARGET = {"target_volatility": 0.1, "periods_per_year": 1}


def after(**limits):
    return {"constraints": eq.Constraints(**limits, after_leverage=True)} | TARGET


def shares(weights, cov):
    parts = weights * (weights[..., None, :] @ cov)[..., 0, :]
    return parts / parts.sum(axis=-1, keepdims=True)


@pytest.mark.parametrize("options", [TARGET, after(upper=0.9)])
def test_the_target_is_met(solve_one, options):
    assert_allclose(solve_one(COV, **options).weights, UNCAPPED, atol=6e-6)


def test_the_target_is_annual():
    weights = eq.risk_parity(COV / 252, target_volatility=0.1, periods_per_year=252)
    assert_allclose(weights, UNCAPPED, atol=6e-6)


def test_max_leverage_scales_down():
    weights = eq.risk_parity(COV, max_leverage=1.5, **TARGET)
    assert_allclose(weights, np.divide(UNCAPPED, sum(UNCAPPED)) * 1.5, atol=6e-6)


def test_limits_before_leverage_are_scaled_with_the_weights():
    limits = eq.Constraints(upper=0.3)
    solution, plain = (eq.solve(COV, constraints=limits, **more) for more in (TARGET, {}))
    assert_allclose(solution.weights, 0.1 * plain.weights / eq.volatility(plain.weights, COV))
    assert solution.binding == plain.binding == ("upper: 1", "upper: 3")


def test_a_cap_in_units_of_capital(solve_one):
    assert_allclose(solve_one(COV, **after(upper=0.5)).weights, CAPPED, atol=6e-6)
    assert eq.solve(COV, **after(upper=0.5)).binding == ("upper: 1", "upper: 3")


def test_caps_that_leave_too_little_risk():
    with warns_once(
        eq.PortfolioWarning, r"below target_volatility: the volatility is 8\.01% a year"
    ):
        assert_array_equal(eq.risk_parity(COV, **after(upper=0.3)), [0.3] * 4)


@pytest.mark.parametrize("more", [{}, {"max_leverage": 0.5, "target_volatility": 0.9}])
def test_a_floor_that_demands_too_much(more):
    with warns_once(eq.PortfolioWarning, "above target_volatility.*least variance"):
        weights = eq.risk_parity(COV, **after(lower=[0.8, 0, 0, 0]) | more)
    # Only the second asset hedges the first.
    assert_allclose(weights, [0.8, -0.8 * COV[0, 1] / COV[1, 1], 0, 0], atol=1e-9)


def test_a_book_that_may_not_trade_stays_in_cash():
    with warns_once(eq.PortfolioWarning, "below target_volatility"):
        assert not eq.risk_parity(COV, **after(previous=np.zeros(4), max_turnover=0)).any()


def test_only_a_contradiction_is_infeasible():
    with pytest.raises(eq.SolveError, match=r"INFEASIBLE.*upper bounds.*group g\. Loosen"):
        eq.risk_parity(COV, **after(upper=0.5, groups={"g": ([0, 1], 1.2, None)}))


def test_an_asset_that_the_limits_close_gives_up_its_budget():
    cov = np.diag([*VOLS**2, 0.04])
    limits = after(lower=[0, 0, 0, 0.2, 0], groups={"g": ([3, 4], None, 0.2)})
    weights = eq.risk_parity(cov, **limits)
    each = np.sqrt((0.01 - (0.2 * VOLS[3]) ** 2) / 3)
    assert_allclose(weights, [*each / VOLS[:3], 0.2, 0], atol=1e-9)


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
def test_random_problems_meet_their_conditions():
    regimes = set()
    for seed in range(600):
        levered = levered_problem(seed)
        weights = levered.solve().weights
        assert levered.error(weights) <= OPTIMALITY_TOLERANCE, seed
        regimes.add(np.sign(round(levered.used(weights) - 1, 8)))
    assert regimes == {-1, 0, 1}


@pytest.mark.filterwarnings("ignore::equirisk.EquiriskWarning")
@pytest.mark.parametrize("seed", range(60))
def test_random_problems_agree_with_a_conic_solver(seed):
    levered = levered_problem(seed, 25, AMPLE_ROOM)._replace(max_leverage=None)
    problem, n = levered.problem, len(levered.problem.cov)
    A, b = inequalities(problem.limits, n, **problem.sides)
    z = cp.Variable(A.shape[1])
    risk = np.linalg.cholesky(problem.cov).T @ z[:n] / levered.target

    def best(goal, *more):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            return cp.Problem(cp.Minimize(goal), [A @ z <= b, *more]).solve(
                cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12
            )

    if best(cp.sum_squares(risk)) < 1:
        sizes = cp.multiply(problem.sides.get("signs", np.ones(n)), z[:n])
        best(-problem.budgets @ cp.log(sizes), cp.norm(risk) <= 1)
    assert_allclose(levered.solve().weights, z.value[:n], atol=2e-5)


@pytest.mark.parametrize("n", [30, 3000])
def test_a_factor_model(n):
    rng = np.random.default_rng(n)
    loadings, specific = rng.normal(0.5, 0.5, (n, 3)), rng.uniform(0.01, 0.1, n)
    model = eq.FactorCovariance(loadings, np.full(3, 0.02), specific)
    cap = np.quantile(eq.risk_parity(model, **TARGET), 0.8)
    solution = eq.solve(model, **after(upper=cap))
    weights = solution.weights
    parts = weights * (loadings @ (0.02 * weights @ loadings) + specific * weights)
    free = weights < cap
    assert_allclose(parts.sum(), 0.01, rtol=1e-9)
    assert_allclose(parts[free], parts[free].mean(), rtol=1e-9)
    assert weights.max() == cap
    assert parts[~free].max() < parts[free].mean()
    # A capped hedge's share can cancel to nearly nothing, which leaves both sides their rounding.
    assert_allclose(solution.risk_shares, parts / parts.sum(), rtol=1e-11, atol=2e-17)


def test_gross_groups_cap_sizes():
    signs, groups = [1, -1, 1, 1], {"rates": ([1, 3], None, 0.6)}
    solution = eq.solve(COV, signs=signs, **after(gross_groups=groups))
    row = eq.risk_parity(COV, signs=signs, **after(A_ub=[[0, -1, 0, 1]], b_ub=0.6))
    assert_allclose(solution.weights, row, atol=1e-12)
    assert solution.binding == ("gross group rates: cap",)
    for definition in ("homogeneous", "least-squares"):
        limits = eq.Constraints(gross_groups=groups)
        sides = {"signs": signs, "scale": "gross", "definition": definition}
        assert_allclose(abs(eq.risk_parity(COV, constraints=limits, **sides)[[1, 3]]).sum(), 0.6)


def test_a_target_needs_no_positive_net_weight():
    assert_allclose(eq.risk_parity(COV, signs=[-1] * 4, **TARGET), np.negative(UNCAPPED), atol=6e-6)


@pytest.mark.parametrize("n", [3, 40])
@pytest.mark.parametrize("cap", [None, 0.95])
def test_each_date_of_a_history_meets_the_target(n, cap):
    returns = np.random.default_rng(0).normal(0, np.geomspace(0.003, 0.02, n), (200, n))
    options = {"target_volatility": 0.1, "periods_per_year": 252}
    if cap:
        options["constraints"] = eq.Constraints(upper=cap, after_leverage=True)
    one, two = (eq.rolling(returns, 120, threads=count, **options) for count in (1, 2))
    covs = np.array([np.cov(returns[k : k + 120].T) for k in range(81)])
    assert_allclose(np.einsum("ki,kij,kj->k", one.weights, covs, one.weights) * 252, 0.01, 1e-9)
    assert_allclose(one.weights, eq.risk_parity(covs, **options), rtol=1e-8)
    assert_allclose(one.risk_shares, shares(one.weights, covs), atol=1e-10)
    assert_array_equal(one.weights, two.weights)


def test_dates_tell_the_rows_in_a_year():
    returns = weekdays().resample("W").sum()
    weights = eq.rolling(returns, 52, target_volatility=0.1).weights.iloc[-1]
    assert_allclose(weights @ returns[-52:].cov() @ weights * 52, 0.01)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"budgets": [1, 2, 0, 3, 1, 1]},
        {"tol": 0.01, "method": "power"},
        {"constraints": eq.Constraints(upper=0.18)},
        {"signs": [1, -1, 1, 1, 0, 1], "scale": "gross"},
        {
            "constraints": eq.Constraints(upper=0.18),
            "target_volatility": 0.1,
            "periods_per_year": 252,
        },
    ],
)
def test_risk_shares_are_those_of_the_weights(options):
    covs = np.array([sample_covariance(6, seed=seed) for seed in range(9)])
    covs[4, 1, 1] = covs[4, 0, 0] = -1
    solution = eq.solve(covs, **options)
    expected = shares(solution.weights, covs)
    assert np.isnan(expected[4]).all()
    assert_allclose(solution.risk_shares, expected, atol=1e-10)
    assert_array_equal(pickle.loads(pickle.dumps(solution)).risk_shares, solution.risk_shares)
    lazy = eq.solve(da.from_array(covs, chunks=(4, 6, 6)), **options)
    assert_allclose(lazy.risk_shares.compute(), shares(lazy.weights.compute(), covs), atol=1e-10)
    assert list(lazy.binding.compute()) == list(solution.binding)


def test_risk_shares_with_expected_returns_and_labels():
    means, names = np.array([0.05, 0.01, 0.02, 0.02]), list("abcd")
    options = {
        "expected_returns": means,
        "risk_multiple": 2,
        "constraints": eq.Constraints(upper=0.3),
    }
    solution = eq.solve(pd.DataFrame(COV, names, names), **options)
    weights = solution.weights
    parts = weights * (2 * COV @ weights / np.sqrt(weights @ COV @ weights) - means)
    pd.testing.assert_series_equal(solution.risk_shares, parts / parts.sum(), atol=1e-14)
    assert eq.solve(pl.DataFrame(COV, names)).risk_shares.columns == names


def test_risk_shares_do_not_follow_a_later_change_of_the_budgets():
    budgets = np.array([1.0, 1, 1, 5])
    solution = eq.solve(COV, budgets)
    budgets[:] = 1
    assert_allclose(solution.risk_shares, [0.125, 0.125, 0.125, 0.625])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target_volatility": 0.1}, "needs periods_per_year"),
        ({"max_leverage": 2}, "target_volatility, which is not given"),
        ({"periods_per_year": 12}, "no effect without target_volatility"),
        (TARGET | {"target_volatility": 0}, "target_volatility must be positive"),
        (TARGET | {"max_leverage": np.nan}, "max_leverage must be positive"),
        ({"constraints": after(upper=1)["constraints"]}, "needs a target_volatility"),
        (after(upper=1) | {"definition": "least-squares"}, "definition='least-squares' cannot"),
        (after(upper=1) | {"expected_returns": VOLS, "risk_multiple": 3}, "expected_returns"),
        (
            TARGET | {"constraints": eq.Constraints(previous=VOLS, max_turnover=1)},
            "unless the constraints have after_leverage=True",
        ),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(ValueError, match=message):
        eq.solve(COV, **options)


def test_what_minimum_variance_does_not_take():
    with pytest.raises(ValueError, match="needs a target_volatility"):
        eq.min_variance(COV, constraints=after(upper=1)["constraints"])
    with pytest.raises(ValueError, match="min-variance takes no limits after leverage"):
        eq.compare(weekdays(), window=60, **after(upper=1) | {"periods_per_year": 252})
    limits = eq.Constraints(gross_groups={"g": ([1], None, 0.5)})
    with pytest.raises(ValueError, match="gross_groups need the sign"):
        eq.min_variance(COV, long_only=False, constraints=limits)
    assert_allclose(eq.min_variance(COV, constraints=limits)[1], 0.5)
