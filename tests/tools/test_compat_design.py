"""`design` against its definition, and beside riskparityportfolio's."""

import numpy as np
import pandas as pd
import pytest

from equirisk.compat import design
from peer_inputs import TABLES, simulated
from support import assert_solves, risk_shares


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("method", ["spinu", "choi"])
@pytest.mark.parametrize("pattern", [[1], [5, 1, 2], [1, 0]], ids=["equal", "uneven", "zeros"])
def test_matches_converged_riskparityportfolio(table, method, pattern):
    peer = pytest.importorskip("riskparityportfolio")
    cov = table().cov().to_numpy()
    budgets = np.resize(pattern, len(cov))
    budgets = budgets / budgets.sum()
    expected = peer.vanilla.design(cov, budgets, 1e-14, 10_000, method)
    np.testing.assert_allclose(design(cov, budgets, method=method), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("form", [list, np.vstack, lambda b: pd.Series(b, list("dcba"))])
def test_budgets_go_by_position_and_loose_settings_still_converge(form):
    cov, budgets = simulated().cov(), np.array([4.0, 3.0, 2.0, 1.0])
    weights = design(Sigma=cov, b=form(budgets), tol=0.1, maxiter=1, method="any")
    assert type(weights) is np.ndarray
    assert weights.shape == (4,)
    assert_solves(weights, cov.to_numpy(), budgets / 10)


@pytest.mark.parametrize(("rho", "expected"), [(0.5, [1, 0]), (0.0, [1, 0]), (-0.5, [0.8, 0.2])])
@pytest.mark.parametrize("form", [list, np.array])
def test_a_zero_budget_buys_only_a_hedge(form, rho, expected):
    # The hedge ratio is −ρ σ₁ / σ₂.
    cov, budgets = form([[1.0, 2 * rho], [2 * rho, 4.0]]), form([1.0, 0.0])
    np.testing.assert_allclose(design(cov, budgets), expected, atol=1e-15)


def test_cash_without_a_budget_is_not_held():
    cov = [[1, -1, 0], [-1, 4, 0], [0, 0, 0]]
    np.testing.assert_allclose(design(cov, [1, 0, 0]), [0.8, 0.2, 0], atol=1e-15)


@pytest.mark.parametrize("seed", range(20))
def test_many_zero_budgets_meet_the_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    cov = np.cov(rng.normal(size=(30, 45)) + rng.normal(size=(30, 3)) @ rng.normal(size=(3, 45)))
    budgets = np.r_[rng.dirichlet(np.ones(8)), np.zeros(22)]
    weights = design(cov, budgets)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert (cov @ weights).min() > -1e-12
    np.testing.assert_allclose(risk_shares(weights, cov), budgets, atol=1e-10)


@pytest.mark.parametrize(
    ("cov", "budgets", "error", "message"),
    [
        (np.ones((2, 2, 2)), [1, 1], TypeError, "Sigma must be a matrix"),
        (np.array([np.eye(2)] * 2), np.ones(2), TypeError, "Sigma must be a matrix"),
        (np.eye(2), np.ones((2, 2)), TypeError, "b a vector"),
        (np.eye(2), np.ones(1), ValueError, "each of 2 assets"),
        (np.eye(2), None, TypeError, "b a vector"),
        (np.eye(2), ["a", "b"], TypeError, "b must be an array of real numbers"),
        (np.eye(2) * 1j, [1, 1], TypeError, "Sigma must be an array of real numbers"),
        (np.eye(2), [1], ValueError, "each of 2 assets"),
        (np.eye(2), [1, -1], ValueError, "budgets"),
        ([[1, np.nan], [np.nan, 1]], [1, 1], ValueError, "(?i)nan"),
    ],
)
def test_bad_input_is_refused(cov, budgets, error, message):
    with pytest.raises(error, match=message):
        design(cov, budgets)
