"""One column for each asset, from a wide table, a long one or stacked headers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import vocabulary
from .dates import is_date, parse_dates, show
from .errors import ReadError, listed, quoted
from .figures import Column, is_blank, is_number
from .grid import Cell, as_name, as_text
from .layout import Layout
from .options import Options
from .source import check_shape
from .vocabulary import word

# Fewer whole numbers in a row than this may be prices that happen to rise by one.
_COUNTER_ROWS = 5
_COUNTER_HEADINGS = ("", "index", "unnamed0", "row", "no", "n", "t", "obs", "id", *vocabulary.DATES)
# A list of stocks can hold LOW, OPEN and NAV.
_TICKERS_LIKE_FIELDS = 3
# A heading such as SPY.Close or Close_SPY.
_JOINT = re.compile(r"[._ :-]")


@dataclass(frozen=True)
class Assets:
    """Columns of cells on a common index: dates, row names, or row numbers from 1."""

    index: pd.Index
    columns: list[Column]
    field: str = ""


def find_assets(layout: Layout, stem: str, options: Options, notes: list[str]) -> Assets:
    """Name the columns, and keep one field for each asset."""
    lines = [row.line for row in layout.body]
    cells = list(zip(*(row.cells for row in layout.body), strict=True))
    labels = [] if layout.labels is None else [as_name(cell) for cell in cells[layout.labels]]
    index: pd.Index = pd.Index(labels) if labels else pd.RangeIndex(1, len(lines) + 1)
    if layout.dated:
        index = parse_dates(labels, lines, options.date_order, notes)

    places = [at for at in range(len(cells)) if at != layout.labels]
    headers = [[as_name(cell) for cell in row.cells] for row in layout.headers]
    places = [
        at
        for at in places
        if any(header[at] for header in headers) or any(cell != "" for cell in cells[at])
    ]
    for at in list(places):
        heading = headers[-1][at] if headers else None
        if len(places) > 1 and _is_counter(cells[at], heading, is_first=at == 0):
            which = "the first column" if at == 0 else f"column {at + 1}"
            notes.append(f"Left out {which}, which numbers the rows.")
            places.remove(at)
    if not headers:
        notes.append("There is no header, so the assets are named after the file.")
        names = [stem] if len(places) == 1 else [f"{stem}_{at + 1}" for at in range(len(places))]
        fields = None
    else:
        names, fields = _names_and_fields(layout, headers, places, notes)
    columns = [Column(name, cells[at], lines) for name, at in zip(names, places, strict=True)]
    for column, at in zip(columns, places, strict=True):
        if not column.name:
            raise ReadError(f"line {layout.headers[-1].line}: column {at + 1} has no name")

    if fields is not None:
        return _from_stacked(index, columns, fields, options, notes)
    _refuse_repeats(names)
    if layout.dated:
        columns = _without_date_parts(columns, notes)
    if layout.dated and (key := _symbol_column(columns, index)):
        rest = [column for column in columns if column is not key]
        return _from_long(index, key, rest, options, notes)
    _refuse_repeated_rows(index, lines)
    columns = _without_text(columns, labels, options, notes)
    names = [column.name for column in columns]
    if _are_fields(names) or (options.field and word(options.field) in map(word, names)):
        field = _choose_field(names, options, notes)
        return Assets(index, [columns[names.index(field)]._replace(name=stem)], field)
    if options.field is not None:
        notes.append(f"No field is called {quoted(options.field)}; each column is an asset.")
    return Assets(index, columns)


def _is_counter(cells: Sequence[Cell], heading: str | None, *, is_first: bool) -> bool:
    """The first column needs a counter's heading or its values, and any other needs both."""
    is_named_so = heading is not None and word(heading) in _COUNTER_HEADINGS
    if not (is_first or is_named_so):
        return False
    texts = [as_text(cell) for cell in cells]
    if not all(text.isascii() and text.isdigit() for text in texts):
        return False
    rises_by_one = bool((np.diff([float(text) for text in texts]) == 1).all())
    if is_first and is_named_so:
        return not heading or rises_by_one
    return rises_by_one and texts[0] in ("0", "1") and len(texts) >= _COUNTER_ROWS


