"""The program, part 2: estimates, weights through time, and backtests."""

import contextlib
import datetime
import io

import numpy as np
import pandas as pd

import compatibility_data as data
import compatibility_reading as read
import equirisk as eq
from compatibility_data import ASSETS, BUDGETS, MEANS, MIX, SIGNS, WEIGHTS
from compatibility_records import raised


def _tables():
    daily = data.daily()
    return {
        "array": daily.to_numpy(),
        "pandas": daily,
        "time zone": daily.tz_localize("America/New_York"),
        "text dates": daily.set_axis(daily.index.strftime("%Y-%m-%d")),
        "date objects": daily.set_axis(daily.index.date),
        "polars": data.to_polars(daily),
    }


def case_covariance():
    # In percent, the entries are large beside the tolerance.
    returns, ragged = 100 * data.daily(), 100 * data.ragged()
    return {
        "array": eq.covariance(returns.to_numpy()),
        "polars": eq.covariance(data.to_polars(returns)),
        "sample": eq.covariance(returns=returns, estimator="sample", missing="fail"),
        "ledoit-wolf": eq.covariance(returns, estimator="ledoit-wolf"),
        "EWMA": eq.covariance(returns, estimator=eq.EWMA(halflife=30)),
        "drop-rows": eq.covariance(ragged, missing="drop-rows"),
        "drop-assets": eq.covariance(ragged, missing="drop-assets"),
        "blanks": read.failure(raised(eq.covariance, ragged)),
    }


def case_ewma():
    ewma = eq.EWMA(30)
    return [ewma.halflife, repr(ewma), ewma == eq.EWMA(30), len({ewma, eq.EWMA(30), eq.EWMA(9)})]


def case_rolling_tables():
    hours = pd.date_range("2021-01-04", periods=200, freq=pd.Timedelta(hours=1), tz="UTC")
    tables = _tables() | {"hourly": data.daily().set_axis(hours)}
    return {
        name: read.solution(eq.rolling(returns, 60, rebalance=50))
        for name, returns in tables.items()
    }


def case_rolling_windows():
    daily = data.daily()
    spans = (60, "2Q", "3M", "10W", "90D", "expanding", datetime.timedelta(days=75))
    return {
        str(window): eq.rolling(daily, window, rebalance="quarterly").weights for window in spans
    } | {
        "years": eq.rolling(returns=data.monthly(), window="3Y").weights,
        "periods": eq.rolling(data.by_month(), "2Y", rebalance="annual").weights,
    }


def case_rolling_rebalances():
    daily = data.daily()
    rules = (1, 21, "daily", "weekly", "monthly", "quarterly", "annual")
    return {str(rule): eq.rolling(daily, 60, rebalance=rule).weights for rule in rules} | {
        "dates": eq.rolling(daily, 60, rebalance=["2021-05-12", "2021-08-15"]).weights,
        "rows": eq.rolling(daily.to_numpy(), 60, rebalance=[70, 150]).weights,
    }


def case_rolling_estimates():
    daily, ragged = data.daily(), data.ragged()
    blank_first = daily.copy()
    blank_first.iloc[0] = np.nan
    return {
        "ledoit-wolf": eq.rolling(daily, 60, rebalance=50, estimator="ledoit-wolf").weights,
        "EWMA": eq.rolling(daily, 60, rebalance=50, estimator=eq.EWMA(20)).weights,
        "changing universe": eq.rolling(ragged, 40, rebalance="monthly").weights,
        "max_gap": eq.rolling(ragged, 40, rebalance="monthly", max_gap=1).weights,
        "blank row": eq.rolling(blank_first, 60, rebalance=50).rows,
    }


def case_rolling_options():
    daily = data.daily()
    with contextlib.redirect_stderr(io.StringIO()):
        settings = eq.rolling(
            daily,
            60,
            rebalance=50,
            budgets=BUDGETS,
            progress=True,
            method="power",
            tol=1e-12,
            max_iter=5000,
            initial=WEIGHTS,
            check_psd=True,
            threads=2,
        )
    cap = eq.Constraints(upper=0.33)
    return {
        "settings": settings.weights,
        "limits": read.solution(
            eq.rolling(daily, 60, rebalance=50, constraints=cap, definition="richard-roncalli")
        ),
        "signs": eq.rolling(daily, 60, rebalance=50, signs=SIGNS, scale="gross").weights,
        "tail": eq.rolling(
            daily, 60, rebalance=50, expected_returns=MEANS / 252, risk_multiple=2.0
        ).weights,
    }


