"""Data that would be lost or distort the weights gets a warning, and clean data gets none."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
import market_data
from cli_support import run, saved
from doubts import hours, month_ends, simulated, to_polars, warns_once, weekdays
from equirisk.compat import RiskParity

THROUGH_TIME = pytest.mark.parametrize(
    "call", [eq.rolling, eq.backtest, eq.compare], ids=lambda call: call.__name__
)


def prices(rows=600):
    return 100 * (1 + weekdays(rows)).cumprod()


def pct_change(table):
    return table / table.shift() - 1


def test_a_return_runs_from_the_last_valid_price():
    table = [[100, np.nan], [np.nan, 50], [80, 55], [88, np.nan]]
    expected = [[np.nan, np.nan], [-0.2, 0.1], [0.1, np.nan]]
    assert_allclose(eq.to_returns(table), expected)
    frame = pd.DataFrame(table, pd.bdate_range("2020-01-01", periods=4), ["a", "b"])
    labelled = pd.DataFrame(expected, frame.index[1:], frame.columns)
    pd.testing.assert_frame_equal(eq.to_returns(frame), labelled)
    pd.testing.assert_series_equal(eq.to_returns(frame["a"]), labelled["a"])
    from_polars = eq.to_returns(to_polars(frame))
    assert from_polars["date"].to_list() == list(labelled.index)
    assert_allclose(from_polars.drop("date").to_numpy(), expected)
    assert eq.to_returns(pl.Series("a", [4, 5])).to_list() == [0.25]
    assert eq.to_returns(np.float32([4, 5])).dtype == np.float32


@pytest.mark.parametrize("price", [0, -1, np.inf])
def test_an_impossible_price_is_named(price):
    table = prices()
    table.loc["2019-03-01", "b"] = price
    with pytest.raises(ValueError, match=r"positive.*'b' at 2019-03-01"):
        eq.to_returns(table)


def test_prices_must_be_oldest_first():
    with pytest.raises(ValueError, match="oldest first"):
        eq.to_returns(prices()[::-1])


@pytest.mark.parametrize("columns", [["a"], ["a", "b", "c"]])
def test_the_mark_of_pct_change(columns):
    table = prices()[columns]
    table.iloc[25:-1:50, 0] = np.nan
    with warns_once(eq.DataWarning, r"12 gaps for asset 'a'.*pct_change.*to_returns"):
        eq.backtest(pct_change(table), {"a": 1})
    growth = (1 + eq.backtest(eq.to_returns(table), {"a": 1}).returns).prod()
    assert growth == pytest.approx(table["a"].iloc[-1] / table["a"].iloc[0])


def test_blank_weekends_are_not_the_mark_of_pct_change():
    eq.backtest(eq.to_returns(prices().asfreq("D")), window=60)


@THROUGH_TIME
def test_zeros_for_over_a_tenth_of_the_rows(call):
    returns = weekdays()
    returns.iloc[5::12, 1] = np.nan
    call(returns, window=120)
    returns.iloc[2::3, 1] = np.nan
    with warns_once(eq.DataWarning, r"zeros stand in for the blanks of asset 'b' in up to 33%"):
        call(returns, window=120)


@pytest.mark.parametrize(
    "call",
    [
        lambda returns: eq.rolling(returns, 120),
        lambda returns: eq.rolling(returns, 120, estimator=eq.EWMA(20)),
        lambda returns: eq.compare(returns, window=120),
        lambda returns: eq.backtest(returns, {"c": 1}),
        eq.covariance,
    ],
)
@pytest.mark.parametrize("frozen", [slice("2020-06-01", None), slice("2020-06-01", "2020-09")])
def test_a_frozen_price(call, frozen):
    returns = weekdays()
    returns.loc[frozen, "c"] = 0
    with warns_once(eq.DataWarning, "price froze, for asset 'c' from 2020-06-01"):
        call(returns)


def test_a_thin_market_or_an_asset_that_is_not_held_has_not_frozen():
    returns = weekdays()
    returns["c"] *= np.random.default_rng(1).random(600) < 0.4
    eq.rolling(returns, 120)
    returns.loc["2020-06-01":, "c"] = 0
    eq.rolling(returns, 120, budgets=[1, 1, 0])


@THROUGH_TIME
def test_an_asset_that_is_never_in(call):
    returns = weekdays()
    returns.iloc[0, 1:] = np.nan
    with warns_once(eq.DataWarning, "assets 'b', 'c', never in any window"):
        call(returns, window="expanding")


def test_blocks_of_a_lazy_result_warn_once_and_raise_no_false_alarm():
    returns = weekdays().to_numpy(copy=True)
    returns[:300, 0] = np.nan
    eq.rolling(da.from_array(returns, 100), 60).compute()
    returns[2::3, 1] = np.nan
    lazy = eq.rolling(da.from_array(returns, 100), 60, max_gap=1)
    with pytest.warns(eq.DataWarning, match="zeros stand in") as caught:
        lazy.compute()
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"lower": {"cash": 0.1}}, "asset 'cash'"),
        ({"groups": {"safe": (["cash"], 0.1, None)}}, "group safe"),
        ({"A_eq": pd.DataFrame([{"cash": 1}]), "b_eq": [0.1]}, r"A_eq\[0\]"),
    ],
)
def test_a_floor_that_is_waived(limits, named):
    with warns_once(eq.PortfolioWarning, f"floor of {named} was waived, first at 2019-03-25"):
        eq.rolling(weekdays().assign(cash=1e-4), 60, constraints=eq.Constraints(**limits))


def test_the_floor_of_an_asset_without_data_is_waived_quietly():
    returns = weekdays()
    returns.loc["2020":, "c"] = np.nan
    eq.rolling(returns, 60, constraints=eq.Constraints(lower=0.1))


def test_the_move_that_a_sale_at_a_stale_price_escaped():
    returns = weekdays()
    returns.loc["2020-05-04":"2020-07-14", "b"] = np.nan
    returns.loc["2020-07-15", "b"] = -0.5
    with warns_once(eq.DataWarning, r"escaped .* -50.0% of asset 'b' at 2020-07-15"):
        eq.backtest(returns, window=60)
    with warns_once(eq.DataWarning, "Backtest.stopped lists them.$"):
        eq.backtest(returns, {"b": 1})


@pytest.mark.parametrize("field", ["returns", "weights", "targets", "turnover", "status"])
@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
def test_writing_to_a_backtests_field_changes_nothing_else(form, field):
    result = eq.backtest(form(weekdays()), window=60, rebalance=20, periods_per_year=252)
    before = result.summary(), repr(result)
    getattr(result, field)[:5] = 1
    assert (result.summary(), repr(result)) == before


def test_writing_to_a_solutions_field_changes_nothing_else():
    cov = [np.diag([1.0, 9.0]), -np.eye(2)]
    solution = eq.solve(cov, constraints=eq.Constraints(upper=0.6))
    solution.weights[:] = solution.status[:] = 0
    assert solution.binding[0] == ("upper: 0",)
    assert_array_equal(solution.converged, [True, False])


@pytest.mark.parametrize("call", [eq.covariance, lambda table: eq.rolling(table, 2)])
@pytest.mark.parametrize("labels", [lambda days: days, lambda days: days.strftime("%m/%d/%Y")])
def test_dates_as_columns(call, labels):
    returns = weekdays(30)
    with warns_once(eq.DataWarning, "columns of returns look like dates.*transpose"):
        call(returns.set_axis(labels(returns.index)).T)


@pytest.mark.parametrize("call", [eq.covariance, lambda table: eq.rolling(table, 5)])
def test_a_size_that_no_memory_holds_is_refused_at_once(call):
    table = np.random.default_rng(0).normal(0, 0.01, (10, 1_000_000))
    with (
        warns_once(eq.DataWarning, "only 10 rows for 1,000,000 assets"),
        pytest.raises(MemoryError, match=r"10 rows and 1,000,000 assets.* bytes.*transpose"),
    ):
        call(table)


@pytest.mark.parametrize(
    "call",
    [
        lambda returns: eq.rolling(returns, 252, rebalance="monthly"),
        lambda returns: eq.compare(returns, window=252),
        lambda returns: RiskParity().fit(returns),
    ],
)
def test_cash_among_the_assets(call):
    with pytest.warns(eq.PortfolioWarning, match="goes to asset 'Cash'.*risk_free") as caught:
        call(market_data.asset_classes())
    assert len(caught) == 1


def test_levered_cash():
    returns = market_data.asset_classes()
    with warns_once(eq.PortfolioWarning, "in asset 'Cash'.*max_leverage.*Without risk_free"):
        eq.backtest(returns, window=252, target_volatility=0.1)
    with warns_once(eq.PortfolioWarning, "max_leverage, and drop any column that is cash.$"):
        eq.backtest(returns, window=252, target_volatility=0.1, risk_free=returns["Cash"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.assign(c=r["c"] / 100), "goes to asset 'c'"),
        (lambda r: r.assign(c=r["c"].mask(np.arange(600) % 3 == 1)), "zeros stand in"),
        (lambda r: r.assign(c=r["c"] * (np.arange(600) < 400)), "price froze"),
    ],
)
@pytest.mark.parametrize("command", [["weights"], ["backtest", "--window", 120]])
def test_the_command_line_warns_too(tmp_path, command, change, message):
    err = run(*command, saved(change(weekdays()), tmp_path / "r.csv")).err
    assert err.count(message) == 1
    assert "equirisk." not in err


CLEAN_FILES = [
    "as_saved/european_semicolon_stoxx_returns.csv",
    "as_saved/fred_BAMLCC0A0CMTRIV.csv",
    "as_saved/investing_com_nasdaq100_tr.csv",
    "as_saved/long_symbol_date_price.csv",
    "as_saved/yahoo_VBMFX_monthly.csv",
    "as_saved/yfinance_multilevel.csv",
    "french/10_Industry_Portfolios.CSV",
    "french/10_Industry_Portfolios_Daily_vw_2020.csv",
    "french/25_Portfolios_5x5_Daily_vw_2017.csv.gz",
    "multi_asset/aaa_returns_daily.csv",
    "multi_asset/etf_prices_daily_ragged.csv.gz",
    "stocks_bonds/sp500_agg_returns_1988_2012.csv",
]


@pytest.mark.parametrize("name", CLEAN_FILES)
def test_clean_real_data_is_quiet(name):
    returns = eq.read_returns(market_data.path(name))
    returns = returns.drop(columns=["Cash", "BIL", "SHY"], errors="ignore")
    window = 36 if len(returns) < 1200 else 252
    assert eq.rolling(returns, window, rebalance="annual").converged.all()
    assert eq.backtest(returns, window=window, target_volatility=0.1).summary()["volatility"] < 0.2
    assert np.isfinite(eq.covariance(returns, missing="drop-rows")).all(axis=None)


def test_a_market_that_closes_overnight_is_quiet():
    index = pd.date_range("2021-03-01", "2021-06-01", freq=pd.Timedelta(hours=1), tz="US/Eastern")
    returns = simulated(index[(index.hour > 9) & (index.hour < 17) & (index.day_of_week < 5)])
    run = eq.backtest(returns, window="10D", rebalance="daily", target_volatility=0.1)
    assert (run.targets.index.hour == 16).all()


def test_a_few_months_are_a_freeze_and_the_latest_is_named():
    returns = simulated(month_ends("2010-01-31", 100))
    returns.iloc[20:40, 0] = returns.iloc[-4:, 0] = 0
    with warns_once(eq.DataWarning, "froze, for asset 'a' from 2018-01-31"):
        eq.rolling(returns, 24)


def test_only_whole_weekends_excuse_a_gap_of_two():
    table = 100 * (1 + simulated(pd.date_range("2020", periods=300))).cumprod()
    table.loc[table.index.day_of_week.isin([4, 5]), "a"] = np.nan
    eq.backtest(eq.to_returns(table)[4:], {"a": 1})
    table = 100 * (1 + simulated(hours("2020-01-01", 500))).cumprod()
    table.loc[table.index.hour == 22, "a"] = np.nan
    with warns_once(eq.DataWarning, "mark of pct_change"):
        eq.backtest(pct_change(table), {"b": 1})


@pytest.mark.parametrize("form", ["%b-%y", "%Y%m%d %H:%M", "%a, %d %b %Y", "%m/%d/%y"])
def test_other_ways_to_write_a_date(form):
    dates = month_ends("1960-01-31", 750)
    returns = simulated(dates.strftime(form))
    eq.rolling(returns, 60)
    with warns_once(eq.TimingWarning, "run backward"):
        eq.rolling(returns[::-1], 60)
