"""Small histories for the tests of `backtest` and `compare`."""

import numpy as np
import pandas as pd

NAMED = ["risk-parity", "inverse-volatility", "equal-weight", "min-variance", "max-diversification"]
MIX = {"a": 0.6, "b": 0.4}
# The paper rounds its figures, and French has since revised the series.
TOLERANCES = {
    "excess_return": 0.006,
    "volatility": 0.0035,
    "weight_gini": 0.015,
    "risk_gini": 0.015,
}


def daily(rows=300, seed=0):
    """Four correlated assets, on business days from 2020-01-01."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((rows, 4)) + 0.6 * rng.standard_normal((rows, 1))
    values = 0.002 + shocks * [0.004, 0.008, 0.012, 0.006]
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=rows), list("abcd"))


def monthly(values):
    values = np.asarray(values, dtype=float)
    dates = pd.date_range("2020-01-31", periods=len(values), freq=pd.offsets.MonthEnd())
    return pd.DataFrame(values, dates, list("abcd")[: values.shape[1]])


def assert_close(actual, expected, atol=1e-13):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)
