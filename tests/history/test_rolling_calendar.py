"""Dates in and out of rolling weights: windows, rebalances, budgets, and wrong calls."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from windows import dated, fresh_weights, simulated

RETURNS = dated(simulated(600, 3))
VALUES = RETURNS.to_numpy()


@pytest.mark.parametrize(
    ("rule", "period"),
    [("daily", "D"), ("weekly", "W"), ("monthly", "M"), ("quarterly", "Q"), ("annual", "Y")],
)
def test_calendar_rules_take_the_last_row_of_each_period(rule, period):
    last = RETURNS.groupby(RETURNS.index.to_period(period)).tail(1).index
    weights = eq.rolling(RETURNS, 100, rebalance=rule).weights
    assert list(weights.index) == list(last[last >= RETURNS.index[99]])


@pytest.mark.parametrize(
    "index",
    [
        RETURNS.index.tz_localize("Asia/Tokyo"),
        RETURNS.index.to_period("D"),
        pd.Index(RETURNS.index.date),
        RETURNS.index.strftime("%Y-%m-%d"),
    ],
    ids=["zoned", "periods", "dates", "strings"],
)
def test_any_kind_of_date_comes_back(index):
    expected = eq.rolling(RETURNS, "6M", rebalance="monthly")
    solution = eq.rolling(RETURNS.set_axis(index), "6M", rebalance="monthly")
    pd.testing.assert_frame_equal(solution.weights, expected.weights.set_axis(index[expected.rows]))


def test_the_hour_that_repeats_is_in_order():
    index = pd.date_range("2021-11-01", periods=600, freq="30min", tz="America/New_York")
    assert eq.rolling(RETURNS.set_axis(index), 50).converged.all()


def test_polars_keeps_its_date_column():
    frame = pl.DataFrame({**RETURNS.to_dict("list"), "day": list(RETURNS.index.date)})
    budgets = pl.DataFrame({"on": [datetime.date(2015, 1, 1)], "a2": [3], "a0": [1], "a1": [2]})
    expected = eq.rolling(RETURNS, 100, rebalance="monthly", budgets=[1, 2, 3]).weights
    weights = eq.rolling(frame, 100, rebalance="monthly", budgets=budgets).weights
    assert weights["day"].to_list() == list(expected.index.date)
    assert_allclose(weights.drop("day").to_numpy(), expected)


@pytest.mark.parametrize(
    ("window", "offset"),
    [
        ("1Y", pd.DateOffset(years=1)),
        ("7M", pd.DateOffset(months=7)),
        ("10W", pd.Timedelta(weeks=10)),
        (pd.Timedelta(days=45), pd.Timedelta(days=45)),
    ],
)
def test_a_span_holds_the_rows_after_its_start(window, offset):
    solution = eq.rolling(RETURNS, window)
    starts = RETURNS.index.searchsorted(solution.weights.index - offset, side="right")
    expected = [fresh_weights(VALUES, *ends) for ends in zip(starts, solution.rows, strict=True)]
    assert_allclose(solution.weights, expected, rtol=1e-9)
    covered = RETURNS.index - offset >= RETURNS.index[0] - pd.Timedelta(days=1)
    assert_array_equal(solution.rows, np.flatnonzero(covered))


def test_three_years_are_36_monthly_rows():
    returns = dated(VALUES[:90], pd.offsets.BMonthEnd())
    pd.testing.assert_frame_equal(
        eq.rolling(returns, "3Y").weights, eq.rolling(returns, 36).weights
    )


def test_a_listed_date_takes_the_last_row_at_or_before_it():
    listed = [datetime.date(2016, 5, 1), "2015-12-31", np.datetime64("2016-02-29")]
    index = eq.rolling(RETURNS, 100, rebalance=listed).weights.index
    assert list(index.strftime("%Y-%m-%d")) == ["2015-12-31", "2016-02-29", "2016-04-29"]


def test_budgets_by_date_never_come_from_later():
    changes = pd.DataFrame(
        {"a2": [1, 5], "a1": [2, 0], "a0": [3, 1]}, pd.to_datetime(["2014-06-01", "2016-01-02"])
    )
    by_row = changes.reindex(RETURNS.index, method="ffill")[RETURNS.columns].to_numpy()
    rows = np.arange(99, 600, 3)
    expected = [fresh_weights(VALUES, t - 99, t, budgets=by_row[t]) for t in rows]
    for budgets in (changes, by_row, by_row[rows]):
        assert_allclose(eq.rolling(RETURNS, 100, rebalance=3, budgets=budgets).weights, expected)


def test_prices_are_noticed():
    with pytest.warns(UserWarning, match="look like prices for assets 'a0', 'a1', 'a2'"):
        eq.rolling(100 * (1 + RETURNS).cumprod(), 100)


@pytest.mark.parametrize(
    ("returns", "window", "options", "message"),
    [
        (RETURNS, 601, {}, "601 rows, but returns has 600"),
        (RETURNS, 1, {}, "at least 2 rows, got 1; returns has 600"),
        (RETURNS, 0, {}, "at least 2 rows, got 0; returns has 600"),
        (RETURNS, "3Y", {}, "longer than the history.*2015-01-01 to 2017-04-19"),
        (RETURNS, "1D", {}, "holds 1 row"),
        (RETURNS, "long", {}, "'3Y', got 'long'"),
        (RETURNS, 2.5, {}, "window must be an integer"),
        (VALUES, "1Y", {}, "needs dated returns"),
        (VALUES, 9, {"rebalance": "monthly"}, "needs dated returns"),
        (RETURNS[::-1], 9, {}, "sorted.*2017-04-18 follows 2017-04-19"),
        (RETURNS.iloc[[0, 1, 1, 2]], 2, {}, "2015-01-02 is repeated"),
        (RETURNS, 9, {"rebalance": 0}, "rebalance must be at least 1"),
        (RETURNS, 9, {"rebalance": ["2015-01-05"]}, "first full window ends at 2015-01-13"),
        (RETURNS, 9, {"rebalance": ["2030-01-01"]}, "'2030-01-01', outside"),
        (RETURNS, 9, {"max_gap": -1}, "max_gap must be at least 0"),
        (RETURNS, 9, {"missing": "drop"}, "'missing' has no effect"),
        (RETURNS, 9, {"budgets": {"a0": 1, "a1": 1, "x": 1}}, "only in returns: 'a2'"),
        (RETURNS, 9, {"budgets": np.ones((5, 3))}, "592 rebalances.*600 rows.*got 5"),
        (RETURNS, 9, {"budgets": RETURNS.abs()[20:]}, "none for 2015-01-13"),
        (RETURNS, 9, {"budgets": -RETURNS.abs()}, "not negative.*'a0' at 2015-01-13"),
    ],
)
def test_wrong_calls(returns, window, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.rolling(returns, window, **options)
