"""`RiskParityPortfolio` against its definition, and beside riskparityportfolio's class."""

import pickle

import numpy as np
import pytest

from equirisk import UnitsWarning
from equirisk.compat import RiskParityPortfolio
from peer_inputs import TABLES, simulated
from support import assert_solves

# The peer takes its derivatives in single precision.
PEER_ERROR = 1e-5
TIGHT = {"verbose": False, "funtol": 1e-12, "wtol": 1e-9, "maxiter": 200}
UNCORRELATED = np.diag([4.0, 9.0])


def limits(case, n):
    if case == "caps":
        caps = np.r_[np.full(n, 1.2 / n), np.zeros(n)]
        return {"Dmat": np.vstack([np.eye(n), -np.eye(n)]), "dvec": caps}
    if case == "group":
        return {"Cmat": np.vstack([np.ones(n), np.arange(n) < 2]), "cvec": np.array([1, 2.6 / n])}
    return {}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("case", ["plain", "caps", "group", "mean", "variance"])
def test_matches_riskparityportfolio(table, case):
    peer = pytest.importorskip("riskparityportfolio")
    returns = table()
    cov, n = returns.cov().to_numpy(), returns.shape[1]
    budgets = np.resize([3.0, 1, 2], n) / np.resize([3, 1, 2], n).sum()
    ours, theirs = RiskParityPortfolio(cov, budgets), peer.RiskParityPortfolio(cov, budgets)
    for portfolio in (ours, theirs):
        if case == "mean":
            portfolio.add_mean_return(0.01 / returns.mean().abs().max(), returns.mean().to_numpy())
        if case == "variance":
            portfolio.add_variance(0.05 / cov.mean())
        portfolio.design(**limits(case, n), **TIGHT)
    np.testing.assert_allclose(ours.weights, theirs.weights, rtol=0, atol=PEER_ERROR)
    np.testing.assert_allclose(ours.risk_contributions, theirs.risk_contributions, atol=1e-4)
    np.testing.assert_allclose(ours.get_diag_solution(), theirs.get_diag_solution())
    assert ours.volatility == pytest.approx(float(theirs.volatility), rel=1e-4)
    expected = float(theirs.risk_concentration.evaluate())
    assert ours.risk_concentration.evaluate() == pytest.approx(expected, rel=1e-3, abs=1e-9)


def test_budgets_are_scaled_and_may_be_replaced():
    cov = simulated().cov()
    portfolio = RiskParityPortfolio(cov, weights=[1, 0, 0, 0])
    assert portfolio.volatility == pytest.approx(simulated().stocks.std())
    portfolio.budget = [4, 3, 2, 1]
    with pytest.warns(UnitsWarning, match="budget sums to 10,"):
        portfolio.design(maxiter=1)
    restored = pickle.loads(pickle.dumps(portfolio))
    assert_solves(restored.weights, cov.to_numpy(), np.array([0.4, 0.3, 0.2, 0.1]))


def test_a_mean_and_a_variance_against_a_grid():
    portfolio = RiskParityPortfolio(UNCORRELATED)
    portfolio.add_mean_return(0.5, [0.1, 0.9])
    portfolio.add_variance(0.2)
    portfolio.design()
    x = np.linspace(0, 1, 100_001)
    variance, mean = 4 * x**2 + 9 * (1 - x) ** 2, 0.1 * x + 0.9 * (1 - x)
    best = np.argmin(2 * (4 * x**2 / variance - 0.5) ** 2 - 0.5 * mean + 0.1 * variance)
    assert portfolio.weights[0] == pytest.approx(x[best], abs=1e-5)
    assert portfolio.mean_return == pytest.approx(mean[best], abs=1e-5)


@pytest.mark.parametrize(
    ("start", "given", "expected"),
    [
        (None, {"Dmat": [[1, 0]], "dvec": [0.55]}, [0.55, 0.45]),
        (None, {"cvec": [2]}, [1.2, 0.8]),
        ([2.5, -1.5], {"Dmat": np.empty((0, 2)), "dvec": []}, [3, -2]),
    ],
)
def test_limits_in_closed_form(start, given, expected):
    portfolio = RiskParityPortfolio(UNCORRELATED, weights=start)
    portfolio.design(**given)
    np.testing.assert_allclose(portfolio.weights, expected, atol=1e-6)


def test_an_objective_without_a_minimum_raises_and_keeps_the_weights():
    portfolio = RiskParityPortfolio(UNCORRELATED)
    portfolio.add_mean_return(100, [1, 0])
    with pytest.raises(ValueError, match="check of optimality"):
        portfolio.design(Dmat=np.empty((0, 2)), dvec=[])
    np.testing.assert_allclose(portfolio.weights, [0.6, 0.4])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda _: RiskParityPortfolio(np.ones((2, 3))), ValueError, "square"),
        (lambda _: RiskParityPortfolio(np.ones((0, 0))), ValueError, "square"),
        (lambda _: RiskParityPortfolio(UNCORRELATED, [1, 1, 1]), ValueError, "budget must have"),
        (lambda p: setattr(p, "risk_concentration", dict), NotImplementedError, "risk_conc"),
        (lambda p: p.mean_return, ValueError, "add_mean_return"),
        (lambda p: p.add_mean_return(1, [0, np.nan]), ValueError, r"mean.*position \[1\]"),
        (lambda p: p.design(Cmat=np.ones((1, 4))), NotImplementedError, "Cmat has 4 columns"),
        (lambda p: p.design(Dmat=[[1, 0]]), ValueError, "dvec shape"),
        (lambda p: p.design(Dmat=np.eye(2), dvec=[0.1, 0.1]), ValueError, "no weights meet"),
        (lambda p: p.design(dmat=np.eye(2)), TypeError, "dmat"),
    ],
)
def test_wrong_calls(call, error, message):
    with pytest.raises(error, match=message):
        call(RiskParityPortfolio(UNCORRELATED))
