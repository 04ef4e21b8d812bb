"""A file with a name and a number on each line: budgets, bounds, weights, holdings or prices."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from . import vocabulary
from .cells import read_grid
from .errors import ReadError, listed, quoted
from .figures import decimal_marks, is_number, undressed
from .grid import PREFIXES, SHOWN_AS_PERCENT, Grid, Row, as_name, as_text
from .meaning import says_percent
from .options import Options
from .vocabulary import word

_MOST_CELLS = 2_000_000
# The names lie within so many columns of the left.
_NAME_COLUMNS = 10
# What `equirisk weights` writes is read back by its weights.
_OWN_HEADINGS = ["weight", "risk_share"]
_UNIT = re.compile(r"\s*(%|bps?)$", re.IGNORECASE)
_SAYS_BASIS_POINTS = re.compile(r"(?<![a-z])(bps?|BPS)(?![a-z])|\(BP\)")
_KNOWN_HEADINGS = {heading for each in vocabulary.COLUMN_OF.values() for heading in each}
# Both spellings of a figure such as 1,234 or 1.234 have one of these.
_MARKS = re.compile("[.,]")

Pairs = list[tuple[str, str]]


class _Found(NamedTuple):
    """The rows of pairs, their heading, and the columns of the names and the figures."""

    rows: list[Row]
    heading: Row
    names: int
    figures: int

    def pairs(self, point: str) -> Pairs:
        return [
            (as_text(row.at(self.names)), _plainly(row.at(self.figures), point))
            for row in self.rows
        ]


def read_pairs(path: str, assets: Collection[str], option: str = "") -> Pairs:
    return pairs_in(read_grid(path, Options(), []), assets, option)


def pairs_in(
    grid: Grid, assets: Collection[str], option: str, *, may_name_others: bool = False
) -> Pairs:
    """Each name, and its figure with a decimal point and any unit.

    `assets` show the names, and the `option` that is being read may choose among several columns.
    """
    found = _find(grid, assets, option, may_name_others=may_name_others, is_amount=False)
    pairs, heading = found.pairs(_decimal_mark(found, grid.separator)), found.heading
    title = heading.at(found.figures)
    if heading.cells[found.figures :][:2] == _OWN_HEADINGS:
        # These are fractions, however far they are levered.
        return [(name, text if _UNIT.search(text) else _in_percent(text)) for name, text in pairs]
    unit = "%" if says_percent(title) else "bp" if _SAYS_BASIS_POINTS.search(title) else ""
    return [(name, text if _UNIT.search(text) else text + unit) for name, text in pairs]


def amounts_in(
    grid: Grid, assets: Collection[str], option: str, decimal: str | None, notes: list[str]
) -> Pairs:
    """As `pairs_in`, for units or money, in which 1,200 and 1.200 may both be thousands."""
    found = _find(grid, assets, option, may_name_others=True, is_amount=True)
    marks, written = _possible_marks(found)
    doubtful = next((row for row in written if _MARKS.search(row.at(found.figures))), None)
    if len(marks) == 1 or doubtful is None:
        return found.pairs(marks[0])
    cell = quoted(doubtful.at(found.figures))
    if decimal is None and grid.separator != ",":
        raise ReadError(
            f"line {doubtful.line}: {cell} may hold a decimal or a thousands mark; "
            "pass ⟦decimal=.⟧ or ⟦decimal=,⟧"
        )
    if decimal is None and any("," in row.at(found.figures) for row in written):
        notes.append("Commas within figures were read as thousands marks.")
    return found.pairs(decimal or ".")


def plain_figures(cells: list[Row], separator: str | None) -> list[str]:
    """Rows of one figure each, under the one decimal mark that fits them all."""
    found = _Found(cells, Row(0, []), 0, 0)
    return [figure for _, figure in found.pairs(_decimal_mark(found, separator))]


def small_rows(grid: Grid) -> list[Row]:
    if len(grid) * int(grid.widths.max(initial=0)) > _MOST_CELLS:
        raise ReadError(f"it has more than {_MOST_CELLS:,} cells")
    return list(grid.rows())


def _find(
    grid: Grid, assets: Collection[str], option: str, *, may_name_others: bool, is_amount: bool
) -> _Found:
    rows, known = small_rows(grid), {asset.casefold() for asset in assets}
    if may_name_others:
        known |= _likely_names([row for row in rows if not row.at(0).startswith("#")], known)

    def is_asset(cell: str) -> bool:
        return as_name(cell).casefold() in known

    rows = [row for row in rows if not row.at(0).startswith("#") or is_asset(row.at(0))]
    if len(rows) == 2 and sum(map(is_asset, rows[0].cells)) > 1 and not is_asset(rows[1].at(0)):
        rows = _turned(*rows)
    width = max((len(row.cells) for row in rows), default=1)
    names = max(
        range(min(width, _NAME_COLUMNS)), key=lambda at: sum(is_asset(row.at(at)) for row in rows)
    )
    named = [at for at, row in enumerate(rows) if is_asset(row.at(names))]
    if named and named[-1] == len(rows) - 2 and word(rows[-1].at(names)) in vocabulary.TOTALS:
        rows.pop()
    above = rows[: named[0]] if named else rows[:1]
    heading = next(filter(_is_heading, reversed(above)), Row(0, []))
    figures = _headed_column(heading, names, option, is_amount=is_amount)
    if figures is None:
        figures = _figure_column([rows[at] for at in named] or rows, names, heading)

    def is_pair(row: Row) -> bool:
        return row.at(names) != "" and is_figure(row.at(figures))

    # Above the first asset stand titles and a heading, or else names that are mistyped.
    first = next(iter(named or (at for at, row in enumerate(rows) if is_pair(row))), None)
    if first is None:
        raise ReadError("it holds no names and numbers")
    while first and is_pair(rows[first - 1]):
        first -= 1
    # A figure with no heading may be the rest of one with a decimal comma.
    unheaded = [at for at in range(names + 1, width) if at != figures and not heading.at(at)]
    for row in rows[first:]:
        if not is_pair(row) or any(is_figure(row.at(at)) for at in unheaded):
            raise ReadError(f"line {row.line} must hold a name and a number")
    return _Found(rows[first:], heading, names, figures)


def _likely_names(rows: list[Row], known: set[str]) -> set[str]:
    """The words beside the figures, or above a lone row of them, without case."""

    def names(cells: list[str]) -> set[str]:
        texts = (cell for cell in cells if cell and not is_figure(cell))
        return {as_name(cell).casefold() for cell in texts if word(cell) not in vocabulary.TOTALS}

    if len(rows) == 2 and _is_heading(rows[0]) and all(map(is_figure, rows[1].cells)):
        is_across = word(rows[0].at(0)) not in vocabulary.SYMBOLS
        return names(rows[0].cells) if is_across else set()
    body = [row for row in rows if not _is_heading(row)]

    def evidence(at: int) -> tuple[int, bool, int]:
        cells = [row.at(at) for row in body]
        return (
            sum(as_name(cell).casefold() in known for cell in cells),
            any(word(row.at(at)) in vocabulary.SYMBOLS for row in rows if _is_heading(row)),
            len(names(cells)),
        )

    best = max(range(_NAME_COLUMNS), key=evidence)
    return names([row.at(best) for row in body])


def _turned(names: Row, figures: Row) -> list[Row]:
    """Names that run across, above their figures. A label such as a date may come first."""
    start = word(names.at(0)) in ("", *vocabulary.DATES, *vocabulary.SYMBOLS)
    places = range(start, max(names.filled_width(), figures.filled_width()))
    return [Row(figures.line, [names.at(at), figures.at(at)]) for at in places]


def _is_heading(row: Row) -> bool:
    """pandas heads a column that has no name with 0."""
    return not any(is_figure(cell) and as_text(cell) != "0" for cell in row.cells)


def is_figure(cell: str) -> bool:
    return is_number(_UNIT.sub("", cell))


def _headed_column(heading: Row, names: int, option: str, *, is_amount: bool) -> int | None:
    """The one column that is headed as the option is.

    In "asset,cap,note" above "a,0,4", the next column holds the rest of a fraction.
    """
    words = [word(cell) for cell in heading.cells]
    wanted = vocabulary.COLUMN_OF.get(option, ())
    found = [at for at, each in enumerate(words) if each in wanted and at != names]
    if len(found) != 1:
        return None
    after = words[found[0] + 1 :][:1]
    is_whole = is_amount or _KNOWN_HEADINGS.issuperset(after) or found[0] + 1 == names
    return found[0] if is_whole else None


def _figure_column(rows: list[Row], names: int, heading: Row) -> int:
    """The one column of figures. Row numbers to the left of the names are none."""
    found = []
    for at in range(max((len(row.cells) for row in rows), default=0)):
        cells = [as_text(row.at(at)) for row in rows]
        is_index = word(heading.at(at)) in vocabulary.COUNTERS and all(map(str.isdecimal, cells))
        if at != names and any(map(is_figure, cells)):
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


def _possible_marks(found: _Found) -> tuple[list[str], list[Row]]:
    """The decimal marks that fit every figure that is written as text, and the rows of those."""
    marks, at = [".", ","], found.figures
    written = [row for row in found.rows if not row.at(at).startswith(PREFIXES)]
    for row in written:
        if not (marks := [m for m in decimal_marks(_UNIT.sub("", row.at(at))) if m in marks]):
            raise ReadError(f"line {row.line}: decimal points and commas are mixed")
    return marks, written


def _decimal_mark(found: _Found, separator: str | None) -> str:
    (marks, written), at = _possible_marks(found), found.figures
    doubtful = next((row for row in written if "," in row.at(at)), None)
    if len(marks) > 1 and doubtful and separator != ";":
        raise ReadError(
            f"line {doubtful.line}: {quoted(doubtful.at(at))} may hold a decimal or a thousands "
            "mark; write it with a decimal point, and no other mark"
        )
    return marks[-1] if doubtful else marks[0]


def _plainly(cell: str, point: str) -> str:
    if cell.startswith(SHOWN_AS_PERCENT):
        return _in_percent(as_text(cell))
    if cell.startswith(PREFIXES):
        return as_text(cell)
    digits = undressed(_UNIT.sub("", cell)).replace("," if point == "." else ".", "")
    unit = "%" if "%" in cell else match[1] if (match := _UNIT.search(cell)) else ""
    return re.sub(r"[\s'’]", "", digits).replace(",", ".") + unit


def _in_percent(fraction: str) -> str:
    return f"{Decimal(fraction).scaleb(2):f}%"
