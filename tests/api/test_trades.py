"""From target weights to orders."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import equirisk as eq
from doubts import warns_once

TARGET = {"SPY": 0.6, "TLT": 0.9, "GLD": -0.25, "NEW": 0.0}
HOLDINGS = {"OLD": 50, "SPY": 100}
PRICES = {"GLD": 170.0, "OLD": 20.0, "SPY": 400.0, "TLT": 95.0, "OTHER": 1.0}


@pytest.mark.parametrize("convert", [dict, pd.Series])
def test_orders_by_hand(convert):
    # The capital is 100,000.
    table = eq.trades(*map(convert, (TARGET, HOLDINGS, PRICES)), cash=59_000, lots=10)
    assert table.to_dict("split") == {
        "index": ["SPY", "TLT", "GLD", "NEW", "OLD"],
        "columns": ["held", "wanted", "trade", "value"],
        "data": [
            [100, 150, 50, 20_000],
            [0, 940, 940, 89_300],
            [0, -140, -140, -23_800],
            [0, 0, 0, 0],
            [50, 0, -50, -1000],
        ],
    }


def test_polars_lots_by_asset_and_an_empty_book():
    lots = {"SPY": 100, "TLT": 0.5, "GLD": 1}
    table = eq.trades(pl.DataFrame(TARGET), {}, pl.DataFrame(PRICES), cash=100_000, lots=lots)
    assert table.select("asset", "wanted").rows() == [
        ("SPY", 100),
        ("TLT", 947),
        ("GLD", -147),
        ("NEW", 0),
    ]


def test_rounding_loses_no_lot():
    percents = np.arange(1, 100)
    for percent in percents:
        assert eq.trades([percent / 100], [0], [1.0], cash=100)["wanted"] == percent


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"holdings": {"SPX": 5}}, "prices must have a positive.*nan for asset 'SPX'"),
        ({"prices": PRICES | {"TLT": 0}}, "got 0.0 for asset 'TLT'"),
        ({"target": TARGET | {"SPY": np.nan}}, "target must be finite, got nan for asset 'SPY'"),
        ({"holdings": {"SPY": np.nan}}, "holdings must be finite"),
        ({"prices": pd.DataFrame([PRICES] * 2)}, "pass the last row"),
        ({"cash": -41_000}, "worth 0, so there is no capital"),
        ({"lots": 0}, "lots must be positive"),
        ({"lots": {"SPY": 1}}, "lots must have a positive.*'TLT'"),
        ({"target": [1.0]}, "holdings has labels, but target has none"),
        ({"holdings": [1, 2]}, "each of the 4 assets"),
    ],
)
def test_wrong_calls(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.trades(**{"target": TARGET, "holdings": HOLDINGS, "prices": PRICES} | change)


def test_slips_of_units_warn():
    with warns_once(eq.UnitsWarning, "sum to 100"):
        eq.trades([60, 40], [5, 5], [10, 10])
    with warns_once(eq.UnitsWarning, "read as units"):
        eq.trades([0.6, 0.4], [0.5, 0.5], [10, 10])
