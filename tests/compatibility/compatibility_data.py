"""Invented inputs. They come from integer arithmetic, so no library's version changes a digit."""

import numpy as np
import pandas as pd
import polars as pl

ASSETS = ["stocks", "bonds", "gold", "credit"]
VOLATILITIES = np.array([0.16, 0.07, 0.2, 0.1])
CORRELATIONS = np.array(
    [
        [1.0, -0.1, 0.15, 0.5],
        [-0.1, 1.0, 0.2, 0.3],
        [0.15, 0.2, 1.0, 0.05],
        [0.5, 0.3, 0.05, 1.0],
    ]
)
MEANS = np.array([0.06, 0.02, 0.03, 0.035])
BUDGETS = {"credit": 1.0, "gold": 2.0, "bonds": 3.0, "stocks": 4.0}
WEIGHTS = {"stocks": 0.3, "bonds": 0.4, "gold": 0.1, "credit": 0.2}
SIGNS = {"stocks": 1, "bonds": 1, "gold": -1, "credit": 1}
MIX = {"stocks": 0.6, "bonds": 0.4}


def noise(rows, columns, seed):
    """Return draws of mean 0 and variance 1, each from three of Park and Miller's generator."""
    state, draws = seed, []
    for _ in range(3 * rows * columns):
        state = state * 48271 % (2**31 - 1)
        draws.append(state % 2001 - 1000)
    return np.reshape(draws, (rows, columns, 3)).sum(axis=2) / 1000


def returns(rows, per_year, seed):
    own = noise(rows, 5, seed)
    shocks = 0.9 * own[:, :4] + own[:, 4:] * [0.6, 0.1, 0.2, 0.5]
    return np.round(MEANS / per_year + shocks * VOLATILITIES / np.sqrt(per_year), 6)


def cov():
    return np.outer(VOLATILITIES, VOLATILITIES) * CORRELATIONS


def cov_frame():
    return pd.DataFrame(cov(), ASSETS, ASSETS)


def cov_polars():
    return pl.DataFrame(dict(zip(ASSETS, cov(), strict=True)))


def batch(count=3):
    return np.array([cov() + np.diag([0.0, 0.002, 0.0, 0.001]) * k for k in range(count)])


def days(count):
    return pd.bdate_range("2021-01-04", periods=count, name="date")


def stacked():
    """Return a batch as the (date, asset) frame that pandas' rolling covariance gives."""
    index = pd.MultiIndex.from_product([days(3), ASSETS])
    return pd.DataFrame(batch().reshape(-1, 4), index, ASSETS)


def faulty():
    """Return a sound matrix, then one for each way in which a matrix can fail."""
    return np.array(
        [
            [[4.0, 0.0], [0.0, 9.0]],
            [[1.0, -1.0], [-1.0, 1.0]],
            [[1.0, np.nan], [np.nan, 1.0]],
            [[1.0, 0.0], [0.0, 0.0]],
            [[1.0, 0.5], [0.1, 1.0]],
            [[1.0, 2.0], [2.0, 1.0]],
        ]
    )


def factor_parts():
    loadings = np.array([[1.0, 0.1], [-0.1, 0.8], [0.2, 0.3], [0.5, 0.4]])
    return loadings, np.array([[0.02, 0.001], [0.001, 0.005]]), np.array([5, 2, 30, 4]) / 1000


def factor_frames():
    loadings, factor_cov, specific = factor_parts()
    factors = ["growth", "rates"]
    return (
        pd.DataFrame(loadings, ASSETS, factors),
        pd.DataFrame(factor_cov, factors, factors),
        pd.Series(specific, ASSETS),
    )


def daily(rows=200):
    return pd.DataFrame(returns(rows, 252, seed=20210104), days(rows), ASSETS)


def ragged():
    """Gold lists late, credit is delisted, and bonds have a short gap."""
    table = daily()
    table.iloc[:30, 2] = table.iloc[150:, 3] = table.iloc[90:93, 1] = np.nan
    return table


def by_month(rows=60):
    months = pd.period_range("2015-01", periods=rows, freq="M", name="date")
    return pd.DataFrame(returns(rows, 12, seed=20150131), months, ASSETS)


def monthly(rows=60):
    table = by_month(rows)
    ends = [f"{month}-{month.days_in_month}" for month in table.index]
    return table.set_axis(pd.DatetimeIndex(ends, name="date"))


def mid_month(*rows):
    """Return a table whose rows apply from dates within `daily`, none of them a month's end."""
    dates = pd.to_datetime(["2021-01-04", "2021-05-12", "2021-08-15"])
    return pd.DataFrame(list(rows), dates[: len(rows)], ASSETS)


def prices():
    return (100 * (1 + daily()).cumprod()).round(4)


def to_polars(table):
    dates = {"date": [stamp.date() for stamp in table.index]}
    return pl.DataFrame(dates | {name: table[name].to_numpy() for name in table})
