"""Excel workbooks and Parquet files into cells.

`pandas.read_excel` drops the number formats, which tell 1.2% from 1.2, so its engines are called.
"""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._base.extras import require
from . import source
from .errors import ReadError, listed, quoted
from .formulas import Uncalculated, in_xls, in_xlsx
from .grid import PREFIXES, SHOWN_AS_PERCENT, STORED, Cells, Grid, Row, as_text

# In a number format, a percent sign that is quoted or escaped is mere text and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def read_binary(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid | None:
    """The cells of a workbook or Parquet file, or None for any other content."""
    if data.startswith(b"PK\x03\x04"):
        with _opening("workbook"):
            return _read_xlsx(data, sheet, notes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        with _opening("workbook"):
            return _read_xls(data, sheet, notes)
    if data.startswith(b"PAR1"):
        with _opening("Parquet file"):
            return _read_parquet(data)
    return None


@contextmanager
def _opening(what: str) -> Iterator[None]:
    """Word the many errors of the format libraries as one, and mute their remarks on styles."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ReadError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise ReadError(f"the {what} is cut short, damaged or locked ({error})") from error


def _read_xlsx(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    openpyxl = require("openpyxl", "cli")

    def read(page: Any) -> tuple[Grid, Uncalculated]:
        # Some programs declare a size that would cut the sheet short.
        page.reset_dimensions()
        rows = ((_cell(cell.value, cell.number_format) for cell in row) for row in page.iter_rows())
        formulas = in_xlsx(data, page._worksheet_path)
        return _grid(rows, formulas), formulas

    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        grid = _choose_sheet({page.title: page for page in book.worksheets}, read, sheet, notes)
        grid.counts_from_1904 = book.epoch.year == 1904
        return grid


def _read_xls(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    xlrd = require("xlrd", "cli")
    # xlrd's remarks would go to standard output, among the results.
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return _cell(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return _cell(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def read(number: int) -> tuple[Grid, Uncalculated]:
        formulas = in_xls(book.mem, book._sh_abs_posn[number])
        rows = (map(text, row) for row in book.sheet_by_index(number).get_rows())
        return _grid(rows, formulas), formulas

    numbers = {name: number for number, name in enumerate(book.sheet_names())}
    grid = _choose_sheet(numbers, read, sheet, notes)
    grid.counts_from_1904 = book.datemode == 1
    return grid


def _choose_sheet(
    sheets: Mapping[str, Any],
    read: Callable[[Any], tuple[Grid, Uncalculated]],
    sheet: str | int | None,
    notes: list[str],
) -> Grid:
    names = list(sheets)
    if sheet is not None:
        by_key = {str(number): name for number, name in enumerate(names, 1)}
        by_key |= {name: name for name in names}
        if str(sheet) not in by_key:
            raise ReadError(f"⟦sheet={sheet}⟧ is not among the sheets: {listed(names)}")
        names = [by_key[str(sheet)]]
    grids = {name: read(sheets[name]) for name in names}
    tables = [name for name in names if _holds_figures(grids[name][0])] or names[:1]
    if len(tables) > 1:
        raise ReadError(f"the sheets {listed(tables)} all hold figures; choose one with ⟦sheet⟧")
    if others := [name for name in sheets if name != tables[0]]:
        notes.append(f"Read the sheet {quoted(tables[0])}, and not {listed(others)}.")
    grid, formulas = grids[tables[0]]
    if formulas:
        raise ReadError(
            f"sheet {quoted(tables[0])}, cell {formulas[min(formulas)]}: the formula has no stored "
            "value; open the workbook in a spreadsheet program and save it"
        )
    return grid


def _holds_figures(grid: Grid) -> bool:
    """Whether two rows or more have a figure beside something else, unlike a cover or notes."""
    figure = re.compile(r"[-+(]?[\d.,]+[%)]?")
    filled = ([as_text(cell) for cell in row.cells if cell] for row in grid.rows())
    rows = (row for row in filled if len(row) > 1 and any(map(figure.fullmatch, row)))
    return next(rows, None) is not None and next(rows, None) is not None


def _read_parquet(data: bytes) -> Grid:
    metadata = require("pyarrow.parquet", "cli").read_metadata(io.BytesIO(data))
    rows, columns = metadata.num_rows, metadata.num_columns
    source.check_shape(rows, columns, rows * columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    source.check_size(sum(group.total_byte_size for group in groups))
    frame = pd.read_parquet(io.BytesIO(data))
    levels = frame.columns.nlevels
    if not isinstance(frame.index, pd.RangeIndex):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    header = [
        Row(level + 1, list(map(_cell, frame.columns.get_level_values(level))))
        for level in range(levels)
    ]
    columns = [_cells(column) for _, column in frame.items()]
    return Grid(columns, levels + 1 + np.arange(len(frame)), header)


def _cells(column: "pd.Series[Any]") -> Cells:
    if column.dtype.kind in "fiu":
        numbers = pa.array(column, from_pandas=True)
        texts = (numbers.cast("float64") if column.dtype.kind == "f" else numbers).cast("string")
        return pc.binary_join_element_wise(STORED, texts, "").fill_null("")
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pa.array(list(map(_cell, distinct)), "string").take(codes)


def _grid(rows: Iterable[Iterable[str]], formulas: Uncalculated) -> Grid:
    """A formula without a value counts as a figure, so that its sheet is not passed over."""
    kept, count = [], 0
    for line, texts in enumerate(rows, 1):
        cells = [
            STORED + "0" if (line, at) in formulas else text for at, text in enumerate(texts, 1)
        ]
        count += len(cells)
        source.check_shape(line, len(cells), count)
        kept.append(Row(line, cells))
    return Grid([], np.arange(0), kept)


def _cell(value: Any, number_format: str | None = None) -> str:
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        is_percent = "%" in _LITERAL.sub("", number_format or "")
        text = repr(float(value)).removesuffix(".0")
        return "" if text == "nan" else (SHOWN_AS_PERCENT if is_percent else STORED) + text
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, pd.Period):
        # A fiscal 2020Q1 ends in 2019, so the name of a period is not its date.
        is_long = value.end_time - value.start_time > pd.Timedelta(hours=23)
        value = value.end_time.date() if is_long else value.start_time
    return (
        value.isoformat()
        if isinstance(value, dt.date)
        else str(value).strip(" \t\n\r\xa0" + "".join(PREFIXES))
    )
