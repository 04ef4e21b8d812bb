"""Excel workbooks and Parquet files into cells.

`pandas.read_excel` drops the number formats, which tell 1.2% from 1.2, so its engines are called.
"""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd

from .._base.extras import require
from . import source
from .errors import ReadError, listed, quoted
from .grid import Cell, Grid, Row, ShownAsPercent

# A program that writes formulas but cannot calculate leaves them without a stored value.
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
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
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        sheets = {page.title: _stored_rows(page, data) for page in book.worksheets}
        return _choose_sheet(sheets, sheet, notes)


def _stored_rows(page: Any, data: bytes) -> Iterator[Iterable[object]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        formula = _UNCALCULATED.search(archive.read(page._worksheet_path))
    if formula:
        raise ReadError(
            f"sheet {quoted(page.title)}, cell {formula[1].decode()}: the formula has no stored "
            "value; open the workbook in a spreadsheet program and save it"
        )
    # Some programs declare a size that would cut the sheet short.
    page.reset_dimensions()
    for row in page.iter_rows():
        yield (_as_shown(cell.value, cell.number_format) for cell in row)


def _read_xls(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    xlrd = require("xlrd", "cli")
    # xlrd's remarks would go to standard output, among the results.
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        form = book.format_map[book.xf_list[cell.xf_index].format_key]
        return _as_shown(cell.value, form.format_str)

    sheets = {page.name: (map(value, row) for row in page.get_rows()) for page in book.sheets()}
    return _choose_sheet(sheets, sheet, notes)


def _as_shown(value: Any, number_format: str | None) -> object:
    if type(value) in (int, float) and "%" in _LITERAL.sub("", number_format or ""):
        return ShownAsPercent(value)
    return value


def _choose_sheet(
    sheets: Mapping[str, Iterable[Iterable[object]]], sheet: str | int | None, notes: list[str]
) -> Grid:
    names = list(sheets)
    if sheet is not None:
        by_key = {str(number): name for number, name in enumerate(names, 1)}
        by_key |= {name: name for name in names}
        if str(sheet) not in by_key:
            raise ReadError(f"⟦sheet={sheet}⟧ is not among the sheets: {listed(names)}")
        names = [by_key[str(sheet)]]
    grids = {name: _grid(sheets[name]) for name in names}
    tables = [name for name in names if _holds_figures(grids[name])] or names[:1]
    if len(tables) > 1:
        raise ReadError(f"the sheets {listed(tables)} all hold figures; choose one with ⟦sheet⟧")
    if others := [name for name in sheets if name != tables[0]]:
        notes.append(f"Read the sheet {quoted(tables[0])}, and not {listed(others)}.")
    return grids[tables[0]]


def _holds_figures(grid: Grid) -> bool:
    """Whether two rows or more have a figure beside something else, unlike a cover or notes."""
    figure = re.compile(r"[-+(]?[\d.,]+[%)]?")
    filled = ([cell for cell in row.cells if cell != ""] for row in grid.rows)
    rows = (row for row in filled if len(row) > 1 and any(map(figure.fullmatch, map(str, row))))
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
    header = [list(frame.columns.get_level_values(level)) for level in range(levels)]
    return _grid([*header, *frame.to_numpy(object)])


def _grid(rows: Iterable[Iterable[object]]) -> Grid:
    kept, count = [], 0
    for line, values in enumerate(rows, 1):
        cells = [_cell(value) for value in values]
        count += len(cells)
        source.check_shape(line, len(cells), count)
        if cells.count("") < len(cells):
            kept.append(Row(line, cells))
    return Grid(kept)


def _cell(value: object) -> Cell:
    if isinstance(value, ShownAsPercent):
        return value
    if isinstance(value, float):
        return float(value) if value == value else ""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, dt.date) else str(value).strip()
