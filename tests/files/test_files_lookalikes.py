"""Tables that look like prices or returns of several assets, and are something else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from cli_support import saved, simulated

RETURNS = simulated(120)
PRICES = 100 * (1 + RETURNS).cumprod()


@pytest.mark.parametrize("units", [None, "percent", "fraction"])
@pytest.mark.parametrize(("form", "stored"), [("0.00%", 1), ('0.00"%"', 100), ("0.00\\%", 100)])
def test_a_workbook_is_read_as_it_is_shown(tmp_path, form, stored, units):
    with pd.ExcelWriter(tmp_path / "r.xlsx", engine="openpyxl") as writer:
        (stored * RETURNS / 4).add_suffix(" (%)").to_excel(writer)
        for row in writer.book.active.iter_rows(min_row=2, min_col=2):
            for cell in row:
                cell.number_format = form
    expected = RETURNS / 4 * (stored if units == "fraction" else 1)
    assert_allclose(eq.read_returns(tmp_path / "r.xlsx", units=units), expected)


@pytest.mark.parametrize(
    "frame",
    [
        (PRICES / 100 - 1).apply(lambda column: column.map("{:.2%}".format)),
        (PRICES / 25).round(2).astype(str) + "%",
        RETURNS.assign(ten_year=PRICES["SPY"] / 2500),
    ],
    ids=["cumulative", "yields", "one yield"],
)
def test_slow_figures_are_not_taken_for_returns_unless_stated(tmp_path, frame):
    path = saved(frame, tmp_path / "r.csv")
    with pytest.raises(ValueError, match=r"moves slowly.*kind='returns'"):
        eq.read_returns(path)
    assert eq.read_returns(path, kind="returns").shape == frame.shape


def test_cash_among_returns_is_read(tmp_path):
    frame = RETURNS.assign(cash=PRICES["SPY"] / 1e6)
    assert_allclose(eq.read_returns(saved(frame, tmp_path / "r.csv")), frame)


def bars(folder, headings):
    columns = [PRICES["TLT"], PRICES["TLT"] + 1, PRICES["TLT"] - 1, PRICES["SPY"]]
    return saved(pd.concat(columns, axis=1, keys=headings.split(",")), folder / "SPY.csv")


@pytest.mark.parametrize(
    "headings",
    [
        "1. open,2. high,3. low,4. close",
        "Open Price,High Price,Low Price,Close Price",
        "Open,High,Low,Settle",
        "Open,High,Close,Adj Close Price",
    ],
)
def test_bars_are_one_asset(tmp_path, headings):
    assert_allclose(eq.read_returns(bars(tmp_path, headings)), RETURNS[["SPY"]][1:], atol=1e-15)


def test_bars_with_an_unknown_close_ask_for_the_field(tmp_path):
    path = bars(tmp_path, "Open,High,Low,Fixing")
    with pytest.raises(ValueError, match="field="):
        eq.read_returns(path)
    assert_allclose(eq.read_returns(path, field="Fixing"), RETURNS[["SPY"]][1:], atol=1e-15)


@pytest.mark.parametrize("long", [False, True])
def test_months_are_not_assets(tmp_path, long):
    months = pd.date_range("2020-01-01", periods=12, freq="MS").strftime("%b").rename("Month")
    years = pd.Index(range(2010, 2020), name="Year")
    table = pd.DataFrame(RETURNS["SPY"].to_numpy().reshape(10, 12), years, months)
    frame = table.melt(ignore_index=False, value_name="Return") if long else table
    with pytest.raises(ValueError, match="are months, not assets"):
        eq.read_returns(saved(frame, tmp_path / "r.csv"))


def test_parts_of_the_date_are_not_assets(tmp_path):
    frame = PRICES.assign(Year=PRICES.index.year, Month=PRICES.index.month, DAY=PRICES["SPY"])
    returns = eq.read_returns(saved(frame, tmp_path / "p.csv"))
    assert list(returns) == [*PRICES, "DAY"]


def test_pence_among_pounds_are_noted(tmp_path):
    frame = PRICES.assign(TLT=PRICES["TLT"] * np.where(PRICES.index == "2020-02-03", 100, 1))
    notes = " ".join(eq.read_returns(saved(frame, tmp_path / "p.csv")).attrs["notes"])
    assert "2 jumps in price" in notes
    assert "'TLT', 2020-02-03" in notes


@pytest.mark.parametrize("option", [{"sheet": 2}, {"units": "percent"}])
def test_an_option_that_does_not_fit_is_noted(tmp_path, option):
    notes = eq.read_returns(saved(PRICES, tmp_path / "p.csv"), **option).attrs["notes"]
    assert "not apply" in " ".join(notes)


def test_an_unknown_binary_format_is_not_called_badly_encoded(tmp_path):
    PRICES.reset_index().to_feather(tmp_path / "p.feather")
    with pytest.raises(ValueError, match="not text, Excel or Parquet"):
        eq.read_returns(tmp_path / "p.feather")


def test_a_row_counter_after_the_dates_is_no_asset(tmp_path):
    rows = [f"2024-01-{15 + k},{k + 1},{100 + k * k}" for k in range(5)]
    (tmp_path / "prices.csv").write_text("\n".join(["Date,Row,Fund", *rows]))
    returns = eq.read_returns(tmp_path / "prices.csv")
    assert list(returns) == ["Fund"]
    assert returns.iloc[0, 0] == pytest.approx(0.01)
