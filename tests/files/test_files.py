"""However a table was saved, it gives the same returns."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from equirisk._base.extras import require
from equirisk._files.table import read_table

DATES = pd.to_datetime(["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30"])
PRICES = pd.DataFrame({"A": [1000, 1100, 990, 1039.5], "É": [50, 49, 53.9, 53.9]}, DATES)
PRICES.index.name = "Date"
RETURNS = [[0.1, -0.02], [-0.1, 0.1], [0.05, 0.0]]
CLEAN = PRICES.to_csv(lineterminator="\n")
LONG = PRICES.reset_index().melt("Date", var_name="ticker", value_name="close")
STACKED = pd.concat({"Close": PRICES + 7, "Adj Close": PRICES}, axis=1, names=["Price", "Ticker"])
IN_PERCENT = "Date,A,É\n2020-02-29,10,-2\n2020-03-31,-10,10\n2020-04-30,5,0\n"


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("data/prices.csv", data)
        archive.writestr("__MACOSX/data/._prices.csv", "")
    return buffer.getvalue()


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_expected(returns):
    assert list(returns.columns) == ["A", "É"]
    assert list(returns.index) == list(DATES[1:])
    assert_allclose(returns, RETURNS, atol=1e-15)


SPELLINGS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{
        pack.__module__: pack(CLEAN.encode())
        for pack in (gzip.compress, bz2.compress, lzma.compress)
    },
    "zip": zipped(CLEAN),
    **{f"separator {mark!r}": PRICES.to_csv(sep=mark) for mark in "\t;| "},
    "old mac": CLEAN.replace("\n", "\r"),
    "excel hint": "sep=;\n" + PRICES.to_csv(sep=";"),
    "decimal comma": PRICES.to_csv(sep=";", decimal=","),
    "thousands": PRICES.to_csv(float_format="${:,.2f}".format),
    "spaced thousands": PRICES.to_csv(float_format="{:,.2f}".format, sep=";").replace(",", " "),
    "title and footer": f"Prices, 2020\nAs of 2020-05-01\n\n{CLEAN}\nSource: a vendor\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "newest first": PRICES[::-1].to_csv(),
    "row numbers": PRICES.reset_index().to_csv(),
    "no corner": CLEAN.removeprefix("Date,"),
    "text column": PRICES.assign(currency="EUR").to_csv(),
    "units row": CLEAN.replace("É\n", "É\n,USD,EUR\n"),
    "long": LONG.to_csv(index=False),
    "stacked": STACKED.to_csv(),
    "stacked by ticker": STACKED.swaplevel(axis=1).to_csv(),
    "joined headings": STACKED.set_axis([f"{a}.{f}" for f, a in STACKED], axis=1).to_csv(),
    "percent by losses": IN_PERCENT,
    "percent signs": "Date,A,É\n2020-02-29,10%,(2%)\n2020-03-31,−10 %,10%\n2020-04-30,5%,0\n",
    "french": (
        "This file was created by X using the 202004 CRSP database.\n\n Monthly\n,A ,É\n"
        "202002, 10.0, -2.0\n202003, -10.0, 10.0\n202004, 5.0, 0.0\n\n Annual\n,A ,É\n2020,4,8\n"
    ),
    "excel serials": PRICES.set_axis(pd.Index([43861, 43890, 43921, 43951], name="Date")).to_csv(),
    **{
        form: PRICES.to_csv(date_format=form)
        for form in (
            "%Y%m%d",
            "%Y-%m",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%y",
            "%d-%b-%y",
            "%b %d, %Y",
            "%A, %d %B %Y",
            "%b-%y",
            "%Y-%m-%d 16:00:00-05:00",
        )
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_returns(save, spelling):
    assert_expected(eq.read_returns(save(SPELLINGS[spelling])))


@pytest.mark.parametrize("frame", [PRICES, STACKED, LONG], ids=["wide", "stacked", "long"])
@pytest.mark.parametrize(("writer", "name"), [("to_excel", "p.xlsx"), ("to_parquet", "p.pq")])
def test_binary_formats(tmp_path, frame, writer, name):
    getattr(frame, writer)(tmp_path / name)
    assert_expected(eq.read_returns(tmp_path / name))


def test_a_sheet_is_chosen_when_two_hold_figures(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        (PRICES + 7).to_excel(book, sheet_name="Old")
        PRICES.to_excel(book, sheet_name="New", startrow=3, startcol=2)
    with pytest.raises(ValueError, match=r"'Old', 'New'.*sheet="):
        eq.read_returns(path)
    assert_expected(eq.read_returns(path, sheet="New"))
    assert_expected(eq.read_returns(path, sheet=2))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert_expected(eq.read_returns("-"))


@pytest.mark.parametrize("mark", ["", "#N/A N/A", ".", "-", "NA", "null", "-99.99"])
def test_a_return_runs_from_the_last_valid_price(save, mark):
    returns = eq.read_returns(save(CLEAN.replace("1100.0", mark)))
    assert_allclose(returns["A"], [np.nan, -0.01, 0.05])


def test_the_first_return_of_a_range_uses_the_price_before_it(save):
    returns = eq.read_returns(save(CLEAN), start="2020-03", end="2020-03", columns=["É", "A"])
    assert_allclose(returns, [[0.1, -0.1]])


def test_units_are_decided_before_dates_and_columns_are_cut(save):
    path = save("Date,Market,RF\n2020-01-31,-4.2,0.01\n2020-02-29,0.02,0.02\n2020-03-31,3,0.01\n")
    assert_allclose(eq.read_returns(path, columns=["RF"]), [[1e-4], [2e-4], [1e-4]])
    assert_allclose(eq.read_returns(path, start="2020-02", end="2020-02"), [[2e-4, 2e-4]])


def test_monthly_files_match_whatever_their_day(save):
    first = PRICES.set_axis(DATES - pd.offsets.MonthBegin())
    one = save(PRICES[["A"]].set_axis(["Close"], axis=1).to_csv(), "A.csv")
    other = save(first[["É"]].to_csv(), "other.csv")
    assert_expected(eq.read_returns(one, other))


def test_files_with_different_holidays_lose_no_return(save):
    daily = PRICES.set_axis(pd.date_range("2020-01-06", periods=4))
    one = save(daily[["A"]].drop("2020-01-07").to_csv(), "one.csv")
    returns = eq.read_returns(one, save(daily[["É"]].to_csv(), "two.csv"))
    assert_allclose((1 + returns).prod(), PRICES.iloc[-1] / PRICES.iloc[0])


@pytest.mark.parametrize("frame", [PRICES, pd.DataFrame(RETURNS)], ids=["prices", "returns"])
@pytest.mark.parametrize("header", [True, False])
def test_no_dates(save, frame, header):
    returns = eq.read_returns(save(frame.to_csv(index=False, header=header)))
    assert_allclose(returns, RETURNS, atol=1e-15)


@pytest.mark.parametrize("header", ["", "Fund\n"])
def test_one_column_with_decimal_commas(save, header):
    assert_allclose(eq.read_returns(save(f"{header}0,01\n-0,02\n0,1\n")), [[0.01], [-0.02], [0.1]])


def test_bloomberg_titles_and_failed_formulas(save):
    text = (
        "Start Date,2020-01-01,\nEnd Date,,\n,A,É\n,#NAME?,#NAME?\nDates,PX_LAST,PX_LAST\n"
        "#NAME?,900,#N/A N/A\n" + CLEAN.partition("\n")[2]
    )
    returns = eq.read_returns(save(text))
    assert_expected(returns)
    assert "1 line with no date" in " ".join(returns.attrs["notes"])


@pytest.mark.parametrize(
    "text",
    [
        ",A,B\nA,0.04,0.01\nB,0.01,0.09\n",
        ",A,B\nB,0.01,0.09\nA,0.04,0.01\n",
        ",A,B\nA,0.04,\nB,0.01,0.09\n",
        "A,B\n0.04,0.01\n0.01,0.09\n",
        "A,B\nA,0.04,0.01\nB,0.01,0.09\n",
        "0.04,0.01\n0.01,0.09\n",
        ",0,1\n0,0.04,0.01\n1,0.01,0.09\n",
        ",7203,6758\n7203,0.04,0.01\n6758,0.01,0.09\n",
        "Covariance, 2020\n,A,B\nA,0.04,0.01\nB,0.01,0.09\nSource: a vendor\n",
    ],
)
def test_covariance(save, text):
    table = read_table([save(text)])
    assert table.kind == "covariance"
    assert list(table.values.index) == list(table.values.columns)
    assert_allclose(table.values, [[0.04, 0.01], [0.01, 0.09]])
    with pytest.raises(ValueError, match="holds a covariance matrix"):
        eq.read_returns(save(text))


@pytest.mark.parametrize(
    ("spelling", "note"),
    [
        ("clean", "Read as prices"),
        ("clean", "3 monthly returns of 2 assets, 2020-02-29 to 2020-04-30"),
        ("title and footer", "2 lines above the table"),
        ("title and footer", "Source: a vendor"),
        ("text column", "'currency'"),
        ("stacked", "'Adj Close', and not 'Close'"),
        ("french", "first table only"),
        ("percent by losses", "in percent"),
        ("cp1252", "Windows-1252"),
    ],
)
def test_notes_say_what_was_understood(save, spelling, note):
    assert note in " ".join(eq.read_returns(save(SPELLINGS[spelling])).attrs["notes"])


def test_importing_the_package_does_not_load_pandas():
    code = "import sys, equirisk; equirisk.read_returns; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_missing_dependency_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"openpyxl.*equirisk\[cli\]"):
        require("openpyxl", "cli")
