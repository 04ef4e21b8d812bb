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
