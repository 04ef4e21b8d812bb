"""Real downloads equal a clean copy, made by telling pandas each file's layout."""

import os
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from equirisk._files.errors import ReadError
from equirisk._files.table import read_table

DATA = Path(os.environ.get("EQUIRISK_DATA", ""))
pytestmark = pytest.mark.skipif("EQUIRISK_DATA" not in os.environ, reason="needs EQUIRISK_DATA")


def dated(path, form="%Y-%m-%d", **options):
    frame = pd.read_csv(path, index_col=0, **options).rename(columns=str.strip)
    frame.index = pd.to_datetime(frame.index.astype(str), format=form)
    return frame.sort_index()


def changes(prices):
    columns = {name: prices[name].dropna().pct_change() for name in prices}
    return pd.concat(columns, axis=1, sort=True)


def alone(path, column, **options):
    return changes(dated(path, **options)[[column]].set_axis([path.stem], axis=1))


def french_monthly(path, skiprows, nrows):
    frame = dated(path, "%Y%m", skiprows=skiprows, nrows=nrows)
    return frame.mask(frame == -99.99).set_axis(frame.index + pd.offsets.MonthEnd()) / 100


def long_prices(path):
    frame = pd.read_csv(path, parse_dates=["date"], date_format="%b %d %Y")
    return changes(frame.pivot_table("price", "date", "symbol")[frame["symbol"].unique()])


CLEAN_COPIES = {
    "french/10_Industry_Portfolios_Daily_vw_2020.csv": lambda p: dated(p, "%Y%m%d") / 100,
    "french/25_Portfolios_5x5_Daily_vw_2017.csv.gz": lambda p: dated(p, "%Y/%m/%d") / 100,
    "french/10_Industry_Portfolios.CSV": lambda p: french_monthly(p, 11, 1096),
    "french/49_Industry_Portfolios.CSV.gz": lambda p: french_monthly(p, 11, 1074),
    "french/F-F_Research_Data_Factors.CSV": lambda p: french_monthly(p, 3, 1080),
    "french/F-F_Research_Data_Factors_daily_CSV.zip": lambda p: (
        dated(p, "%Y%m%d", skiprows=4, nrows=24622) / 100
    ),
    "multi_asset/etf_prices_daily_ragged.csv.gz": lambda p: changes(dated(p)),
    "multi_asset/aaa_returns_daily.csv": dated,
    "stocks_bonds/sp500_agg_returns_1988_2012.csv": dated,
    "commodities/futures_returns_daily.csv.gz": dated,
    "equities/sp500_members_close_2013_2018.csv.gz": lambda p: changes(dated(p)),
    "as_saved/yahoo_VFINX_monthly.csv": lambda p: alone(p, "Adj Close"),
    "as_saved/yahoo_VBMFX_monthly.csv": lambda p: alone(p, "Adj Close"),
    "as_saved/yfinance_multilevel.csv": lambda p: changes(
        dated(p, skiprows=[0, 2], usecols=range(4))
    ),
    "as_saved/european_semicolon_stoxx_returns.csv": lambda p: dated(
        p, "%d/%m/%Y", sep=";", decimal=","
    ),
    "as_saved/bloomberg_na_hedge_fund_indices.csv": lambda p: changes(dated(p, "%m/%d/%Y")),
    "as_saved/fred_BAMLCC0A0CMTRIV.csv": lambda p: changes(dated(p, na_values=".")),
    "as_saved/investing_com_nasdaq100_tr.csv": lambda p: alone(
        p, "Price", form="%b %d, %Y", thousands=","
    ),
    "as_saved/long_symbol_date_price.csv": long_prices,
    "as_saved/covariance_stocks_and_funds.csv": lambda p: pd.read_csv(p, index_col=0),
}


def assert_same(values, clean):
    clean = clean.dropna(how="all")
    assert list(values.columns) == list(clean.columns)
    assert list(values.index) == list(clean.index)
    assert_allclose(values, clean, rtol=0, atol=1e-14)


@pytest.mark.parametrize("name", CLEAN_COPIES)
def test_no_option_is_needed(name):
    assert_same(read_table([DATA / name]).values, CLEAN_COPIES[name](DATA / name))


def test_bloomberg_workbook_needs_its_yield_left_out():
    path = DATA / "as_saved/bloomberg_title_rows_sp500_sectors.xlsx"
    with pytest.raises(ReadError, match=r"not positive.*exclude=\['GB03 Govt'\]"):
        read_table([path])
    prices = pd.read_excel(path, engine="openpyxl", index_col=0, skiprows=[0, 1, 2, 4, 5, 6]).drop(
        columns="GB03 Govt"
    )
    assert_same(read_table([path], exclude=["GB03 Govt"]).values, changes(prices))
