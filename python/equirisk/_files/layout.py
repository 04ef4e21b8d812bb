"""Find the table among the cells: titles, header rows, dates, body and footer."""

import re
import statistics
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Mask, Positions
from . import vocabulary
from .dates import are_dates, is_date
from .errors import ReadError, counted, quoted
from .figures import Numerals, is_blank, is_number
from .grid import Column, Grid, Row, as_mask, as_text
from .source import check_shape
from .vocabulary import word

# Enough to see past any title.
_SAMPLE_ROWS = 100
# The first figure must come within so many cells.
_LONGEST_PREAMBLE = 500_000
_FIGURE = re.compile(r"[-+($]?[\d,]*(\.\d*)?[%)]?")
_TIME = re.compile(r"^[0-2]?[0-9]:[0-5][0-9](:[0-5][0-9]([.,][0-9]+)?)?( ?[AaPp][Mm])?$")
_FRENCH = re.compile(r"This file was created (by|using)|Copyright \d+ .*Kenneth R\. French")


@dataclass(frozen=True)
class Layout:
    """A rectangular table. Its `labels` column holds dates if `dated`, or else names."""

    headers: list[Row]
    columns: list[Column]
    labels: int | None
    dated: bool
    french: bool
    titles: str


class _Rows:
    """Tells the sorts of row apart, once the column of dates is known or known to be absent."""

    def __init__(self, dates: int | None, *, bare: bool = False) -> None:
        self.dates, self.bare = dates, bare

    def label(self, row: Row) -> str:
        cell = "" if self.dates is None else row.at(self.dates)
        return "" if is_blank(cell) else as_text(cell)

    def others(self, row: Row) -> list[str]:
        return [cell for at, cell in enumerate(row.cells) if at != self.dates and cell != ""]

    def has_figures(self, row: Row) -> bool:
        return any(map(is_number, self.others(row)))

    def is_data(self, row: Row) -> bool:
        if self.dates is not None:
            return is_date(self.label(row), compact=True, bare=self.bare)
        return not _is_comment(row) and (self.has_figures(row) or all(map(is_blank, row.cells)))

    def are_data(self, grid: Grid, rows: Positions) -> Mask:
        """`is_data` of many rows. Without dates, a blank row or a comment needs a closer look."""
        if self.dates is not None:
            return are_dates(next(grid.columns([self.dates], rows)), bare=self.bare)
        found = np.zeros(len(rows), bool)
        for numerals in map(Numerals, grid.columns(range(grid.filled_widths[rows].max()), rows)):
            if (found := found | numerals.fits(".") | numerals.fits(",")).all():
                break
        found &= ~as_mask(pc.match_substring_regex(next(grid.columns([0], rows)), "^(#|//)"))
        found[~found] = [self.is_data(grid[at]) for at in rows[~found]]
        return found


def find_layout(grid: Grid, notes: list[str]) -> Layout:
    """Split the rows, and note every one that is not part of the table."""
    if not len(grid):
        raise ReadError("the file is empty")
    sorts = _find_dates(list(grid.rows(0, _SAMPLE_ROWS)))
    first = _first_data_row(grid, sorts)
    above = list(grid.rows(0, first))
    french = any(_FRENCH.search(row.text()) for row in [*above, grid[-1]])
    headers = _headers(above, list(grid.rows(first, first + _SAMPLE_ROWS)), sorts, notes)
    body = _body(grid, first, headers, sorts, french, notes)
    titles = "\n".join(row.text() for row in above if not headers or row.line < headers[-1].line)
    labels, lines = sorts.dates, grid.lines[body]
    if labels is None and is_text(Column("", next(grid.columns([0], body)), lines)):
        labels = 0
    if labels == 0 and grid.separator and _lacks_corner(headers, grid, body):
        headers = [Row(headers[0].line, ["", *headers[0].cells])]
    places = range(max(_width(headers, grid, body), (labels or 0) + 1))
    headers = [Row(row.line, [row.at(at) for at in places]) for row in headers]
    columns = [Column("", cells, lines) for cells in grid.columns(places, body)]
    if sorts.dates is not None:
        _join_times(headers, columns, sorts.dates)
    return Layout(headers, columns, labels, sorts.dates is not None, french, titles)


def has_dates(grid: Grid) -> bool:
    return len(grid) > 0 and _find_dates(list(grid.rows(0, _SAMPLE_ROWS))).dates is not None


def is_text(column: Column) -> bool:
    return not any(map(is_number, column.distinct())) and not all(map(is_blank, column.distinct()))


