"""A file with a name and a number on each line: budgets, bounds or weights."""

import re
from collections.abc import Collection
from decimal import Decimal

from . import vocabulary
from .cells import read_grid
from .errors import ReadError, listed, quoted
from .figures import decimal_marks, is_number
from .grid import PREFIXES, SHOWN_AS_PERCENT, Row, as_name, as_text
from .meaning import says_percent
from .options import Options
from .vocabulary import word

_MOST_CELLS = 2_000_000
# What `equirisk weights` writes is read back by its weights.
_OWN_HEADINGS = ["weight", "risk_share"]
_UNIT = re.compile(r"\s*(%|bps?)$", re.IGNORECASE)


def read_pairs(path: str, assets: Collection[str]) -> list[tuple[str, str]]:
    """Each name, and its figure with a decimal point and any unit. `assets` show the names."""
    grid = read_grid(path, Options(), [])
    if len(grid) * int(grid.widths.max(initial=0)) > _MOST_CELLS:
        raise ReadError(f"it has more than {_MOST_CELLS:,} cells")
    known = {asset.casefold() for asset in assets}

    def is_asset(cell: str) -> bool:
        return as_name(cell).casefold() in known

    rows = [row for row in grid.rows() if not row.at(0).startswith("#") or is_asset(row.at(0))]
    if len(rows) == 2 and sum(map(is_asset, rows[0].cells)) > 1 and not is_asset(rows[1].at(0)):
        rows = _turned(*rows)
    width = max((len(row.cells) for row in rows), default=1)
    names = max(range(min(width, 10)), key=lambda at: sum(is_asset(row.at(at)) for row in rows))
    named = [at for at, row in enumerate(rows) if is_asset(row.at(names))]
    if named and named[-1] == len(rows) - 2 and word(rows[-1].at(names)) in vocabulary.TOTALS:
        rows.pop()
    above = rows[: named[0]] if named else rows[:1]
    heading = next(filter(_is_heading, reversed(above)), Row(0, []))
    figures = _figure_column([rows[at] for at in named] or rows, names, heading)

    def is_pair(row: Row) -> bool:
        return row.at(names) != "" and _is_figure(row.at(figures))

    # Above the first asset stand titles and a heading, or else names that are mistyped.
    first = next(iter(named or (at for at, row in enumerate(rows) if is_pair(row))), None)
    if first is None:
        raise ReadError("it holds no names and numbers")
    while first and is_pair(rows[first - 1]):
        first -= 1
    # A figure with no heading may be the rest of one with a decimal comma.
    unheaded = [at for at in range(names + 1, width) if at != figures and not heading.at(at)]
    for row in rows[first:]:
        if not is_pair(row) or any(_is_figure(row.at(at)) for at in unheaded):
            raise ReadError(f"line {row.line} must hold a name and a number")
    point = _decimal_mark(rows[first:], figures, grid.separator)
    pairs = [(as_text(row.at(names)), _plainly(row.at(figures), point)) for row in rows[first:]]
    if says_percent(heading.at(figures)):
        return [(name, text if _UNIT.search(text) else text + "%") for name, text in pairs]
    return pairs


def _turned(names: Row, figures: Row) -> list[Row]:
    """Names that run across, above their figures. A label such as a date may come first."""
    start = word(names.at(0)) in ("", *vocabulary.DATES, *vocabulary.SYMBOLS)
    places = range(start, max(names.filled_width(), figures.filled_width()))
    return [Row(figures.line, [names.at(at), figures.at(at)]) for at in places]


def _is_heading(row: Row) -> bool:
    """pandas heads a column that has no name with 0."""
    return not any(_is_figure(cell) and as_text(cell) != "0" for cell in row.cells)


def _is_figure(cell: str) -> bool:
    return is_number(_UNIT.sub("", cell))


def _figure_column(rows: list[Row], names: int, heading: Row) -> int:
    """The one column of figures. Row numbers to the left of the names are none."""
    found = []
    for at in range(max((len(row.cells) for row in rows), default=0)):
        cells = [as_text(row.at(at)) for row in rows]
        is_index = word(heading.at(at)) in vocabulary.COUNTERS and all(map(str.isdecimal, cells))
        if at != names and any(map(_is_figure, cells)):
            found.append((at < names and is_index, at))
    places = [at for is_index, at in found if not is_index]
    named = [at for at in places if heading.at(at)]
    if len(named) > 1 and [heading.at(at) for at in named[:2]] != _OWN_HEADINGS:
        raise ReadError(
            f"the columns {listed(as_name(heading.at(at)) for at in named)} all hold figures; "
            "keep only the names and the one to use"
        )
    if places:
        # Any further figure has no heading, and is refused by its line.
        return (named or places)[0]
    is_counter = [as_text(row.at(0)) for row in rows] == list(map(str, range(len(rows))))
    return found[-1][1] if found and not is_counter else names + 1


def _decimal_mark(rows: list[Row], at: int, separator: str | None) -> str:
    marks = [".", ","]
    written = [row for row in rows if not row.at(at).startswith(PREFIXES)]
    for row in written:
        if not (marks := [m for m in decimal_marks(_UNIT.sub("", row.at(at))) if m in marks]):
            raise ReadError(f"line {row.line}: decimal points and commas are mixed")
    doubtful = next((row for row in written if "," in row.at(at)), None)
    if len(marks) > 1 and doubtful and separator != ";":
        raise ReadError(
            f"line {doubtful.line}: {quoted(doubtful.at(at))} may hold a decimal or a thousands "
            "mark; write it with a decimal point, and no other mark"
        )
    return marks[-1] if doubtful else marks[0]


def _plainly(cell: str, point: str) -> str:
    if cell.startswith(SHOWN_AS_PERCENT):
        return f"{Decimal(as_text(cell)).scaleb(2):f}%"
    if cell.startswith(PREFIXES):
        return as_text(cell)
    cell = re.sub(r"[\s'’]", "", cell.replace("," if point == "." else ".", ""))
    return cell.replace(",", ".").replace("−", "-")
