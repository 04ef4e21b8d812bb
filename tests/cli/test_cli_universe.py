"""`--universe` and `--min-periods`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import run, saved, simulated

# The last two are tickers that could pass for a flag and for a part of the date.
RETURNS = simulated(assets=["SPY", "TRUE", "DAY"])
UNIVERSE = pd.DataFrame(
    [[True, False, True], [True, True, True], [False, True, True]],
    pd.DatetimeIndex(["2019-12-16", "2020-08-14", "2021-02-15"], name="Date"),
    RETURNS.columns,
)
ROLLING = ["rolling", "r.csv", "--window", 60, "--rebalance", 20]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(RETURNS, "r.csv")
    saved(UNIVERSE, "u.csv")


def rolled(*flags):
    return pd.DataFrame(run(*ROLLING, *flags, "--format", "json").json()["weights"]).T


SAVED = {
    "words.csv": UNIVERSE.to_csv,
    "digits.csv": UNIVERSE.astype(int).iloc[::-1, ::-1].to_csv,
    "local.csv": lambda path: (
        UNIVERSE.astype(str)
        .apply(lambda flags: flags.str.upper())
        .to_csv(path, sep=";", date_format="%d.%m.%Y", encoding="utf-16")
    ),
    "long.csv": UNIVERSE.rename_axis(columns="ticker").stack().rename("member").to_csv,
    "more.csv": UNIVERSE.assign(QQQ=True).to_csv,
    "book.xlsx": UNIVERSE.to_excel,
    "table.parquet": UNIVERSE.to_parquet,
}


@pytest.mark.parametrize("name", SAVED)
def test_a_universe_may_be_saved_in_any_way(name):
    SAVED[name](name)
    expected = eq.rolling(RETURNS, 60, rebalance=20, universe=UNIVERSE).weights
    assert_allclose(rolled("--universe", name), expected, rtol=1e-7)


def test_a_backtest_holds_only_the_universe():
    words = ["--window", 60, "--universe", "u.csv", "--mix", "SPY=1", "--format", "json"]
    found = run("backtest", "r.csv", *words).json()
    assert found["next_target"]["equal-weight"] == {"SPY": 0, "TRUE": 0.5, "DAY": 0.5}
    assert found["settings"]["Universe"] == "u.csv"
    assert any(note.startswith("--universe: for equal-weight") for note in found["notes"])


def test_min_periods_lets_a_new_listing_in():
    returns = RETURNS.copy()
    returns.iloc[:150, 1] = np.nan
    saved(returns, "r.csv")
    expected = eq.rolling(returns, 60, rebalance=20, min_periods=25).weights
    assert_allclose(rolled("--min-periods", 25), expected, rtol=1e-7)


def test_an_expanding_window_with_a_start_waits_for_min_periods():
    flags = ["--window", "expanding", "--min-periods", 25, "--start", "2020", "--format", "json"]
    dates = list(run("rolling", "r.csv", *flags).json()["weights"])
    assert dates[0] == f"{RETURNS.index[24]:%Y-%m-%d}"


def test_unclear_dates_name_the_flag_that_reaches_the_file(tmp_path):
    (tmp_path / "u.csv").write_text("Date,SPY,TRUE,DAY\n02/01/2020,1,1,0\n03/06/2020,1,0,1\n")
    assert "--universe-date-order dmy" in run(*ROLLING, "--universe", "u.csv", code=3).err
    weights = rolled("--universe", "u.csv", "--universe-date-order", "dmy")
    assert weights["DAY"].gt(0).tolist() == (weights.index >= "2020-06-03").tolist()


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("Date,SPY,TRUE,DAY\n2020-01-01,1,,1\n", 3, "'TRUE', 2020-01-01: expected 1, 0, TRUE"),
        ("Date,SPY,TRUE,DAY\n2020-01-01,1,0.5,1\n", 3, "got 0.5"),
        ("Date,SPY,TRUE,DAY\n2020-01-01,1,1,1\n2020-02-03,1,out,1\n", 3, "'out' is not a number"),
        ("Date,SPY,TRUE\n2020-01-01,1,1\n", 2, "--universe has no column for 'DAY'"),
        ("Date,SPY,TRUE,DAY\n2021-01-01,1,1,1\n", 2, "--universe must have a row at or before"),
        ("SPY,1\nDAY,0\n", 3, "a column of dates"),
    ],
)
def test_a_faulty_universe(tmp_path, text, code, message):
    (tmp_path / "u.csv").write_text(text)
    assert message in run(*ROLLING, "--universe", "u.csv", code=code).err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rolling r.csv --window 60 --universe-sheet 2", "no effect without --universe"),
        ("rolling r.csv --window 60 --min-periods 61", "--min-periods is 61, but --window 60"),
        ("rolling r.csv --window 60 --universe u.csv -o u.csv", "would replace the input"),
        ("backtest r.csv --mix SPY=1 --universe u.csv", "--universe has no effect"),
        ("backtest r.csv --mix SPY=1 --min-periods 9", "--min-periods counts"),
    ],
)
def test_a_mistake_names_the_flag(command, message):
    assert message in run(*command.split(), code=2).err
