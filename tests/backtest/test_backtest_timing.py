"""Which rows form the weights, and which rows they earn."""

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from backtest_support import MIX, NAMED, assert_close, daily


def by_inverse_variance(past):
    return 1 / past.var() / (1 / past.var()).sum()


@pytest.mark.parametrize("strategy", [*NAMED, "tangency", by_inverse_variance])
def test_the_future_does_not_move_earlier_weights(strategy):
    returns, changed = daily(), daily()
    changed.iloc[200:] = daily(seed=1).iloc[200:]
    options = {"window": 120, "rebalance": 1, "target_volatility": 0.1}
    first, second = (eq.backtest(table, strategy, **options) for table in (returns, changed))
    date = returns.index[200]
    np.testing.assert_array_equal(first.weights[:date], second.weights[:date])
    assert (first.targets.loc[date] != second.targets.loc[date]).any()


@pytest.mark.parametrize("lag", [0, 1, 7])
def test_weights_dated_t_first_earn_row_t_plus_one_plus_lag(lag):
    returns = daily()
    run = eq.backtest(returns, window=60, rebalance=5, lag=lag)
    formed = np.arange(59, 299 - lag, 5)
    assert run.targets.index.equals(returns.index[formed])
    assert run.returns.index.equals(returns.index[60 + lag :])
    assert_close(run.weights.loc[returns.index[formed + 1 + lag]], run.targets)
    assert_close(run.targets.iloc[1], eq.risk_parity(returns.iloc[5:65].cov()), 1e-9)


@pytest.mark.parametrize("lag", [0, 2])
def test_the_opening_weights_are_formed_just_before_start(lag):
    returns = daily()
    run = eq.backtest(returns, window=60, start="2020-06-13", end="2020-09", lag=lag)
    assert run.returns.index.equals(returns.loc["2020-06-15":"2020-09-30"].index)
    opening = pd.Timestamp(f"2020-06-{12 - lag}")
    assert list(run.targets.index[:2]) == [opening, pd.Timestamp("2020-06-30")]
    assert_close(run.weights.iloc[0], eq.risk_parity(returns[:opening].tail(60).cov()), 1e-9)


@pytest.mark.parametrize("rebalance", [1, 20, "monthly", ["2020-05-15"]])
@pytest.mark.parametrize("lag", [0, 3])
def test_without_a_window_every_row_earns(rebalance, lag):
    returns = daily()
    run = eq.backtest(returns, MIX, rebalance=rebalance, lag=lag)
    assert run.returns.index.equals(returns.index)
    assert run.targets.index.is_unique
    assert_close(run.weights.iloc[0], [0.6, 0.4, 0, 0])


def test_a_row_count_runs_from_the_opening():
    run = eq.backtest(daily().to_numpy(), [0.25] * 4, rebalance=100)
    np.testing.assert_array_equal(np.flatnonzero((run.weights == 0.25).all(axis=1)), [0, 100, 200])


def test_undated_bounds_number_the_callers_rows():
    values = daily().to_numpy(copy=True)
    values[0] = np.nan
    run = eq.backtest(values, [1, 0, 0, 0], rebalance=1, start=10, end=19)
    assert_close(run.returns, values[10:20, 0])


def test_a_function_sees_its_window_and_nothing_later():
    returns, seen = daily(), []
    run = eq.backtest(returns, lambda past: seen.append(past) or MIX, window=60)
    assert [past.index[-1] for past in seen] == list(run.targets.index)
    for past in seen:
        assert past.equals(returns[: past.index[-1]].tail(60))


@pytest.mark.parametrize("labelled", [False, True])
def test_a_function_cannot_write_to_the_past(labelled):
    def write(past):
        (past.iloc if labelled else past)[0, 0] = 1.0

    returns = daily() if labelled else daily().to_numpy(copy=True)
    with pytest.raises(ValueError, match="read-only"):
        eq.backtest(returns, write, window=60, rebalance=20)
    np.testing.assert_array_equal(returns, daily())