def _join_times(headers: list[Row], columns: list[Column], dates: int) -> None:
    """Move the times of day from a column of their own, which is left blank, to the dates."""
    found = (at for at, column in enumerate(columns) if _TIME.match(column.cells[0].as_py()))
    if (at := next(found, None)) is None:
        return
    days, times = pc.replace_substring(columns[dates].cells, "T00:00:00", ""), columns[at]
    if pc.any(pc.match_substring(days, ":")).as_py():
        return
    if not (is_time := as_mask(pc.match_substring_regex(times.cells, _TIME.pattern))).all():
        if len(pc.unique(days)) == len(days):
            return
        name = headers[-1].at(at) if headers else str(at + 1)
        raise times._replace(name=name).fault(int(is_time.argmin()), "is not a time of day")
    joined = pc.binary_join_element_wise(days, times.cells, " ")
    columns[dates] = columns[dates]._replace(cells=joined)
    columns[at] = times._replace(cells=pa.repeat("", len(days)))
    for header in headers:
        header.cells[at] = ""


def _find_dates(sample: list[Row]) -> _Rows:
    """A column headed as dates, or else the first that is mostly dates."""
    found = []
    for column in range(max(len(row.cells) for row in sample)):
        texts = [as_text(row.at(column)) for row in sample]
        words = (text for text in texts if not _FIGURE.fullmatch(text))
        if column and not any(
            word(text) in vocabulary.DATES or is_date(text) for text in set(words)
        ):
            continue
        figures = [text for text in texts if re.search(r"\d", text)]
        if not figures:
            continue
        heading = next((at for at, text in enumerate(texts[:-1]) if is_date(text, bare=True)), 0)
        headed = heading > 0 and word(texts[heading - 1]) in vocabulary.DATES
        unheaded = heading > 0 and column == 0 and texts[heading - 1] == ""
        for bare in (False, True)[: 1 + (headed or unheaded)]:
            compact = headed or column == 0
            dates = [text for text in figures if is_date(text, compact=compact, bare=bare)]
            titles = sum(not is_number(text) for text in figures if text not in dates)
            if dates and 2 * len(dates) > len(figures) - min(titles, 2 * len(dates) - 1):
                found.append((bare, not headed, column))
                break
    if not found:
        for row in sample:
            if sum(is_date(as_text(cell)) for cell in row.cells) > max(2, len(row.cells) / 2):
                raise ReadError(f"line {row.line}: dates run across; save one row for each date")
        return _Rows(None)
    bare, _, column = min(found)
    return _Rows(column, bare=bare)


def _first_data_row(grid: Grid, sorts: _Rows) -> int:
    near = enumerate(grid.rows(0, 1 + int(grid.widths.cumsum().searchsorted(_LONGEST_PREAMBLE))))
    starts = (at for at, row in near if sorts.is_data(row) and sorts.has_figures(row))
    first = next(starts, None)
    if first is None:
        raise ReadError("found no rows of figures; if there are some, set ⟦separator⟧ or ⟦sheet⟧")
    if sorts.dates is None:
        # A title may hold a figure, but it is narrower than the table.
        widths = grid.filled_widths[first:]
        full = first + int((widths >= statistics.mode(widths[::-1].tolist())).argmax())
        if not sorts.is_data(grid[full]):
            first = next((at for at in starts if at > full), first)
        below = list(grid.rows(first + 1, first + 1 + len(grid[first].cells)))
        return first + _is_numeric_header(grid[first], below)
    while first and sorts.is_data(grid[first - 1]) and grid.widths[first - 1] > 1:
        first -= 1
    return first


def _is_numeric_header(row: Row, below: list[Row]) -> bool:
    """Whether an undated row with numbers in it names the columns, as in ",0,1,2"."""
    names = [as_text(cell) for cell in row.cells]
    if not below:
        return False
    row_names = [as_text(other.at(0)) for other in below[: len(names) - 1]]
    if names[1:] == row_names and row_names and not is_number(names[0]):
        return True
    return len(names) > 1 and names == [str(number) for number in range(len(names))]


