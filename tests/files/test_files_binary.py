"""Workbooks and Parquet files give the figures and the dates that they state."""

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import equirisk as eq
from cli_support import simulated

ROWS = [("Date", "A"), ("2020-01-31", 0.01), ("2020-02-29", -0.02), ("2020-03-31", 0.03)]
UNCALCULATED = r"sheet 'Data', cell B5: the formula has no stored value"


def written(path, last_cell):
    with pytest.importorskip("xlsxwriter").Workbook(path) as book:
        sheet = book.add_worksheet("Data")
        for at, row in enumerate([*ROWS, ("2020-04-30",)]):
            sheet.write_row(at, 0, row)
        last_cell(book, sheet)
    return path


@pytest.mark.parametrize(
    "write",
    [
        lambda _, sheet: sheet.write_formula("B5", "=B4*2"),
        lambda _, sheet: sheet.write_formula("B5", "=B4*2", None, ""),
        lambda _, sheet: sheet.write_array_formula("B5:B5", "{=SUM(B2:B4*B2:B4)}"),
    ],
    ids=["zero", "blank", "array"],
)
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, write):
    with pytest.raises(ValueError, match=UNCALCULATED):
        eq.read_returns(written(tmp_path / "r.xlsx", write))


def test_a_formula_with_its_value_is_read(tmp_path):
    path = written(tmp_path / "r.xlsx", lambda _, sheet: sheet.write("B5", "=B4*2", None, 0.06))
    assert_allclose(eq.read_returns(path)["A"], [0.01, -0.02, 0.03, 0.06])


def test_a_formula_on_another_sheet_is_no_error(tmp_path):
    path = written(tmp_path / "r.xlsx", lambda book, _: book.add_worksheet().write("A1", "=1+1"))
    assert_allclose(eq.read_returns(path)["A"], [0.01, -0.02, 0.03])


def test_an_uncalculated_formula_in_an_old_workbook_is_refused(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for at, row in enumerate([*ROWS, ("2020-04-30", xlwt.Formula("B4*2"))]):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    book.save(tmp_path / "r.xls")
    with pytest.raises(ValueError, match=UNCALCULATED):
        eq.read_returns(tmp_path / "r.xls")


def test_serials_count_from_the_epoch_of_the_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(ROWS[0])
    for date, value in ROWS[1:]:
        book.active.append([(pd.Timestamp(date) - pd.Timestamp("1904-01-01")).days, value])
    book.save(tmp_path / "r.xlsx")
    assert list(eq.read_returns(tmp_path / "r.xlsx").index.astype(str)) == [d for d, _ in ROWS[1:]]


@pytest.mark.parametrize(
    ("first", "frequency", "ends"),
    [
        ("2020Q1", "Q-MAR", ["2019-06-30", "2019-09-30", "2019-12-31"]),
        ("2020-01-06", "W-FRI", ["2020-01-10", "2020-01-17", "2020-01-24"]),
    ],
)
def test_a_period_stands_for_its_last_day(tmp_path, first, frequency, ends):
    periods = pd.period_range(first, periods=3, freq=frequency, name="Date")
    simulated(3).set_axis(periods).to_parquet(tmp_path / "r.parquet")
    assert list(eq.read_returns(tmp_path / "r.parquet").index.astype(str)) == ends
