"""Budgets on factors, against the formulas in NumPy and the conditions of optimality."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import equirisk as eq
from windows import dated, simulated

pytestmark = pytest.mark.filterwarnings("ignore:the weights.*times the capital")


def model(n, k, seed=0):
    rng = np.random.default_rng(seed)
    loadings, root = rng.normal(0.3, 1, (n, k)), rng.normal(size=(k, k + 2))
    units = 10 ** rng.uniform(-2, 0, n)
    loadings = loadings * units[:, None]
    return eq.FactorCovariance(
        loadings, root @ root.T / k, rng.uniform(0.01, 2, n) * units**2
    ), loadings


@pytest.mark.parametrize("seed", range(12))
def test_exposures_bear_their_budgets_at_the_least_variance(seed):
    rng = np.random.default_rng(seed)
    k = 1 + seed % 5
    factors, loadings = model(k + seed, k, seed)
    cov, signs, budgets = factors.to_dense(), rng.choice([-1, 1], k), rng.uniform(1, 3, k)
    budgets[1:2] = 0
    solved = np.linalg.solve(cov, loadings)
    inner = np.linalg.inv(loadings.T @ solved)
    expected = solved @ inner @ eq.risk_parity(inner, budgets, signs=signs, scale="gross")
    for given in ((cov, loadings), (factors, None), (factors, loadings)):
        weights = eq.factor_risk_parity(*given, budgets, signs=signs, scale="gross")
        assert_allclose(weights, expected / np.abs(expected).sum(), atol=1e-9)
        for method in ("mimicking", "pseudo-inverse"):
            shares = eq.factor_risk_contributions(weights, *given, method=method)
            assert_allclose(shares, [*budgets / budgets.sum(), 0], atol=1e-9)


@pytest.mark.parametrize("importance", [0, 0.01, 0.5, 0.999, 1])
def test_long_only_answers_are_optimal_or_there_is_none(importance):
    refused = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        k = rng.integers(1, 7)
        factors, loadings = model(n := k + rng.integers(12), k, seed)
        cov, f, a = factors.to_dense(), rng.dirichlet(np.ones(k)), rng.dirichlet(np.ones(n))
        is_possible = linprog(np.zeros(n), -loadings.T, -np.ones(k)).success or importance == 0
        for given in ((cov, loadings), (factors, None)):
            options = {"importance": importance, "asset_budgets": a}
            if not is_possible:
                refused += 1
                with pytest.raises(eq.SolveError, match=r"NO_SOLUTION.*positive exposure"):
                    eq.factor_risk_parity(*given, f, **options)
                continue
            weights = eq.factor_risk_parity(*given, f, **options)
            y, held = weights / np.sqrt(weights @ cov @ weights), weights > 0
            pull = loadings @ (importance * f / (y @ loadings))
            push = (1 - importance) * a / np.where(held, y, 1)
            sizes = (
                np.sqrt(np.diag(cov))
                + np.abs(loadings) @ np.abs(importance * f / (y @ loadings))
                + push
            )
            gradient = (cov @ y - pull - push) / sizes
            assert np.abs(gradient[held]).max() < 1e-9, seed
            assert gradient.min() > -1e-9
            assert weights.min() >= 0
            assert importance == 0 or (y @ loadings).min() > 0
    assert (refused > 0) == (importance > 0)


def test_a_model_too_large_for_its_matrix():
    factors, loadings = model(60_000, 4)
    weights = eq.factor_risk_parity(factors, scale="gross")
    assert_allclose(eq.factor_risk_contributions(weights, factors), [0.25] * 4 + [0], atol=1e-9)
    assert_allclose(
        eq.factor_risk_parity(factors, importance=0), eq.risk_parity(factors), rtol=1e-7
    )
    assert (eq.factor_risk_parity(factors, importance=1) @ loadings).min() > 0


RETURNS = dated(simulated(150, 4))
COV = RETURNS.cov()
LOADINGS = pd.DataFrame({"market": [1, 1.2, 0.8, 1], "size": [1, 0, -0.5, 0.5]}, COV.columns)


def test_labels_batches_and_backtests():
    expected = eq.factor_risk_parity(COV.to_numpy(), LOADINGS.to_numpy(), [3, 1])
    weights = eq.factor_risk_parity(COV, LOADINGS[::-1], {"size": 1, "market": 3})
    pd.testing.assert_series_equal(weights, pd.Series(expected, COV.columns))
    shares = eq.factor_risk_contributions(weights, COV, LOADINGS[::-1])
    assert shares.to_dict() == pytest.approx({"market": 0.75, "size": 0.25, "residual": 0})

    covs = RETURNS.rolling(100).cov().dropna()
    by_date = eq.factor_risk_parity(covs, LOADINGS, [3, 1])
    assert_allclose(eq.factor_risk_contributions(by_date, covs, LOADINGS)["size"], 0.25)
    options = {"loadings": LOADINGS, "factor_budgets": [3, 1], "window": 100, "rebalance": 1}
    run = eq.backtest(RETURNS, "factor-risk-parity", **options)
    pd.testing.assert_frame_equal(run.targets, by_date[:-1], check_freq=False, atol=1e-9)
    budgets = pd.DataFrame([[3, 1], [1, 1]], ["x", "y"], LOADINGS.columns)
    assert_allclose(eq.factor_risk_parity(COV, LOADINGS, budgets).loc["x"], expected)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((COV,), {}, "factors need loadings"),
        ((COV, LOADINGS.assign(twice=2 * LOADINGS["size"])), {}, "full rank.*factor 'twice'"),
        ((COV, LOADINGS.replace(0.8, np.nan)), {}, "nan for asset 'a2' on factor 'market'"),
        ((COV, LOADINGS[:3]), {}, "only in cov: 'a3'"),
        ((COV, np.ones((4, 5))), {}, "5 factors, more than its 4 assets"),
        ((COV, LOADINGS, {"size": 1}), {}, "same factors; only in loadings: 'market'"),
        ((COV, LOADINGS, [1, -1]), {}, "got -1.0 for factor 'size'"),
        ((COV, LOADINGS, [1] * 4), {}, "each of the 2 factors"),
        ((COV, LOADINGS), {"importance": 2}, "importance must be from 0 to 1"),
        ((COV, LOADINGS), {"asset_budgets": [1] * 4}, "no effect without importance"),
        ((COV, LOADINGS), {"signs": [-1, -1]}, 'scale="gross"'),
        ((COV, LOADINGS), {"signs": [-1, 1], "importance": 0.5}, "exposure to factor 'market'"),
        ((RETURNS[:3].cov(), LOADINGS), {}, "positive definite"),
        ((eq.FactorCovariance(LOADINGS, [1, 1], [1, 0, 1, 1]),), {}, "specific variance"),
    ],
)
def test_wrong_calls(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.factor_risk_parity(*arguments, **options)


def test_shares_that_cannot_be_found():
    with pytest.raises(ValueError, match="needs a FactorCovariance"):
        eq.factor_risk_contributions([1, 0, 0, 0], COV, LOADINGS, method="model")
    with pytest.raises(ValueError, match="positive definite"):
        eq.factor_risk_contributions([1, 0, 0, 0], RETURNS[:3].cov(), LOADINGS)