def _are_fields(names: Sequence[str]) -> bool:
    """Whether headings are Open, Close and the like. LOW and OPEN alone are tickers."""
    words = [word(name) for name in names if name]
    if any(bar.issubset(words) for bar in vocabulary.BARS):
        return True
    known = sum(each in vocabulary.FIELDS for each in words)
    return any(each in vocabulary.VALUES for each in words) and (
        2 * known > len(words) or (3 * known > len(words) and known > _TICKERS_LIKE_FIELDS)
    )


def _names_and_fields(
    layout: Layout, headers: list[list[str]], places: list[int], notes: list[str]
) -> tuple[list[str], list[str] | None]:
    """The asset of each column, and its field if the header gives both."""
    rows = [[header[at] for at in places] for header in headers]
    fields = [row for row in rows if _are_fields(row)]
    others = [row for row in rows if not _are_fields(row)]
    if fields and others:
        return _unmerged(others[-1]), _unmerged(fields[-1])
    # Of a row of names and a row of units or descriptions, the names are beside "Date".
    ranks = [
        (all(row) and len(set(row)) == len(row), word(header[layout.labels or 0]) != "", at)
        for at, (row, header) in enumerate(zip(rows, headers, strict=True))
    ]
    best = max(ranks)[-1]
    for at, header in enumerate(layout.headers):
        if at != best:
            notes.append(f"Left out the heading on line {header.line} ({quoted(header.text())}).")
    pairs = [pair for name in rows[best] if (pair := _asset_and_field(name))]
    if len(pairs) == len(places) and len({field for _, field in pairs}) > 1:
        assets, joined = [asset for asset, _ in pairs], [field for _, field in pairs]
        if len(set(assets)) < len(assets) and _are_fields(joined):
            return assets, joined
    return rows[best], None


def _asset_and_field(name: str) -> tuple[str, str] | None:
    if word(name) in vocabulary.FIELDS:
        return None
    splits = [(name[: gap.start()], name[gap.end() :]) for gap in _JOINT.finditer(name)]
    splits += [(after, before) for before, after in reversed(splits)]
    return next((pair for pair in splits if word(pair[1]) in vocabulary.FIELDS), None)


def _unmerged(row: list[str]) -> list[str]:
    """A merged heading stands only in the first of its cells."""
    return list(pd.Series([name or None for name in row], dtype=object).ffill().fillna(""))


def _choose_field(fields: Sequence[str], options: Options, notes: list[str]) -> str:
    by_word = {word(field): field for field in reversed(fields)}
    wanted: Sequence[str] = vocabulary.VALUES
    if options.field is not None:
        wanted = [word(options.field)]
    elif len(by_word) == 1:
        wanted = list(by_word)
    elif options.kind is not None:
        wanted = [*(vocabulary.PRICES if options.kind == "prices" else vocabulary.RETURNS), *wanted]
    field = next((by_word[each] for each in wanted if each in by_word), None)
    choices = list(dict.fromkeys(fields))
    if field is None:
        raise ReadError(f"choose one of the fields {listed(choices)} with ⟦field⟧")
    if options.field in choices:
        field = options.field
    if others := [choice for choice in choices if choice != field]:
        notes.append(f"Used the field {quoted(field)}, and not {listed(others)}.")
    return field


def _from_stacked(
    index: pd.Index, columns: list[Column], fields: list[str], options: Options, notes: list[str]
) -> Assets:
    _refuse_repeated_rows(index, columns[0].lines)
    names = [column.name for column in columns]
    if len(set(names)) == len(names):
        return Assets(index, columns, fields[0])
    field = _choose_field(fields, options, notes)
    chosen = [column for column, own in zip(columns, fields, strict=True) if own == field]
    _refuse_repeats([column.name for column in chosen])
    lacking = set(filter(options.wants, names)) - {column.name for column in chosen}
    if lacking:
        raise ReadError(
            f"no field {quoted(field)} for {listed(sorted(lacking))}; use ⟦field⟧ or ⟦exclude⟧"
        )
    return Assets(index, chosen, field)


