"""Constant correlation, two half-lives, and the caller's own covariances."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.covariance import OAS

import equirisk as eq
from doubts import to_polars, warns_once
from windows import assert_fresh, dated, estimate, simulated

COMPILED = ["constant-correlation", eq.EWMA(10, 40)]


def ragged(n=5):
    values = simulated(220, n)
    values[:70, 1] = values[190:, 2] = values[100:102, 0] = np.nan
    return dated(values)


@pytest.mark.parametrize("estimator", COMPILED, ids=str)
@pytest.mark.parametrize("shape", [(60, 1), (60, 2), (60, 7), (400, 19), (8, 30)])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_one_estimate(estimator, shape, unit):
    values = simulated(*shape) * unit
    values[:, ::2] += 0.5 * values[:, :1]
    cov = eq.covariance(values, estimator=estimator)
    assert_allclose(cov, estimate(values, estimator), rtol=1e-10)
    assert_array_equal(cov, cov.T)


def test_two_half_lives_are_pandas():
    returns = dated(simulated(200, 4))
    spread = returns.ewm(halflife=10).std().iloc[-1]
    expected = returns.ewm(halflife=40).corr().iloc[-4:] * np.outer(spread, spread)
    assert_allclose(eq.covariance(returns, estimator=eq.EWMA(10, 40)), expected, rtol=1e-11)


@pytest.mark.parametrize("estimator", COMPILED, ids=str)
def test_a_constant_asset_has_no_variance_and_changes_no_other(estimator):
    values = np.column_stack([simulated(80, 5), np.full(80, 1e-4)])
    cov = eq.covariance(values, estimator=estimator)
    assert_allclose(cov, np.pad(estimate(values[:, :5], estimator), (0, 1)), rtol=1e-10)


@pytest.mark.parametrize("estimator", COMPILED, ids=str)
@pytest.mark.parametrize(("n", "step"), [(5, 1), (5, 21), (40, 3), (70, 7)])
def test_through_time(estimator, n, step):
    returns = ragged(n)
    options = {"rebalance": step, "estimator": estimator}
    solution = eq.rolling(returns, 100, threads=1, **options)
    assert_fresh(solution, returns, 100, max_gap=5, estimator=estimator)
    assert_array_equal(eq.rolling(returns, 100, threads=3, **options).weights, solution.weights)


@pytest.mark.parametrize("estimator", COMPILED, ids=str)
def test_a_bad_tick_leaves_no_trace(estimator):
    values = simulated(200, 5)
    clean = eq.rolling(values, 50, estimator=estimator).weights
    values[60, 2] = 1e7
    assert_allclose(eq.rolling(values, 50, estimator=estimator).weights[61:], clean[61:], rtol=1e-9)


OWN = {
    "frame": lambda rows: rows.cov(),
    "reordered": lambda rows: rows.iloc[:, ::-1].cov(),
    "array": lambda rows: np.cov(rows, rowvar=False),
    "unlabelled": lambda rows: pd.DataFrame(np.cov(rows, rowvar=False)),
}


@pytest.mark.parametrize("name", OWN)
def test_a_function_sees_the_members_rows(name):
    returns = ragged()
    solution = eq.rolling(returns, 60, rebalance=9, estimator=OWN[name])
    assert_fresh(solution, returns, 60, max_gap=5)
    assert_allclose(eq.covariance(returns[110:180], estimator=OWN[name]), returns[110:180].cov())


@pytest.mark.parametrize("convert", [lambda frame: frame, to_polars, pd.DataFrame.to_numpy])
def test_a_scikit_learn_estimator(convert):
    returns, own = dated(simulated(90, 5)), OAS()
    weights = eq.rolling(convert(returns), 60, rebalance=30, estimator=own).weights
    assert not hasattr(own, "covariance_")
    expected = eq.risk_parity(OAS().fit(returns[30:]).covariance_)
    assert_allclose(np.asarray(weights)[-1, -5:].astype(float), expected)


def vendor(returns):
    return returns.fillna(0).ewm(halflife=20).cov().loc[returns.index[30::10]]


def test_a_vendors_latest_matrix_applies():
    returns = ragged()
    table = vendor(returns.assign(spare=simulated(220, 1)[:, 0]).iloc[:, ::-1])
    weights = eq.rolling(
        returns, 60, rebalance=7, estimator=table, target_volatility=0.1, periods_per_year=252
    ).weights
    for date, row in weights.iterrows():
        held = row.index[row > 0]
        cov = table.loc[table.loc[:date].index[-1][0]].loc[held, held]
        assert_allclose(row[held] * (cov @ row[held]) * 252, 0.01 / len(held), rtol=1e-9)
    assert_array_equal(weights > 0, eq.rolling(returns, 60, rebalance=7).weights > 0)

    stacked = pl.from_pandas(table.rename_axis(["date", "asset"]).reset_index())
    other = eq.rolling(to_polars(returns), 60, rebalance=7, estimator=stacked).weights
    assert_allclose(other.drop("date"), weights.div(weights.sum(axis=1), axis=0))


def test_annual_covariances_warn_only_where_units_matter():
    returns = dated(simulated(220, 3))
    for annual in (vendor(returns) * 252, lambda rows: rows.cov() * 252):
        eq.rolling(returns, 60, estimator=annual)
        with warns_once(eq.UnitsWarning, r"about 2\d\d times those of the returns"):
            eq.backtest(returns, window=60, estimator=annual, target_volatility=0.1)


def test_a_matrix_dated_on_a_weekend_is_not_known_on_the_friday():
    returns = dated(simulated(220, 3))
    months = pd.to_datetime(["2015-03-31", "2015-04-30", "2015-05-31"])
    table = pd.concat({day: returns[:day].cov() for day in months})
    with warns_once(eq.TimingWarning, "after its month's last row on 2015-05-31"):
        weights = eq.rolling(returns, 60, rebalance="monthly", estimator=table).weights
    assert_allclose(weights.loc["2015-05-29"], weights.loc["2015-04-30"])


def test_covariances_that_end_early_warn():
    returns = dated(simulated(220, 3))
    with warns_once(eq.DataWarning, "end at 2015-05-07, and that one serves .* 2015-11-04"):
        eq.rolling(returns, 60, estimator=vendor(returns[:100]))


def test_an_asset_that_the_vendor_lacks_is_named():
    returns = dated(simulated(220, 3))
    table = vendor(returns)
    with pytest.raises(ValueError, match="no covariances for 'a2'"):
        eq.rolling(returns, 60, estimator=vendor(returns.iloc[:, :2]))
    with pytest.raises(ValueError, match=r"estimator must have a row at or before.*2015-01-28"):
        eq.rolling(returns, 20, estimator=table)
    table.loc[(returns.index[100], "a1"), "a1"] = np.nan
    with pytest.raises(eq.SolveError, match=r"10 of 161 dates.*variance of asset 'a1'.*universe"):
        eq.rolling(returns, 60, estimator=table).raise_for_status()


def overwrite(rows):
    rows[:] = 0


@pytest.mark.parametrize(
    ("estimator", "error", "message"),
    [
        (np.cov, ValueError, r"each of the 3 assets.*\(60, 60\).*rowvar=False"),
        (lambda rows: None, ValueError, "each of the 3 assets"),
        (lambda rows: 1 / 0, ZeroDivisionError, "division"),
        (overwrite, ValueError, "read-only"),
        (OAS, TypeError, r"OAS\(\.\.\.\)"),
        (np.eye(3), ValueError, "a covariance for each date"),
        ("constant", ValueError, "'constant-correlation'"),
    ],
)
def test_wrong_estimators(estimator, error, message):
    with pytest.raises(error, match=message):
        eq.rolling(simulated(80, 3), 60, estimator=estimator)
