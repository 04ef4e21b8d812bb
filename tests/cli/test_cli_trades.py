"""`equirisk trades`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from cli_support import VOLATILITIES, diagonal_covariance, run, saved, simulated

# The capital is 1,200 * 50 + 40 * 1,000.5 + 9,980 = 110,000.
BOOK = {
    "--target": "SPY=30%,TLT=0.7",
    "--holdings": "SPY=1200,GLD=40",
    "--prices": "SPY=50,TLT=90,GLD=1000.5",
    "--cash": "9,980",
}
ORDERS = {"SPY": 660 - 1200, "TLT": 855, "GLD": -40}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def trades(*words, code=0, **changed):
    """A flag whose value has several lines gets it as a file, and one with None is left out."""
    flags = []
    for flag, value in (BOOK | {f"--{name}": value for name, value in changed.items()}).items():
        if value is not None and "\n" in value:
            Path(f"{flag[2:]}.csv").write_text(value, encoding="utf-8")
            flags += [flag, f"{flag[2:]}.csv"]
        elif value is not None:
            flags += [flag, value]
    return run("trades", *flags, *words, code=code)


def document(*words, **changed):
    return trades("--format", "json", *words, **changed).json()


def test_the_three_formats():
    found = document()
    assert found["trade"] == ORDERS
    assert (found["capital"], found["cash_after"]) == (110_000, 50)
    assert trades("--format", "csv").out.splitlines()[:2] == [
        "asset,held,wanted,trade,value",
        "SPY,1200.0,660.0,-540.0,-27000.0",
    ]
    table = trades().out
    assert table.splitlines()[1].split() == ["SPY", "1,200", "660", "-540", "-27,000.00"]
    assert "Cash after the trades: 50.00" in table


def test_without_holdings_all_is_cash():
    assert document(holdings=None, cash="1e4")["trade"] == {"SPY": 60, "TLT": 77}


@pytest.mark.parametrize(
    ("lots", "wanted"),
    [("100", [600, 800]), ("SPY=1,TLT=0.5", [660, 855.5]), ("SPY,25\nTLT,10\n", [650, 850])],
)
def test_lots(lots, wanted):
    assert list(document(lots=lots)["wanted"].values()) == [*wanted, 0]


@pytest.mark.parametrize(
    "changed",
    [
        {"holdings": 'SPY,"1,200"\nGLD,40\n'},
        {"holdings": "Depot\n\nWKN;Stück\nGLD;40,0\nSPY;1.200\nSumme;1.240\n"},
        {"holdings": "SPY;1.200\nGLD;40\n", "decimal": ","},
        {"holdings": "SPY\t1 200\nGLD\t40\n"},
        {"holdings": "SPY,GLD\n1200,40\n"},
        {"holdings": 'GLD,40\nSPY,"1,200"\nCash,"$9,980.00"\n', "cash": None},
        {"holdings": "Name,Symbol,Quantity,Price\nSPDR,SPY,1200,49\nGold,GLD,40,999\n"},
        {"prices": 'Symbol,Last,Volume\nSPY,$50.00,7\nTLT,$90.00,8\nGLD,"$1,000.50",9\n'},
        {"prices": "SPY;50 €\nTLT;90 €\nGLD;1.000,50 €\n"},
        {"prices": "Date,SPY,TLT,GLD,OLD\n2024-01-31,50,90,1000.5,\n2024-01-30,1,2,3,4\n"},
        {"target": "Model portfolio\nAsset,Weight (%)\nSPY,30\nTLT,70\nTotal,100\n"},
        {"target": "date,SPY,TLT\n2024-01-30,,\n2024-01-31,30%,70%\n"},
    ],
)
def test_files_as_people_save_them(changed):
    assert document(**changed)["trade"] == ORDERS


def test_tickers_that_are_numbers():
    files = {"target": "code,weight\n7203,0.5\n6758,0.5\n", "prices": "7203,25\n6758,100\n"}
    found = document(**files, holdings="code,qty\n7203,40\n", cash="0")
    assert found["trade"] == {"7203": -20, "6758": 5}


def test_an_asset_named_cash_is_no_balance():
    found = document(target="SPY=1", holdings="CASH=10", prices="SPY=50,CASH=70", cash=None)
    assert found["trade"] == {"SPY": 14, "CASH": -10}


def test_the_csv_of_weights_is_a_target(tmp_path):
    assets = ["SPY", "=X", "GC=F"]
    levered = ["--target-volatility", "90%", "--periods-per-year", 1]
    run("weights", diagonal_covariance(tmp_path, assets), *levered, "-o", "w.csv")
    found = document(target="w.csv", prices="SPY=1,=X=1,GC=F=1", holdings=None, cash="1000")
    assert found["wanted"] == dict(zip(assets, 900 / np.sqrt(3) / VOLATILITIES // 1, strict=True))


def test_the_last_rows_of_rolling_and_of_the_prices():
    prices = 100 * (1 + simulated()).cumprod()
    run("rolling", saved(prices, "p.csv"), "--window", 60, "-o", "w.csv")
    found = document(target="w.csv", prices="p.csv", holdings=None, cash="1e6")
    weights = eq.risk_parity(prices.pct_change().tail(60).cov())
    assert found["wanted"] == (1e6 * weights // prices.iloc[-1]).to_dict()
    assert found["dates"] == dict.fromkeys(("target", "prices"), f"{prices.index[-1]:%Y-%m-%d}")
    assert "days old" in found["warnings"][0]


def test_a_price_from_the_day_before_stands_in_with_a_warning():
    before, today = (f"{day:%Y-%m-%d}" for day in pd.date_range(end="now", periods=2))
    found = document(prices=f"Date,SPY,TLT,GLD\n{before},1,90,3\n{today},50,,1000.5\n")
    assert found["trade"] == ORDERS
    assert found["warnings"] == [f"an earlier price stands in for 'TLT' ({before})."]


@pytest.mark.parametrize(
    ("changed", "code", "message"),
    [
        ({"target": "SPY=30,TLT=70"}, 2, "Write 30%"),
        ({"target": "QQQ=1"}, 2, "--prices has none for 'QQQ'"),
        ({"target": "asset,weight\nSPY,\nTLT,0.7\n"}, 3, "line 2 must hold a name and a number"),
        ({"target": "date,SPY,TLT\n2024-01-30,0.3,0.7\n2024-01-31,,\n"}, 3, "has no weight"),
        ({"target": "date,SPY,TLT\n2024-01-31,30,70\n"}, 3, "70 times the capital"),
        ({"holdings": "SPY=60%"}, 2, "expected units or money"),
        ({"holdings": "SPY=1,200,GLD=40"}, 2, "no thousands marks"),
        ({"holdings": "SPY;1.200\nGLD;40\n"}, 3, "pass --decimal . or --decimal ,"),
        ({"holdings": "SPY,1\nSPY,2\n"}, 3, "named twice"),
        ({"holdings": "SPY=1,Cash=5"}, 2, "--cash is given, and so is 'Cash'"),
        ({"holdings": None, "cash": None}, 2, "give --holdings, --cash or both"),
        ({"cash": "-1e6"}, 2, "with --cash"),
        ({"prices": "SPY=0,TLT=90,GLD=1"}, 2, "--prices must have a positive"),
        ({"prices": "absent.csv"}, 3, "--prices absent.csv"),
        (
            {"prices": "Date,SPY,TLT,GLD\n2024-01-15,1,2,3\n2024-01-31,1,,3\n"},
            3,
            "7 days older for 'TLT' (2024-01-15)",
        ),
        (
            {"prices": "Date,SPY,TLT\n2024-01-30,-0.01,-0.02\n2024-01-31,0.01,0.02\n"},
            3,
            "returns, not prices",
        ),
        ({"prices": "Date,SPY,TLT,GLD\n01/02/2024,1,2,3\n"}, 3, "--date-order dmy"),
        ({"lots": "0"}, 2, "--lots must"),
        ({"lots": "SPY=10"}, 2, "--lots must have a positive"),
        ({"field": "Close"}, 2, "--field has no effect"),
        ({"decimal": ","}, 2, "--decimal has no effect"),
        ({"holdings": "SPY,1\n", "output": "holdings.csv"}, 2, "would replace the input"),
    ],
)
def test_a_mistake_names_the_flag(changed, code, message):
    assert message in trades(**changed, code=code).err.splitlines()[-1]
