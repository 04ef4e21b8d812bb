"""Who is in on each date: listings, delistings, gaps and constant prices."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import equirisk as eq
from windows import assert_fresh, dated, simulated


@pytest.fixture(params=[4, 35])
def returns(request):
    return dated(simulated(300, request.param))


def rows_held(solution, asset):
    return solution.rows[solution.weights[asset] > 0]


def test_listing_and_delisting_are_silent(returns):
    returns.iloc[0] = returns.iloc[:100, 1] = returns.iloc[200:, 2] = np.nan
    solution = eq.rolling(returns, 60)
    assert_array_equal(solution.rows, np.arange(60, 300))
    assert_array_equal(rows_held(solution, "a1"), np.arange(159, 300))
    assert_array_equal(rows_held(solution, "a2"), np.arange(60, 205))
    assert_fresh(solution, returns, 60, every=7, max_gap=5)


def test_a_gap_counts_only_within_the_window(returns):
    returns.iloc[100:105, 0] = returns.iloc[100:110, 1] = returns.iloc[30:36, 2] = np.nan
    with pytest.warns(UserWarning, match="max_gap=5 blank rows left assets 'a1', 'a2' out") as seen:
        solution = eq.rolling(returns, 60)
    assert [warning.filename for warning in seen] == [__file__]
    assert_array_equal(rows_held(solution, "a0"), solution.rows)
    assert_array_equal(rows_held(solution, "a1"), np.r_[59:105, 164:300])


@pytest.mark.parametrize("wrap", [np.asarray, lambda values: dated(values, "MS")])
def test_only_daily_dates_allow_gaps_by_default(wrap):
    values = simulated(50, 3)
    values[30, 1] = np.nan
    with pytest.warns(UserWarning, match="max_gap=0"):
        assert_fresh(eq.rolling(wrap(values), 12), values, 12)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("rate", [0, 2e-4])
@pytest.mark.filterwarnings("ignore:returns are exactly 0")
@pytest.mark.filterwarnings("ignore:.* of the capital")
def test_a_constant_asset_is_left_out(returns, rate, dtype):
    prices = (100 * (1 + rate) ** np.arange(101)).astype(dtype)
    returns = returns.astype(dtype)
    returns.iloc[100:200, 1] = prices[1:] / prices[:-1] - 1
    returns.iloc[170, 1] = np.nan
    solution = eq.rolling(returns, 60)
    assert solution.converged.all()
    assert_array_equal(rows_held(solution, "a1"), np.r_[59:159, 200:300])


@pytest.mark.filterwarnings("ignore:returns are exactly 0")
def test_a_date_with_no_asset(returns):
    returns.iloc[:70] = 0.0
    solution = eq.rolling(returns, 60)
    assert (solution.status.iloc[:11] == eq.Status.NO_ASSETS).all()
    assert solution.weights.iloc[:11].isna().all(axis=None)
    assert solution.converged.iloc[-100:].all()
    with pytest.raises(eq.SolveError, match=r"dates failed.*2015-03-25, is NO_ASSETS.*max_gap"):
        solution.raise_for_status()


def test_a_failure_names_the_callers_column_and_row(returns):
    values = returns.to_numpy(copy=True)
    values[0] = values[:, 0] = np.nan
    values[100, 2] = 1e200
    with pytest.raises(eq.SolveError, match=r"60 of 240 .* row 100, .*variance of asset 2 over"):
        eq.rolling(values, 60).raise_for_status()
