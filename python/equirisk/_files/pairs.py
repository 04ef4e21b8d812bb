"""A file with a name and a number on each line: budgets, bounds or weights."""

import re
from collections.abc import Collection
from decimal import Decimal

from .cells import read_grid
from .errors import ReadError, quoted
from .figures import decimal_marks, is_number
from .grid import PREFIXES, SHOWN_AS_PERCENT, Row, as_name, as_text
from .options import Options

_MOST_CELLS = 2_000_000
_UNIT = re.compile(r"\s*(%|bps?)$", re.IGNORECASE)


def read_pairs(path: str, assets: Collection[str]) -> list[tuple[str, str]]:
    """Each name, and its figure with a decimal point and any unit. `assets` show the names."""
    grid = read_grid(path, Options(), [])
    if grid.widths.sum() > _MOST_CELLS:
        raise ReadError(f"it has more than {_MOST_CELLS:,} cells")
    known = {asset.casefold() for asset in assets}

    def is_asset(cell: str) -> bool:
        return as_name(cell).casefold() in known

    rows = [row for row in grid.rows() if not row.at(0).startswith("#") or is_asset(row.at(0))]
    width = max((len(row.cells) for row in rows), default=1)
    names = max(range(min(width, 10)), key=lambda at: sum(is_asset(row.at(at)) for row in rows))
    named = [at for at, row in enumerate(rows) if is_asset(row.at(names))]
    figures = _figure_column([rows[at] for at in named] or rows, names)

    def is_pair(row: Row) -> bool:
        return row.at(names) != "" and _is_figure(row.at(figures))

    # Above the first asset stand titles and a heading, or else names that are mistyped.
    first = next(iter(named or (at for at, row in enumerate(rows) if is_pair(row))), None)
    if first is None:
        raise ReadError("it holds no names and numbers")
    while first and is_pair(rows[first - 1]):
        first -= 1
    # A cell beyond the heading may be the rest of a figure with a decimal comma.
    headed = rows[first - 1].filled_width() if first else 0
    most = max(names + 1, figures + 1, headed) if grid.separator == "," else width
    for row in rows[first:]:
        if not is_pair(row) or row.filled_width() > most:
            raise ReadError(f"line {row.line} must hold a name and a number")
    point = _decimal_mark(rows[first:], figures, grid.separator)
    return [(as_text(row.at(names)), _plainly(row.at(figures), point)) for row in rows[first:]]


def _is_figure(cell: str) -> bool:
    return is_number(_UNIT.sub("", cell))


def _figure_column(rows: list[Row], names: int) -> int:
    """The first after the names to hold a digit, or else the one before, if it is no counter."""
    for at in range(names + 1, max((len(row.cells) for row in rows), default=0)):
        cells = [row.at(at) for row in rows]
        if any(map(_is_figure, cells)) or all(re.search(r"\d", cell) for cell in cells):
            return at
    before = [as_text(row.at(max(names - 1, 0))) for row in rows]
    return names + 1 if names == 0 or before == list(map(str, range(len(rows)))) else names - 1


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
