"""Wrong calls and suspect data, and how a risk-free series is matched to the returns."""

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from backtest_support import MIX, assert_close, daily, monthly

DATES = daily().index
MONTHS = monthly(daily().iloc[:12])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": None}, "window"),
        ({"window": None, "strategy": len}, "window"),
        ({"window": None, "strategy": MIX, "target_volatility": 0.1}, "window"),
        ({"window": 400}, "400.*300|300.*400"),
        ({"window": 1}, "2.*1|1.*2"),
        ({"window": 300}, "no row"),
        ({"start": "2020-02-03"}, "earliest start is 2020-03-25"),
        ({"start": "2030"}, "no row"),
        ({"start": "2020-09", "end": "2020-08"}, "no row"),
        ({"rebalance": ["2020-01-15", "2020-06-01"]}, "lists 2020-01-15"),
        ({"start": 2020}, "start must be a date"),
        ({"strategy": "risk parity"}, "'risk-parity'"),
        ({"strategy": {"a": 0.5, "z": 0.5}}, "'z'"),
        ({"strategy": {"a": np.nan, "b": 1}}, "finite.*'a'"),
        ({"strategy": [0.5, 0.5]}, "4 assets, got 2"),
        ({"strategy": np.ones((7, 4))}, "300.*7"),
        ({"strategy": lambda past: None}, "2020-03-31.*None"),
        ({"strategy": lambda past: {"b": np.inf}}, "finite.*'b'"),
        ({"strategy": MIX, "budgets": [1, 2, 3, 4]}, "budgets"),
        ({"strategy": MIX, "estimator": "ledoit-wolf"}, "estimator"),
        ({"strategy": "min-variance", "budgets": [1, 2, 3, 4]}, "budgets"),
        ({"costs": 0.01}, "costs"),
        ({"cost": -0.01}, "cost"),
        ({"cost": 10}, "cost"),
        ({"lag": -1}, "lag"),
        ({"max_leverage": 2}, "target_volatility"),
        ({"target_volatility": 0}, "target_volatility"),
        ({"risk_free": np.nan}, "risk_free"),
        ({"risk_free": np.zeros(7)}, "300.*7"),
        ({"risk_free": pd.Series(0.0, DATES[:-1])}, "risk_free.*2021-02-23"),
        ({"risk_free": pd.Series(0.0, MONTHS.index)}, "no value.*daily"),
    ],
)
def test_a_wrong_call_names_its_cause(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.backtest(daily(), **{"window": 60} | options)


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        (daily() * 100, "percent"),
        (daily().iloc[::-1], "order|sort"),
        (daily().iloc[[0, 1, 1, 2]], "repeat|unique"),
    ],
)
def test_bad_returns_are_refused(returns, message):
    with pytest.raises(ValueError, match=message):
        eq.backtest(returns, MIX)


@pytest.mark.parametrize(
    ("returns", "risk_free", "message"),
    [
        ((1 + daily()).cumprod(), 0, "prices"),
        ((daily() * 100).clip(lower=-0.9), 0, "percent"),
        (daily(), 0.03, "risk_free.*each row"),
    ],
)
def test_suspect_units_are_warned_of(returns, risk_free, message):
    with pytest.warns(UserWarning, match=message):
        eq.backtest(returns, MIX, risk_free=risk_free)


@pytest.mark.parametrize("last", ["2020-01-31", "2020-12-31"])
def test_a_daily_rate_does_not_serve_monthly_returns(last):
    bills = pd.Series(1e-4, pd.date_range("2020", last))
    with pytest.raises(ValueError, match=r"31 values for each row.*monthly"):
        eq.backtest(MONTHS, MIX, risk_free=bills, end=last)


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2019-12", periods=14, freq="MS"),
        pd.period_range("2019-12", periods=14, freq="M"),
    ],
)
def test_monthly_series_are_matched_by_month(dates):
    bills = pd.Series(np.arange(14) / 1e4, dates)
    assert_close(eq.backtest(MONTHS, {"a": 0}, risk_free=bills).returns, bills.iloc[1:13])


def test_the_rate_need_only_cover_the_rows_that_earn():
    bills = pd.Series(np.arange(100) / 1e6, DATES[200:])
    assert_close(eq.backtest(daily(), {"a": 0}, risk_free=bills, start=DATES[200]).returns, bills)


def test_undated_returns_need_periods_per_year_only_to_annualise():
    run = eq.backtest(daily().to_numpy(), window=60, rebalance=20)
    assert run.returns.shape == (240,)
    with pytest.raises(ValueError, match="periods_per_year"):
        run.summary()


@pytest.mark.parametrize("call", [eq.rolling, eq.backtest, eq.compare])
@pytest.mark.parametrize("name", ["budget", "objective"])
def test_an_unknown_option_is_refused_even_as_none(call, name):
    with pytest.raises(TypeError, match=repr(name)):
        call(daily(), window=60, **{name: None})


def test_a_known_option_may_be_none():
    run = eq.backtest(daily(), MIX, budgets=None, estimator=None, threads=None)
    assert_close(run.returns, eq.backtest(daily(), MIX).returns)


@pytest.mark.parametrize("call", [eq.backtest, eq.compare])
@pytest.mark.parametrize("rebalance", ["monthly", 5])
def test_rebalance_is_refused_beside_a_table(call, rebalance):
    with pytest.raises(TypeError, match="rebalance has no effect"):
        call(daily(), pd.DataFrame(MIX, DATES[::50]), rebalance=rebalance)


def test_compare_gives_rebalance_to_the_strategies_that_are_not_tables():
    strategies = {"table": pd.DataFrame(MIX, DATES[::50]), "mix": MIX}
    table = eq.compare(daily(), strategies, rebalance=50)
    assert_close(table.loc["table"], table.loc["mix"])


@pytest.mark.parametrize("call", [eq.backtest, eq.compare])
def test_a_target_in_percent_warns_at_the_callers_line(call):
    with pytest.warns(UserWarning, match="1000% a year") as caught:
        call(daily(), window=60, target_volatility=10, max_leverage=2)
    assert [warning.filename for warning in caught] == [__file__]


def test_weights_in_percent_warn():
    with pytest.warns(UserWarning, match="sum to about 100"):
        eq.backtest(daily() / 100, {"a": 60, "b": 40})