def _without_date_parts(columns: list[Column], notes: list[str]) -> list[Column]:
    parts = [
        column.name
        for column in columns
        if word(column.name) in vocabulary.DATE_PARTS
        and all(as_text(cell).isdigit() for cell in column.cells)
    ]
    if parts:
        notes.append(f"Left out columns that hold a part of the date: {listed(parts)}.")
    return [column for column in columns if column.name not in parts]


def _is_text(column: Column) -> bool:
    return not any(map(is_number, column.cells)) and not all(map(is_blank, column.cells))


def _symbol_column(columns: list[Column], dates: pd.Index) -> Column | None:
    """The column that names the asset of each row, if the table is long."""
    if len(columns) < 2:
        return None
    named = [column for column in columns if word(column.name) in vocabulary.SYMBOLS]
    named.sort(key=lambda column: vocabulary.SYMBOLS.index(word(column.name)))
    if dates.is_unique:
        constant = (column for column in named if len(set(column.cells)) == 1 and _is_text(column))
        return (
            next(constant, None)
            if _are_fields([each.name for each in columns if each not in named])
            else None
        )
    for column in [*named, *filter(_is_text, columns)]:
        if 1 < len(set(column.cells)) < len(dates) and not is_date(as_text(column.cells[0])):
            return column
    return None


def _from_long(
    dates: pd.Index, key: Column, rest: list[Column], options: Options, notes: list[str]
) -> Assets:
    rest = [column for column in rest if not _is_text(column)] or rest
    fields = [column.name for column in rest]
    field = _choose_field(fields, options, notes)
    values = rest[fields.index(field)]
    if "" in key.cells:
        raise key.fault(key.cells.index(""), "is no name for an asset")
    positions, index = pd.factorize(dates)
    rows_of: dict[str, dict[int, int]] = {}
    for row, (symbol, position) in enumerate(zip(key.cells, positions.tolist(), strict=True)):
        earlier = rows_of.setdefault(as_name(symbol), {}).setdefault(position, row)
        if earlier != row:
            raise key.fault(row, f"on {show(dates[row])} repeats line {key.lines[earlier]}")
    check_shape(len(index), len(rows_of), len(index) * len(rows_of))
    columns = []
    for symbol, rows in rows_of.items():
        cells: list[Cell] = [""] * len(index)
        lines = [0] * len(index)
        for position, row in rows.items():
            cells[position], lines[position] = values.cells[row], values.lines[row]
        columns.append(Column(symbol, cells, lines))
    notes.append(f"Each row holds one asset, named in the column {quoted(key.name)}.")
    return Assets(pd.Index(index), columns, field)


def _without_text(
    columns: list[Column], labels: list[str], options: Options, notes: list[str]
) -> list[Column]:
    """Leave out columns of words. One that looks like figures stays, to be refused by line."""
    kept, words = [], []
    for column in columns:
        if not _is_text(column) or column.name in (options.exclude or ()):
            kept.append(column)
            continue
        texts = [as_text(cell) for cell in column.cells]
        filled = [text for text in texts if not is_blank(text)]
        if texts != labels and all(map(is_date, filled)):
            raise ReadError(
                f"column {quoted(column.name)} holds a second set of dates; "
                "put all assets on one column of dates, or each in its own file"
            )
        spoiled = texts != labels and all(re.match(r"\W*\d", text) for text in filled)
        if spoiled or column.name in (options.columns or ()):
            kept.append(column)
        else:
            words.append(column.name)
    if words:
        notes.append(f"Left out columns of text: {listed(words)}.")
    return kept


def _refuse_repeats(names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ReadError(f"the header has {listed(repeated)} more than once; rename the columns")


def _refuse_repeated_rows(index: pd.Index, lines: Sequence[int]) -> None:
    if not index.is_unique:
        label = index[index.duplicated()][0]
        first, second = np.flatnonzero(index == label)[:2]
        what = quoted(label) if isinstance(label, str) else f"the date {show(label)}"
        raise ReadError(f"line {lines[second]} repeats {what} of line {lines[first]}")
