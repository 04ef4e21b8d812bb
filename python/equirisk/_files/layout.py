"""Find the table among the cells: titles, header rows, dates, body and footer."""

import re
import statistics
from dataclasses import dataclass

from . import vocabulary
from .dates import is_date
from .errors import ReadError, counted, quoted
from .figures import is_blank, is_number
from .grid import Cell, Grid, Row, as_text
from .source import check_shape
from .vocabulary import word

# Enough to see past any title.
_SAMPLE_ROWS = 100
_FRENCH = re.compile(r"This file was created (by|using)|Copyright \d+ .*Kenneth R\. French")


@dataclass(frozen=True)
class Layout:
    """A rectangular table. Its `labels` column holds dates if `dated`, or else names."""

    headers: list[Row]
    body: list[Row]
    labels: int | None
    dated: bool
    french: bool


class _Rows:
    """Tells the sorts of row apart, once the column of dates is known or known to be absent."""

    def __init__(self, dates: int | None, *, bare: bool = False) -> None:
        self.dates, self.bare = dates, bare

    def label(self, row: Row) -> str:
        cell = "" if self.dates is None else row.at(self.dates)
        return "" if is_blank(cell) else as_text(cell)

    def others(self, row: Row) -> list[Cell]:
        return [cell for at, cell in enumerate(row.cells) if at != self.dates and cell != ""]

    def has_figures(self, row: Row) -> bool:
        return any(map(is_number, self.others(row)))

    def is_data(self, row: Row) -> bool:
        if self.dates is not None:
            return is_date(self.label(row), compact=True, bare=self.bare)
        return not _is_comment(row) and (self.has_figures(row) or all(map(is_blank, row.cells)))


def find_layout(grid: Grid, notes: list[str]) -> Layout:
    """Split the rows, and note every one that is not part of the table."""
    rows = grid.rows
    if not rows:
        raise ReadError("the file is empty")
    sorts = _find_dates(rows[:_SAMPLE_ROWS])
    first = _first_data_row(rows, sorts)
    french = any(_FRENCH.search(row.text()) for row in [*rows[:first], rows[-1]])
    headers = _headers(rows[:first], rows[first:], sorts, notes)
    body = _body(rows[first:], headers, sorts, french, notes)
    labels = sorts.dates
    if labels is None and not any(is_number(row.at(0)) for row in body):
        labels = None if all(is_blank(row.at(0)) for row in body) else 0
    if labels == 0 and grid.separator and _lacks_corner(headers, body):
        headers = [Row(headers[0].line, ["", *headers[0].cells])]
    _make_rectangular(headers, body, grid.separator)
    return Layout(headers, body, labels, sorts.dates is not None, french)


def _find_dates(sample: list[Row]) -> _Rows:
    """A column headed as dates, or else the first that is mostly dates."""
    found = []
    for column in range(max(len(row.cells) for row in sample)):
        texts = [as_text(row.at(column)) for row in sample]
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


def _first_data_row(rows: list[Row], sorts: _Rows) -> int:
    starts = (at for at, row in enumerate(rows) if sorts.is_data(row) and sorts.has_figures(row))
    first = next(starts, None)
    if first is None:
        raise ReadError("found no rows of figures; if there are some, set ⟦separator⟧ or ⟦sheet⟧")
    if sorts.dates is None:
        # A title may hold a figure, but it is narrower than the table.
        width = statistics.mode(map(_filled_width, rows[first:][::-1]))
        full = next(at for at in range(first, len(rows)) if _filled_width(rows[at]) >= width)
        if not sorts.is_data(rows[full]):
            first = next((at for at in starts if at > full), first)
        return first + _is_numeric_header(rows[first], rows[first + 1 :])
    while first and sorts.is_data(rows[first - 1]) and len(rows[first - 1].cells) > 1:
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
    width = max(len(sorts.others(row)) for row in below[:_SAMPLE_ROWS])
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
            stacked = sorts.dates is not None and is_level and not titles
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
    rows: list[Row], headers: list[Row], sorts: _Rows, french: bool, notes: list[str]
) -> list[Row]:
    is_data = [sorts.is_data(row) for row in rows]
    if sorts.dates is None and len(rows[0].cells) == 1 and not all(is_data):
        # In a lone column nothing tells a footer from a mistyped figure.
        is_data = [not _is_comment(row) for row in rows]
    end = len(rows) - is_data[::-1].index(True)
    body, skipped = [], []
    for at, row in enumerate(rows):
        label = sorts.label(row)
        if is_data[at]:
            body.append(row)
        elif at < end and (_is_comment(row) or all(map(is_blank, row.cells))):
            skipped.append(row)
        elif sorts.has_figures(row) and (at < end or label[:1].isdigit() or not label):
            problem = f"{quoted(label)} is not a date" if label else "figures without a date"
            raise ReadError(f"line {row.line}: {problem}")
        elif french and any(map(sorts.has_figures, rows[at:])):
            notes.append(f"Read the first table only, which ends on line {body[-1].line}.")
            return body
        elif at < end and any(row.cells == header.cells for header in headers):
            skipped.append(row)
        elif at < end:
            raise ReadError(
                f"line {row.line}: {quoted(row.text())} interrupts the table; "
                "a file must hold one table with nothing between its rows"
            )
    _note_rows(skipped, "of comments or repeated headings", notes)
    _note_rows(rows[end:], "below the table", notes)
    return body


def _is_comment(row: Row) -> bool:
    return as_text(row.at(0)).startswith(("#", "//")) and not is_blank(row.at(0))


def _lacks_corner(headers: list[Row], body: list[Row]) -> bool:
    """R writes no heading above the row names."""
    return (
        len(headers) == 1
        and word(headers[0].at(0)) not in ("", *vocabulary.DATES)
        and all(len(row.cells) == len(headers[0].cells) + 1 for row in body)
        and any(row.cells[-1] != "" for row in body)
    )


def _make_rectangular(headers: list[Row], body: list[Row], separator: str | None) -> None:
    """Pad and trim blanks. In text, a row of another length has lost or gained a cell."""
    if headers:
        width = max(_filled_width(row) for row in headers)
    else:
        width = len(body[0].cells) if separator else max(map(_filled_width, body))
    if len(headers) > 1:
        # Merged headings leave the last columns of a header row blank.
        width = max(width, _filled_width(body[0]))
    check_shape(len(body), width, len(body) * width)
    for row in body:
        count = len(row.cells)
        if (count > width and _filled_width(row) > width) or (separator and count < width):
            model = "the header" if headers else "the first row"
            found = counted(_filled_width(row) if count > width else count, "cell")
            advice = "correct it, or set ⟦separator⟧" if separator else "name every column"
            raise ReadError(f"line {row.line} has {found} where {model} has {width}; {advice}")
    for row in [*headers, *body]:
        row.cells[width:] = []
        row.cells.extend([""] * (width - len(row.cells)))


def _filled_width(row: Row) -> int:
    return next(at for at in range(len(row.cells), 0, -1) if row.cells[at - 1] != "")


def _note_rows(rows: list[Row], where: str, notes: list[str]) -> None:
    if rows:
        count, first = counted(len(rows), "line"), rows[0]
        notes.append(f"Left out {count} {where} (line {first.line}: {quoted(first.text())}).")