def case_rolling_options_by_date():
    daily = data.daily()
    budgets = data.mid_month([1, 1, 1, 1], [4, 3, 2, 1], [1, 1, 0, 1])
    signs = data.mid_month([1, 1, 1, 1], [1, 1, -1, 1], [0, 0, 0, 0])
    means = data.mid_month(MEANS / 252, MEANS[::-1] / 252)
    caps = eq.Constraints(upper=data.mid_month([0.3] * 4, [0.35] * 4, [0.2] * 4))
    return {
        "budgets": eq.rolling(daily, 60, rebalance=50, budgets=budgets).weights,
        "an array of budgets": eq.rolling(daily, 60, rebalance=50, budgets=budgets.values).weights,
        "signs": read.solution(eq.rolling(daily, 60, rebalance=50, signs=signs, scale="gross")),
        "returns": eq.rolling(
            daily, 60, rebalance=50, expected_returns=means, risk_multiple=2.0
        ).weights,
        "caps": read.solution(eq.rolling(daily, 60, rebalance=50, constraints=caps)),
    }


def case_backtest_tables():
    return {
        name: read.backtest(eq.backtest(returns, window=60, rebalance=50, periods_per_year=252))
        for name, returns in _tables().items()
    } | {
        "defaults": read.backtest(eq.backtest(data.daily(), window=60)),
        "periods": read.backtest(eq.backtest(data.by_month(), window="3Y", rebalance="annual")),
    }


def case_named_strategies():
    names = (
        "risk-parity",
        "inverse-volatility",
        "equal-weight",
        "min-variance",
        "max-diversification",
    )
    daily = data.daily()
    return {name: read.trades(eq.backtest(daily, name, window="6M")) for name in names} | {
        "tangency": read.trades(eq.backtest(daily, "tangency", window="6M", risk_free=1e-5)),
        "long": read.trades(
            eq.backtest(daily, "tangency", window="6M", long_only=True, expected_returns=MEANS)
        ),
        "shorts": read.trades(eq.backtest(daily, "min-variance", window="6M", long_only=False)),
        "no window": read.trades(eq.backtest(daily, "equal-weight", rebalance="quarterly")),
    }


def case_own_strategies():
    def calmest(window):
        return eq.inverse_volatility(eq.covariance(window))

    daily, monthly = data.daily(), data.monthly()
    table = data.mid_month([0.25] * 4, [0.5, 0.3, np.nan, 0.0], [0.5, 0.6, 0.1, 0.1])
    yearly = pd.DataFrame([WEIGHTS, MIX], monthly.index[[11, 23]])
    each_row = np.tile([[0.25] * 4, [0.4, 0.3, 0.2, 0.1]], (30, 1))
    runs = {
        "dict": eq.backtest(returns=daily, strategy=MIX, rebalance="quarterly"),
        "Series": eq.backtest(daily, pd.Series(WEIGHTS), rebalance="weekly"),
        "vector": eq.backtest(daily, [0.7, 0.6, -0.2, 0.0], rebalance=80),
        "table": eq.backtest(daily, table),
        "table on monthly rows": eq.backtest(monthly, yearly),
        "undated table": eq.backtest(monthly.to_numpy(), each_row, periods_per_year=12),
        "function": eq.backtest(daily, calmest, window=60, rebalance=["2021-05-12", "2021-08-15"]),
    }
    return {name: read.trades(run) for name, run in runs.items()}


