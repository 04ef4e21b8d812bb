"""Real market data, read from the folder that EQUIRISK_DATA names.

The files belong to their publishers and are not part of the project, so a test that asks for one
skips when the variable is unset. `examples/market_files.py` describes each. Each call gives a fresh
frame.
"""

import functools
import os
from pathlib import Path

import pytest

import market_files


def folder():
    named = os.environ.get("EQUIRISK_DATA")
    if not named:
        pytest.skip("EQUIRISK_DATA is unset; it names the folder of real market data")
    return Path(named)


def path(name):
    return folder() / name


def _in_folder(reader):
    return functools.wraps(reader)(lambda: reader(folder()))


asset_classes = _in_folder(market_files.asset_classes)
bill_rate = _in_folder(market_files.bill_rate)
etfs = _in_folder(market_files.etfs)
futures = _in_folder(market_files.futures)
industries = _in_folder(market_files.industries)
nikkei_covariance = _in_folder(market_files.nikkei_covariance)
size_and_value_portfolios = _in_folder(market_files.size_and_value_portfolios)
sp500_members = _in_folder(market_files.sp500_members)
stocks_and_funds_covariance = _in_folder(market_files.stocks_and_funds_covariance)
