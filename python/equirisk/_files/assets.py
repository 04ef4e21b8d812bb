"""One column for each asset, from a wide table, a long one or stacked headers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Mask, Positions
from . import vocabulary
from .dates import is_date, show
from .errors import ReadError, listed, quoted
from .fields import are_fields, choose_field
from .figures import is_blank
from .grid import Cells, Column, as_name, as_text, as_texts
from .layout import Layout, is_text
from .options import Options
from .source import check_shape
from .vocabulary import word

# Fewer whole numbers in a row than this may be prices that happen to rise by one.
_COUNTER_ROWS = 5
# A heading such as SPY.Close or Close_SPY.
_JOINT = re.compile(r"[._ :-]")


@dataclass(frozen=True)
class Assets:
    """The cells of every asset, on a common index: dates, row names, or row numbers from 1.

    They are one column after another, unless `slots` gives each its place in that order. The
    `field` is None if the columns may yet turn out to be the fields of one asset.
    """

    index: pd.Index
    names: list[str]
    cells: Cells
    lines: Positions
    field: str | None
    slots: Positions | None = None

    @classmethod
    def of(cls, index: pd.Index, columns: list[Column], field: str | None) -> "Assets":
        if not columns:
            raise ReadError("no column holds figures")
        cells = pa.concat_arrays([column.cells for column in columns])
        return cls(index, [column.name for column in columns], cells, columns[0].lines, field)

    def spread(self, by_cell: Any, absent: object) -> Any:
        """A row for each asset, from a value for each cell."""
        shape = len(self.names), len(self.index)
        if self.slots is None:
            return by_cell.reshape(shape)
        table = np.full(shape, absent)
        table.ravel()[self.slots] = by_cell
        return table

    def of_cells(self, by_asset: Mask) -> Mask:
        every = by_asset.repeat(len(self.index))
        return every if self.slots is None else every[self.slots]

    def cell_at(self, asset: int, row: int) -> int:
        slot = int(asset * len(self.index) + row)
        return slot if self.slots is None else int((self.slots == slot).argmax())

    def owner(self, cell: int) -> str:
        return self.names[(cell if self.slots is None else self.slots[cell]) // len(self.index)]

    def describe(self, cell: int) -> str:
        return f"{quoted(self.cells[cell].as_py())} on line {self.lines[cell % len(self.lines)]}"

    def fault(self, cell: int, problem: str) -> ReadError:
        lines = self.lines[cell % len(self.lines) :]
        return Column(self.owner(cell), self.cells[cell:], lines).fault(0, problem)


def find_assets(
    layout: Layout, dates: pd.Index | None, stem: str, options: Options, notes: list[str]
) -> Assets:
    """Name the columns, and keep one field for each asset."""
    given, lines = layout.columns, layout.columns[0].lines
    labels = None if layout.labels is None else given[layout.labels].cells
    index = pd.RangeIndex(1, len(lines) + 1) if dates is None else dates
    if labels is not None and dates is None:
        index = pd.Index(map(as_name, labels.to_pylist()))

    headers = [[as_name(cell) for cell in row.cells] for row in layout.headers]
    places = [
        at
        for at, column in enumerate(given)
        if at != layout.labels and (any(header[at] for header in headers) or any(column.distinct()))
    ]
    for at in list(places):
        heading = headers[-1][at] if headers else None
        if len(places) > 1 and _is_counter(given[at], heading, is_first=at == 0):
            which = "the first column" if at == 0 else f"column {at + 1}"
            notes.append(f"Left out {which}, which numbers the rows.")
            places.remove(at)
    if not headers:
        notes.append("There is no header, so the assets are named after the file.")
        names = [stem] if len(places) == 1 else [f"{stem}_{at + 1}" for at in range(len(places))]
        fields = None
    else:
        names, fields = _names_and_fields(layout, headers, places, notes)
    columns = [given[at]._replace(name=name) for name, at in zip(names, places, strict=True)]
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
    return Assets.of(index, _without_text(columns, labels, options, notes), None)


def _are_whole(column: Column) -> bool:
    return bool(pc.all(pc.ascii_is_decimal(as_texts(column.cells))).as_py())


def _is_counter(column: Column, heading: str | None, *, is_first: bool) -> bool:
    """The first column needs a counter's heading or its values, and any other needs both."""
    is_named_so = heading is not None and word(heading) in vocabulary.COUNTERS
    if not ((is_first or is_named_so) and _are_whole(column)):
        return False
    numbers = np.asarray(as_texts(column.cells).cast("float64")).clip(max=2**53)
    rises_by_one = bool((np.diff(numbers) == 1).all())
    if is_first and is_named_so:
        return not heading or rises_by_one
    return rises_by_one and numbers[0] in (0, 1) and len(numbers) >= _COUNTER_ROWS


def _names_and_fields(
    layout: Layout, headers: list[list[str]], places: list[int], notes: list[str]
) -> tuple[list[str], list[str] | None]:
    """The asset of each column, and its field if the header gives both."""
    rows = [[header[at] for at in places] for header in headers]
    fields = [row for row in rows if are_fields(row)]
    others = [row for row in rows if not are_fields(row)]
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
        if len(set(assets)) < len(assets) and are_fields(joined):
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