def _headers(above: list[Row], below: list[Row], sorts: _Rows, notes: list[str]) -> list[Row]:
    """The rows that name the columns, from the top down."""
    width = max(len(sorts.others(row)) for row in below)
    headers: list[Row] = []
    titles: list[Row] = []
    undated, failed = [], []
    for at in reversed(range(len(above))):
        row = above[at]
        label, names = sorts.label(row), sorts.others(row)
        is_level = word(label) in vocabulary.LEVELS
        if names and all(as_text(name).startswith("#") and is_blank(name) for name in names):
            failed.append(row)
            continue
        if not headers and names and all(is_number(name) or is_blank(name) for name in names):
            # Tickers may be numbers, so the row is data only if it cannot be the header.
            codes = all(as_text(name).isdigit() for name in names)
            named_above = at > 0 and len(sorts.others(above[at - 1])) >= width
            if sorts.dates is not None and not (label and is_level) and (named_above or not codes):
                if label:
                    raise ReadError(f"line {row.line}: {quoted(label)} is not a date")
                undated.append(row)
                continue
        if headers:
            # Rows of categories, which repeat, may stand between the names and the figures.
            lacks_names = all(len(set(each)) < len(each) for each in map(sorts.others, headers))
            stacked = sorts.dates is not None and (is_level or lacks_names) and not titles
            is_header = stacked and (
                len(names) >= width or any(map(_names_fields, (row, headers[0])))
            )
        else:
            is_header = 2 * len(names) >= width and (len(row.cells) > 1 or width == 1)
        if is_header and names:
            headers.insert(0, row)
        elif names or not (label and is_level):
            titles.append(row)
    _note_rows(titles[::-1], "above the table", notes)
    _note_rows(undated[::-1], "with no date", notes)
    _note_rows(failed[::-1], "of failed formulas", notes)
    return headers


def _names_fields(row: Row) -> bool:
    return sum(word(cell) in vocabulary.FIELDS for cell in row.cells) > 1


def _body(
    grid: Grid, first: int, headers: list[Row], sorts: _Rows, french: bool, notes: list[str]
) -> Positions:
    rows = np.arange(first, len(grid))
    is_data = sorts.are_data(grid, rows)
    if sorts.dates is None and grid.widths[first] == 1:
        # In a lone column nothing tells a footer from a mistyped figure.
        is_data[~is_data] = [not _is_comment(grid[at]) for at in rows[~is_data]]
    body, skipped = rows[is_data], []
    if not len(body):
        raise ReadError("found no rows of figures below the header")
    end = body[-1] + 1
    for at in rows[~is_data]:
        row = grid[at]
        label = sorts.label(row)
        if at < end and (_is_comment(row) or all(map(is_blank, row.cells))):
            skipped.append(row)
        elif sorts.has_figures(row) and (at < end or label[:1].isdigit() or not label):
            problem = f"{quoted(label)} is not a date" if label else "figures without a date"
            raise ReadError(f"line {row.line}: {problem}")
        elif french and any(map(sorts.has_figures, grid.rows(at))):
            table: Positions = body[body < at]
            notes.append(f"Read the first table only, which ends on line {grid.lines[table[-1]]}.")
            return table
        elif at < end and any(row.cells == header.cells for header in headers):
            skipped.append(row)
        elif at < end:
            raise ReadError(
                f"line {row.line}: {quoted(row.text())} interrupts the table; "
                "a file must hold one table with nothing between its rows"
            )
    _note_rows(skipped, "of comments or repeated headings", notes)
    _note_rows(list(grid.rows(end)), "below the table", notes)
    return body


def _is_comment(row: Row) -> bool:
    return as_text(row.at(0)).startswith(("#", "//")) and not is_blank(row.at(0))


def _lacks_corner(headers: list[Row], grid: Grid, body: Positions) -> bool:
    """R writes no heading above the row names."""
    if len(headers) != 1 or word(headers[0].at(0)) in ("", *vocabulary.DATES):
        return False
    width = len(headers[0].cells) + 1
    return bool((grid.widths[body] == width).all() and (grid.filled_widths[body] == width).any())


def _width(headers: list[Row], grid: Grid, body: Positions) -> int:
    """Blanks at the end do not count. In text, a row of another length lost or gained a cell."""
    counts, filled, separator = grid.widths[body], grid.filled_widths[body], grid.separator
    if headers:
        width = max(row.filled_width() for row in headers)
    else:
        width = int(counts[0] if separator else filled.max())
    if len(headers) > 1:
        # Merged headings leave the last columns of a header row blank.
        width = max(width, int(filled[0]))
    check_shape(len(body), width, len(body) * width)
    for at in np.flatnonzero((filled > width) | (bool(separator) & (counts < width)))[:1]:
        model = "the header" if headers else "the first row"
        found = counted(filled[at] if counts[at] > width else counts[at], "cell")
        advice = "correct it, or set ⟦separator⟧" if separator else "name every column"
        line = grid.lines[body[at]]
        raise ReadError(f"line {line} has {found} where {model} has {width}; {advice}")
    return width


def _note_rows(rows: list[Row], where: str, notes: list[str]) -> None:
    if rows:
        count, first = counted(len(rows), "line"), rows[0]
        notes.append(f"Left out {count} {where} (line {first.line}: {quoted(first.text())}).")
