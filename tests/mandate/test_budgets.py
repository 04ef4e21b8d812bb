"""Risk budgets: their scale, their range, zeros, and those that make no sense."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from published import WITH_HEDGE
from support import (
    BATCH,
    assert_solves,
    assert_solves_to_rounding,
    correlation,
    random_budgets,
    sample_batch,
    sample_covariance,
)


@pytest.mark.parametrize("budgets", [[1, 1, 2], [25, 25, 50], (1e-30, 1e-30, 2e-30)])
def test_budgets_are_scaled_to_sum_to_one(budgets, method, solve_one):
    weights = solve_one(WITH_HEDGE, budgets, method=method).weights
    assert_solves(weights, WITH_HEDGE, [0.25, 0.25, 0.5])


@pytest.mark.parametrize("n", [3, 9, 40])
def test_each_budget_is_met_relative_to_its_own_size(n, method, solve_one):
    cov, budgets = sample_covariance(n, rows=756), np.geomspace(1e-8, 1, n)
    assert_solves(solve_one(cov, budgets, method=method).weights, cov, budgets)


@pytest.mark.parametrize("n", [3, 9, 40])
def test_tiny_budgets_among_hedges(n, method, solve_one):
    cov, budgets = sample_covariance(n, family="hedged"), np.geomspace(1e-8, 1, n)
    assert_solves_to_rounding(solve_one(cov, budgets, method=method).weights, cov, budgets)


def test_zero_budget_drops_a_hedge_that_a_tiny_budget_keeps(method, solve_one):
    dropped = solve_one(WITH_HEDGE, [1, 1, 0], method=method).weights
    kept = solve_one(WITH_HEDGE, [1, 1, 1e-8], method=method).weights
    assert_allclose(dropped, [1 / 3, 2 / 3, 0], rtol=1e-9)
    # In the limit the hedge has no marginal risk: Bruder and Roncalli (2012), Table 2.
    assert_allclose(kept, [0.2, 0.4, 0.4], rtol=1e-6)


def test_zero_budget_removes_a_riskless_mix(method, solve_one):
    cov = correlation([-1], [0, 0])
    assert_allclose(solve_one(cov, [1, 0, 1], method=method).weights, [0.5, 0, 0.5], rtol=1e-10)


@pytest.mark.parametrize("n", [5, 40])
def test_each_matrix_may_drop_other_assets(n, method):
    cov, budgets = sample_batch(BATCH, n, family="hedged"), random_budgets(BATCH, n)
    budgets[np.arange(BATCH), np.arange(BATCH) % n] = 0
    budgets[3] = np.eye(n)[1]
    assert_solves(eq.risk_parity(cov, budgets, method=method), cov, budgets)


@pytest.mark.parametrize("function", [eq.risk_parity, eq.solve])
@pytest.mark.parametrize(
    ("budgets", "cause"),
    [
        ([0.5, -0.1, 0.6], r"negative|-0\.1"),
        ([-1.0, -1.0, -1.0], r"negative|-1"),
        ([0.5, np.nan, 0.5], "nan|finite"),
        ([0.5, np.inf, 0.5], "inf|finite"),
        ([0, 0, 0], "zero|positive"),
        ([[1, 1, 1], [0, 0, 0]], "zero|positive"),
        ([0.5, 0.5], "2.*3|3.*2"),
        ([0.25] * 4, "4.*3|3.*4"),
        ([1.0], "1.*3|3.*1"),
    ],
)
def test_bad_budgets_are_a_wrong_call(function, budgets, cause):
    with pytest.raises(ValueError, match=f"(?is)(?=.*budget)(?=.*({cause}))") as raised:
        function(WITH_HEDGE, budgets)
    assert not isinstance(raised.value, eq.SolveError)


@pytest.mark.parametrize("n", [3, 20, 80])
@pytest.mark.parametrize("junk", [1e308, np.inf, np.nan])
def test_entries_of_an_asset_without_a_budget_do_not_matter(n, junk, solve_one):
    cov = 1e-4 * np.eye(n)
    cov[0] = cov[:, 0] = junk
    budgets = np.arange(n) > 0
    assert_allclose(solve_one(cov, budgets).weights, budgets / (n - 1), rtol=1e-10)