def _from_stacked(
    index: pd.Index, columns: list[Column], fields: list[str], options: Options, notes: list[str]
) -> Assets:
    _refuse_repeated_rows(index, columns[0].lines)
    names = [column.name for column in columns]
    if len(set(names)) == len(names):
        return Assets.of(index, columns, fields[0])
    field = choose_field(fields, options, notes)
    chosen = [column for column, own in zip(columns, fields, strict=True) if own == field]
    _refuse_repeats([column.name for column in chosen])
    lacking = set(filter(options.wants, names)) - {column.name for column in chosen}
    if lacking:
        raise ReadError(
            f"no field {quoted(field)} for {listed(sorted(lacking))}; use ⟦field⟧ or ⟦exclude⟧"
        )
    return Assets.of(index, chosen, field)


def _without_date_parts(columns: list[Column], notes: list[str]) -> list[Column]:
    parts = [
        column.name
        for column in columns
        if word(column.name) in vocabulary.DATE_PARTS and _are_whole(column)
    ]
    if parts:
        notes.append(f"Left out columns that hold a part of the date: {listed(parts)}.")
    return [column for column in columns if column.name not in parts]


def _symbol_column(columns: list[Column], dates: pd.Index) -> Column | None:
    """The column that names the asset of each row, if the table is long."""
    if len(columns) < 2:
        return None
    named = [column for column in columns if word(column.name) in vocabulary.SYMBOLS]
    named.sort(key=lambda column: vocabulary.SYMBOLS.index(word(column.name)))
    if dates.is_unique:
        others = [each.name for each in columns if word(each.name) not in vocabulary.SYMBOLS]
        constant = (each for each in named if len(pc.unique(each.cells)) == 1 and is_text(each))
        return next(constant, None) if are_fields(others) else None

    def may_name(column: Column) -> bool:
        first = as_text(column.cells[0].as_py())
        return 1 < len(pc.unique(column.cells)) < len(dates) and not is_date(first)

    def parts_the_rows(column: Column) -> bool:
        codes = np.asarray(column.cells.dictionary_encode().indices)
        return pd.MultiIndex.from_arrays([dates, codes]).is_unique

    if key := next(filter(may_name, named), None):
        return key
    # A currency or a sector may stand before the names.
    texts = [column for column in columns if is_text(column) and may_name(column)]
    if len(texts) > 1:
        texts = list(filter(parts_the_rows, texts)) or texts
    return next(iter(texts), None)


def _from_long(
    dates: pd.Index, key: Column, rest: list[Column], options: Options, notes: list[str]
) -> Assets:
    rest = [column for column in rest if not is_text(column)] or rest
    fields = [column.name for column in rest]
    field = choose_field(fields, options, notes)
    values = rest[fields.index(field)]
    coded = key.cells.dictionary_encode()
    merged, names = pd.factorize(np.array(list(map(as_name, coded.dictionary.to_pylist())), object))
    owners = merged[np.asarray(coded.indices)]
    if "" in names:
        raise key.fault(int((names[owners] == "").argmax()), "is no name for an asset")
    rows, index = pd.factorize(dates)
    days, by_day = pd.factorize(pd.DatetimeIndex(index).normalize())
    if 1 < len(by_day) < len(index) and pd.Index(owners * len(by_day) + days[rows]).is_unique:
        notes.append("Each asset has one row a day, so the times of day were left out.")
        rows, index = days[rows], by_day
    check_shape(len(index), len(names), len(index) * len(names))
    slots = owners * len(index) + rows
    is_taken = np.zeros(len(index) * len(names), bool)
    is_taken[slots] = True
    if is_taken.sum() < len(slots):
        row = int(pd.Index(slots).duplicated().argmax())
        earlier = key.lines[(slots == slots[row]).argmax()]
        raise key.fault(row, f"on {show(dates[row])} repeats line {earlier}")
    notes.append(f"Each row holds one asset, named in the column {quoted(key.name)}.")
    return Assets(pd.Index(index), names.tolist(), values.cells, values.lines, field, slots)


def _without_text(
    columns: list[Column], labels: Cells | None, options: Options, notes: list[str]
) -> list[Column]:
    """Leave out columns of words. One that looks like figures stays, to be refused by line."""
    kept, words = [], []
    for column in columns:
        if not is_text(column) or column.name in (options.exclude or ()):
            kept.append(column)
            continue
        filled = [text for text in column.distinct() if not is_blank(text)]
        is_own = labels is None or not column.cells.equals(labels)
        if is_own and all(map(is_date, filled)):
            raise ReadError(
                f"column {quoted(column.name)} holds a second set of dates; "
                "put all assets on one column of dates, or each in its own file"
            )
        spoiled = is_own and all(re.match(r"\W*\d", text) for text in filled)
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


def _refuse_repeated_rows(index: pd.Index, lines: Positions) -> None:
    if not index.is_unique:
        label = index[index.duplicated()][0]
        first, second = np.flatnonzero(index == label)[:2]
        what = quoted(label) if isinstance(label, str) else f"the date {show(label)}"
        raise ReadError(f"line {lines[second]} repeats {what} of line {lines[first]}")
