"""Labelled types of other libraries keep their labels, and every call takes what another gives."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import equirisk as eq
from doubts import to_polars, weekdays

NAMES = list("abc")
COV = pd.DataFrame(np.diag([1.0, 4.0, 16.0]), NAMES, NAMES)
BUDGETS = pd.Series({"c": 16.0, "a": 1.0, "b": 4.0})


def test_xarray_is_matched_by_label():
    cov = xr.DataArray(COV.to_numpy(), {"row": NAMES, "column": NAMES})
    for budgets in (BUDGETS, BUDGETS.rename_axis("asset").to_xarray()):
        assert eq.risk_parity(cov, budgets).to_dict() == pytest.approx(dict.fromkeys(NAMES, 1 / 3))
    dates = pd.date_range("2020", periods=2)
    batch = cov.isel(column=[2, 0, 1]).expand_dims(date=dates)
    weights = eq.risk_parity(batch)
    assert weights.index.equals(dates)
    assert_allclose(weights[NAMES], [[4 / 7, 2 / 7, 1 / 7]] * 2)


def test_xarray_returns_keep_their_dates():
    returns = weekdays()
    run = eq.backtest(xr.DataArray(returns), xr.DataArray(pd.Series({"c": 1.0})), start="2020")
    assert_allclose(run.returns, returns["2020":]["c"])


@pytest.mark.parametrize(
    "table",
    [
        pa.Table.from_pandas(COV, preserve_index=False),
        to_polars(COV).lazy(),
        [xr.DataArray(COV)] * 2,
        xr.DataArray(COV).expand_dims(x=[0], y=[0]),
    ],
    ids=["arrow", "lazy polars", "list of xarray", "four dimensions"],
)
@pytest.mark.parametrize("call", [eq.solve, eq.covariance, eq.gini])
def test_labels_that_cannot_be_read_are_refused(call, table):
    with pytest.raises(TypeError, match="whose labels"):
        call(table)


def test_the_measures_take_rolling_polars_weights():
    returns = weekdays()
    weights = eq.rolling(to_polars(returns), 60, rebalance="monthly").weights
    values, cov = weights.drop("date").to_numpy(), returns.cov().to_numpy()
    shares = eq.risk_contributions(weights, eq.covariance(to_polars(returns)))
    assert shares["date"].equals(weights["date"])
    parts = values * (values @ cov)
    assert_allclose(shares.drop("date").to_numpy(), parts / parts.sum(axis=1, keepdims=True))
    assert_allclose(eq.herfindahl(weights), np.square(values).sum(axis=1))
    assert len(eq.gini(weights)) == len(weights)


def test_polars_weights_meet_a_history_of_matrices_by_date():
    returns = weekdays(100)
    weights = eq.rolling(to_polars(returns), 60).weights
    assert_allclose(eq.risk_contributions(weights, returns.rolling(60).cov().dropna()), 1 / 3)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_an_asset_that_is_not_named_has_no_weight(form):
    weights = form({"b": 0.4, "a": 0.6})
    assert eq.volatility(weights, COV) == pytest.approx((0.36 + 4 * 0.16) ** 0.5)
    assert eq.risk_contributions(weights, COV).to_dict() == pytest.approx(
        {"a": 0.36, "b": 0.64, "c": 0}
    )
    with pytest.raises(ValueError, match="only in weights: 'z'"):
        eq.volatility(form({"a": 0.5, "z": 0.5}), COV)
    with pytest.raises(ValueError, match="only in cov: 'c'"):
        eq.risk_parity(COV, weights)
