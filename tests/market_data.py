"""Real market data, read from the folder that EQUIRISK_DATA names.

The files belong to their publishers and are not part of the project, so a test that asks for one
skips when the variable is unset. Returns are simple, as fractions, in a frame of dates by assets;
NaN marks a day without a quote. Each call gives a fresh frame.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


def path(name):
    folder = os.environ.get("EQUIRISK_DATA")
    if not folder:
        pytest.skip("EQUIRISK_DATA is unset; it names the folder of real market data")
    return Path(folder) / name


def _dated_table(name, date_format="%Y-%m-%d", **options):
    table = pd.read_csv(path(name), index_col=0, **options)
    table.index = pd.to_datetime(table.index.astype(str), format=date_format).rename("date")
    return table.rename(columns=str.strip)


def _returns_from(prices):
    # From the last valid price, so that the move across a blank day is not lost.
    return (prices / prices.ffill().shift() - 1).iloc[1:]


def industries():
    """Kenneth French's 10 value-weighted industries, daily, 1926 to 2020."""
    return _dated_table("french/10_Industry_Portfolios_Daily_vw_2020.csv", "%Y%m%d") / 100


def size_and_value_portfolios():
    """French's 25 portfolios by size and book-to-market, daily, 1926 to 2017."""
    name = "french/25_Portfolios_5x5_Daily_vw_2017.csv.gz"
    return _dated_table(name, "%Y/%m/%d", na_values=[-99.99, -999]) / 100


def bill_rate():
    """The daily return of one-month Treasury bills from French's factors, as a Series."""
    name = "french/F-F_Research_Data_Factors_daily_CSV.zip"
    # The file closes with a copyright line, which `comment` drops.
    return _dated_table(name, "%Y%m%d", skiprows=4, comment="C")["RF"] / 100


def futures():
    """55 futures, daily, 1984 to 2009, with late starts and holiday blanks."""
    return _dated_table("commodities/futures_returns_daily.csv.gz")


def etfs():
    """34 funds and bitcoin, daily, 1993 to 2023, with late starts and weekend rows from 2014."""
    return _returns_from(_dated_table("multi_asset/etf_prices_daily_ragged.csv.gz"))


def sp500_members():
    """640 stocks while they were in the S&P 500, daily, 2013 to 2018."""
    return _returns_from(_dated_table("equities/sp500_members_close_2013_2018.csv.gz"))


def nikkei_covariance():
    """The weekly covariance of the Nikkei 225 from Beasley's OR-Library, assets numbered from 1."""
    count, *lines = path("equities/port5.txt").read_text().splitlines()
    n = int(count)
    vols = np.loadtxt(lines[:n], usecols=1)
    pairs = np.loadtxt(lines[n:])
    i, j = pairs[:, :2].astype(int).T - 1
    corr = np.full((n, n), np.nan)
    corr[i, j] = corr[j, i] = pairs[:, 2]
    assets = pd.RangeIndex(1, n + 1)
    return pd.DataFrame(np.outer(vols, vols) * corr, index=assets, columns=assets)


def stocks_and_funds_covariance():
    """PyPortfolioOpt's covariance of 95 stocks and funds; its condition number is 2 million."""
    return pd.read_csv(path("as_saved/covariance_stocks_and_funds.csv"), index_col=0)
