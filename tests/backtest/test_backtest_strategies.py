"""Each kind of strategy, and what happens on a date that fails."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import equirisk as eq
from backtest_support import MIX, NAMED, assert_close, daily


@pytest.mark.parametrize("name", NAMED)
def test_a_named_strategy_holds_that_portfolio_of_each_window(name):
    returns, portfolio = daily(), getattr(eq, name.replace("-", "_"))
    for date, weights in eq.backtest(returns, name, window=60).targets.iterrows():
        assert_close(weights, portfolio(returns[:date].tail(60).cov()), 1e-9)


def test_tangency_uses_excess_returns():
    returns = daily()
    bills = pd.Series(np.linspace(0, 4e-4, len(returns)), returns.index)
    run = eq.backtest(returns, "tangency", window=120, risk_free=bills)
    for date, weights in run.targets.iterrows():
        past = returns.sub(bills, axis=0)[:date].tail(120)
        direction = np.linalg.solve(past.cov(), past.mean())
        assert_close(weights, direction / direction.sum(), 1e-9)


@pytest.mark.parametrize("estimator", ["sample", "ledoit-wolf"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.filterwarnings("ignore:returns has data for")
def test_tangency_leaves_out_riskless_assets_when_the_rate_moves(estimator, dtype):
    returns = daily().astype(dtype)
    bills = pd.Series(np.linspace(0, 4e-4, len(returns)), returns.index)
    options = {"window": 120, "risk_free": bills, "estimator": estimator}
    wider = returns.assign(fixed=3e-4, frozen=0.0, bills=bills).astype(dtype)
    targets = eq.backtest(wider, "tangency", **options).targets
    assert (targets[["fixed", "frozen", "bills"]] == 0).all(axis=None)
    assert_close(targets[list("abcd")], eq.backtest(returns, "tangency", **options).targets, 1e-9)


def test_tangency_counts_a_holiday_as_a_zero_return():
    returns = daily()
    returns.iloc[::10, 0] = np.nan
    returns.iloc[0, 0] = 0
    blank, zero = (
        eq.backtest(table, "tangency", window=120, risk_free=4e-4).targets
        for table in (returns, returns.fillna(0))
    )
    assert_close(blank, zero)


def test_options_reach_the_solver():
    returns, budgets = daily(), {"d": 4, "c": 3, "b": 2, "a": 1}
    options = {"rebalance": "monthly", "budgets": budgets, "estimator": eq.EWMA(20)}
    expected = eq.rolling(returns, 60, **options).weights.iloc[:-1]
    assert_close(eq.backtest(returns, window=60, **options).targets, expected, 1e-9)


def test_equal_weight_without_a_window_holds_what_is_trading():
    returns = daily()
    returns.loc[:"2020-03-10", "d"] = np.nan
    targets = eq.backtest(returns, "equal-weight").targets
    assert_close(targets.loc["2020-02-28"], [1 / 3, 1 / 3, 1 / 3, 0])
    assert_close(targets.loc["2020-03-31"], 0.25)


@pytest.mark.parametrize("mix", [{"c": 0.7, "a": 0.3}, pd.Series({"c": 0.7, "a": 0.3})])
def test_fixed_weights_go_by_label(mix):
    returns = daily()
    assert_close(eq.backtest(returns, mix, rebalance=1).returns, returns @ [0.3, 0, 0.7, 0])


@pytest.mark.parametrize("start", [None, "2020-07-01"])
def test_a_table_of_rolling_weights_earns_what_the_strategy_does(start):
    returns = daily()
    table = eq.rolling(returns, 60, rebalance="monthly").weights[list("dcba")]
    expected = eq.backtest(returns, window=60, start=start, cost=0.001).returns
    assert_close(eq.backtest(returns, table, start=start, cost=0.001).returns, expected, 1e-10)


def test_a_table_dated_on_a_weekend_earns_from_monday():
    table = pd.DataFrame(
        {"a": [1, np.nan], "b": [0, 1]}, pd.to_datetime(["2020-02-01", "2020-03-01"])
    )
    returns = daily()
    expected = pd.concat([returns.loc["2020-02", "a"], returns.loc["2020-03":, "b"]])
    assert_close(eq.backtest(returns, table).returns, expected)


def test_an_undated_table_has_a_row_for_each_row_of_returns():
    values = daily().to_numpy()
    table = np.random.default_rng(1).dirichlet(np.ones(4), len(values))
    assert_close(eq.backtest(values, table).returns, (table[:-1] * values[1:]).sum(axis=1))


def test_a_date_that_fails_keeps_the_holdings_and_warns_once():
    returns = daily()[["a", "b"]]
    returns.loc["2020-05":"2020-06", "b"] = -returns["a"]
    with pytest.warns(UserWarning, match="2 of .* 2020-05-29.*NO_SOLUTION") as caught:
        run = eq.backtest(returns, window=15, cost=0.01)
    assert len(caught) == 1
    failed = run.status == eq.Status.NO_SOLUTION
    assert list(failed.index[failed]) == list(pd.to_datetime(["2020-05-29", "2020-06-30"]))
    assert run.targets[failed].isna().all(axis=None)
    assert (run.turnover[failed] == 0).all()
    held = run.targets.loc["2020-04-30"] * (1 + returns.loc["2020-05":"2020-06"]).prod()
    assert_close(run.weights.loc["2020-07-01"], held / held.sum())


@pytest.mark.filterwarnings("ignore:returns are exactly 0")
def test_a_failed_opening_stays_in_cash():
    returns = daily()
    returns.loc[:"2020-01"] = 0.0
    with pytest.warns(UserWarning, match="NO_ASSETS"):
        run = eq.backtest(returns, window=15, risk_free=1e-4)
    assert_close(run.returns.loc["2020-02"], 1e-4)
    assert_close(run.turnover.iloc[:2], [0, 1])


def test_a_solve_that_fails_inside_a_function_is_a_failed_date():
    def strategy(past):
        return eq.risk_parity(past.cov() * (past.index[-1].month != 6))

    with pytest.warns(UserWarning, match="1 of .* 2020-06-30.*BAD_VARIANCE"):
        run = eq.backtest(daily(), strategy, window=60)
    assert run.status["2020-06-30"] == eq.Status.BAD_VARIANCE


@pytest.mark.parametrize(
    "strategy", ["risk-parity", MIX, lambda past: MIX], ids=["name", "mix", "f"]
)
def test_polars_gives_the_same_numbers(strategy):
    returns = daily()
    frame = pl.DataFrame(
        {"date": returns.index.to_numpy()} | {c: returns[c].to_numpy() for c in returns}
    )
    bills = frame.select("date", rate=pl.lit(1e-4))
    run = eq.backtest(frame, strategy, window=60, risk_free=bills)
    expected = eq.backtest(returns, strategy, window=60, risk_free=1e-4)
    assert_close(run.weights.select(list("abcd")), expected.weights)
    assert run.summary() == pytest.approx(expected.summary())
    assert eq.compare(frame, {"x": strategy}, window=60)["strategy"].to_list() == ["x"]
    assert_close(eq.backtest(frame, run.targets).returns, expected.returns)
    assert_close(eq.backtest(frame, pl.DataFrame([MIX])).returns, eq.backtest(returns, MIX).returns)