def case_backtest_timing_and_accounts():
    daily, monthly = data.daily(), data.monthly()
    bills = pd.Series(np.linspace(2e-5, 8e-5, len(daily)), daily.index)
    runs = {
        "dates": eq.backtest(daily, window=60, start="2021-06-09", end="2021-09-15"),
        "periods": eq.backtest(monthly, window=24, start="2018", end="2019-06", rebalance=6),
        "rows": eq.backtest(
            daily.to_numpy(), window=60, start=100, end=180, rebalance=30, periods_per_year=252
        ),
        "costs": eq.backtest(daily, window=120, cost=0.002, lag=2, risk_free=bills),
        "target": eq.backtest(
            monthly, window=36, rebalance="annual", target_volatility=0.1, risk_free=0.002
        ),
        "capped target": eq.backtest(
            daily, MIX, window=120, target_volatility=0.15, max_leverage=1.4, periods_per_year=252
        ),
    }
    return {name: read.trades(run) for name, run in runs.items()}


def case_backtest_options():
    daily = data.daily()
    limits = eq.Constraints(upper=0.4, max_turnover=0.03)
    runs = {
        "settings": eq.backtest(
            daily,
            window=120,
            estimator=eq.EWMA(40),
            progress=False,
            threads=1,
            budgets=BUDGETS,
            method="power",
            tol=1e-12,
            max_iter=5000,
            initial=WEIGHTS,
            check_psd=True,
        ),
        "turnover": eq.backtest(daily, window=60, constraints=limits, definition="homogeneous"),
        "limited variance": eq.backtest(daily, "min-variance", window=120, constraints=limits),
        "signs": eq.backtest(daily, window=120, signs=SIGNS, scale="gross"),
        "tail": eq.backtest(daily, window=120, expected_returns=MEANS / 252, risk_multiple=2.0),
    }
    return {name: read.trades(run) for name, run in runs.items()}


def case_backtest_mishaps():
    caps = eq.Constraints(upper=data.mid_month([0.4] * 4, [0.2] * 4, [0.35] * 4))
    return {
        "delisting": read.backtest(eq.backtest(data.ragged(), window=40, max_gap=4)),
        "failed dates": read.backtest(eq.backtest(data.daily(), window=60, constraints=caps)),
        "no window": read.failure(raised(eq.backtest, data.daily())),
        "unknown asset": read.failure(raised(eq.backtest, data.daily(), {"oil": 1.0})),
    }


def case_summaries():
    daily = eq.backtest(data.daily(), window=40, risk_free=5e-5)
    monthly = eq.backtest(data.monthly(), window=12, risk_free=0.001)
    return {
        "daily": daily.summary(frequency="daily"),
        "weekly": daily.summary(frequency="weekly"),
        "monthly": daily.summary(frequency="monthly", geometric=True),
        "quarterly": monthly.summary(frequency="quarterly"),
        "annual": monthly.summary(frequency="annual", geometric=True),
    }


def case_compare():
    daily = data.daily()
    plain = eq.compare(daily.to_numpy(), window=60, rebalance=21, periods_per_year=252)
    return {
        "pandas": eq.compare(daily, window=60),
        "polars": eq.compare(data.to_polars(daily), ["risk-parity", MIX], window=60),
        "array": [isinstance(plain, dict), plain, repr(plain)],
        "named": eq.compare(
            returns=data.monthly(),
            strategies={"parity": "risk-parity", "mix": pd.Series(MEANS / MEANS.sum(), ASSETS)},
            frequency="quarterly",
            geometric=True,
            window="2Y",
            rebalance="quarterly",
            start="2017-07-31",
            end="2019",
            risk_free=0.001,
            cost=0.001,
            lag=1,
            target_volatility=0.08,
            max_leverage=1.2,
        ),
    }


def case_compare_options():
    daily, strategies = data.daily(), ["risk-parity", "min-variance", "tangency"]
    return {
        "settings": eq.compare(
            daily,
            strategies,
            window=60,
            estimator="ledoit-wolf",
            max_gap=2,
            progress=False,
            threads=1,
            budgets=BUDGETS,
            method="newton",
            tol=1e-12,
            max_iter=200,
            initial=WEIGHTS,
            check_psd=True,
            constraints=eq.Constraints(upper=0.35),
            definition="richard-roncalli",
            long_only=True,
            expected_returns=MEANS / 252,
        ),
        "tail": eq.compare(
            daily, strategies[:2], window=60, expected_returns=MEANS / 252, risk_multiple=2.0
        ),
        "signs": eq.compare(daily, strategies[:2], window=60, signs=SIGNS, scale="gross").drop(
            columns="weight_gini"
        ),
    }
