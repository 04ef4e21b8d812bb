"""Readers for the folder of real market data that docs/papers.md describes.

Each takes the folder as a `Path`. Returns are simple, as fractions, in a frame of dates by assets;
NaN marks a day without a quote.
"""

import gzip
import io
from itertools import dropwhile, takewhile

import numpy as np
import pandas as pd


def _dated_table(file, date_format="%Y-%m-%d", **options):
    table = pd.read_csv(file, index_col=0, **options)
    table.index = pd.to_datetime(table.index.astype(str), format=date_format).rename("date")
    return table.rename(columns=str.strip)


def _returns_from(prices):
    # From the last valid price, so that the move across a blank day is not lost.
    return (prices / prices.ffill().shift() - 1).iloc[1:]


def _first_monthly_table(file):
    """Read the first of the tables that one of French's files stacks under lines of text."""
    text = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
    from_header = dropwhile(lambda line: not line.startswith(","), text.decode().splitlines())
    table = io.StringIO("\n".join(takewhile(str.strip, from_header)))
    percent = _dated_table(table, "%Y%m", na_values=[-99.99, -999])
    return percent.set_axis(percent.index + pd.offsets.MonthEnd(0)) / 100


def industries(folder):
    """Kenneth French's 10 value-weighted industries, daily, 1926 to 2020."""
    return _dated_table(folder / "french/10_Industry_Portfolios_Daily_vw_2020.csv", "%Y%m%d") / 100


def narrow_industries(folder):
    """French's 49 value-weighted industries, monthly, 1926 to 2015, some with late starts."""
    return _first_monthly_table(folder / "french/49_Industry_Portfolios.CSV.gz")


def size_and_value_portfolios(folder):
    """French's 25 portfolios by size and book-to-market, daily, 1926 to 2017."""
    name = "french/25_Portfolios_5x5_Daily_vw_2017.csv.gz"
    return _dated_table(folder / name, "%Y/%m/%d", na_values=[-99.99, -999]) / 100


def bill_rate(folder):
    """The daily return of one-month Treasury bills from French's factors, as a Series."""
    name = "french/F-F_Research_Data_Factors_daily_CSV.zip"
    # The file closes with a copyright line, which `comment` drops.
    return _dated_table(folder / name, "%Y%m%d", skiprows=4, comment="C")["RF"] / 100


def monthly_bill_rate(folder):
    """The monthly return of the same bills."""
    return _first_monthly_table(folder / "french/F-F_Research_Data_Factors.CSV")["RF"]


def asset_classes(folder):
    """Cash and ten asset classes from Joshua Ulrich's ftblog package, daily, 1996 to 2023."""
    return _dated_table(folder / "multi_asset/aaa_returns_daily.csv")


def stocks_and_bonds(folder):
    """Total returns of the S&P 500 and the Barclays Aggregate, monthly, 1988 to 2012."""
    return _dated_table(folder / "stocks_bonds/sp500_agg_returns_1988_2012.csv")


def futures(folder):
    """55 futures, daily, 1984 to 2009, with late starts and holiday blanks."""
    return _dated_table(folder / "commodities/futures_returns_daily.csv.gz")


def commodity_futures(folder):
    """The 24 commodities among those futures."""
    listed = pd.read_csv(folder / "commodities/futures_list.csv")
    return futures(folder)[listed.query("ASSET_CLASS == 'COMMODITIES'")["Asset"].str.strip()]


def etfs(folder):
    """34 funds and bitcoin, daily, 1993 to 2023, with late starts and weekend rows from 2014."""
    return _returns_from(_dated_table(folder / "multi_asset/etf_prices_daily_ragged.csv.gz"))


def sp500_members(folder):
    """640 stocks while they were in the S&P 500, daily, 2013 to 2018."""
    return _returns_from(_dated_table(folder / "equities/sp500_members_close_2013_2018.csv.gz"))


def nikkei_covariance(folder):
    """The weekly covariance of the Nikkei 225 from Beasley's OR-Library, assets numbered from 1."""
    count, *lines = (folder / "equities/port5.txt").read_text().splitlines()
    n = int(count)
    vols = np.loadtxt(lines[:n], usecols=1)
    pairs = np.loadtxt(lines[n:])
    i, j = pairs[:, :2].astype(int).T - 1
    corr = np.full((n, n), np.nan)
    corr[i, j] = corr[j, i] = pairs[:, 2]
    assets = pd.RangeIndex(1, n + 1)
    return pd.DataFrame(np.outer(vols, vols) * corr, index=assets, columns=assets)


def stocks_and_funds_covariance(folder):
    """PyPortfolioOpt's covariance of 95 stocks and funds; its condition number is 2 million."""
    return pd.read_csv(folder / "as_saved/covariance_stocks_and_funds.csv", index_col=0)
