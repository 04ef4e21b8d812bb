"""The cells of a file, before any has a meaning. They are text, held in Arrow arrays."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Mask, Positions
from .errors import ReadError, quoted

# Workbooks and Parquet files hold ready-made numbers, whose text starts with one of these. The
# second is for a 0.012 that is shown as 1.2%: a fraction, whatever its heading says.
STORED, SHOWN_AS_PERCENT = PREFIXES = ("\x01", "\x02")
_CELLS_IN_BLOCK = 20_000

# An Arrow array of stripped strings, in which a blank is "".
Cells: TypeAlias = Any


class Row(NamedTuple):
    """A row that is not empty, and its line in the file."""

    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell)

    def filled_width(self) -> int:
        return next((at for at in range(len(self.cells), 0, -1) if self.cells[at - 1]), 0)


class Column(NamedTuple):
    """The cells under one heading, and the line of each."""

    name: str
    cells: Cells
    lines: Positions

    def fault(self, row: int, problem: str) -> ReadError:
        place = f"line {self.lines[row]}, column {quoted(self.name)}"
        return ReadError(f"{place}: {quoted(as_text(self.cells[row].as_py()))} {problem}")

    def distinct(self) -> Iterator[str]:
        """Every cell, with few repeats. A question that the first ones settle costs little."""
        yield from self.cells[:4].to_pylist()
        yield from pc.unique(self.cells[4:1000]).to_pylist()
        rest = pc.unique(self.cells[1000:])
        for start in range(0, len(rest), 100):
            yield from rest[start : start + 100].to_pylist()


class Grid:
    """The rows that are not empty. Most lie in `columns`, and those of another length in `odd`.

    `lines` are those of the rows in `columns`. `separator` split them, if the file was text.
    """

    # Whether a date's serial number counts from 1904, as in some workbooks.
    counts_from_1904 = False

    def __init__(
        self, columns: list[Cells], lines: Positions, odd: list[Row], separator: str | None = None
    ) -> None:
        self._columns, self._odd, self._even, self.separator = columns, odd, len(lines), separator
        widths = np.zeros(len(lines) + len(odd), np.int32)
        for width, cells in enumerate(columns, 1):
            widths[: len(lines)][as_mask(pc.not_equal(cells, ""))] = width
        widths[len(lines) :] = [row.filled_width() for row in odd]
        lines = np.append(lines, np.array([row.line for row in odd], int))
        order = np.argsort(lines, kind="stable")
        self._places = order[widths[order] > 0]
        self.lines, self.filled_widths = lines[self._places], widths[self._places]
        widths[: self._even], widths[self._even :] = len(columns), [len(row.cells) for row in odd]
        self.widths = widths[self._places]
        self._block: dict[int, tuple[str, ...]] = {}

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, at: int) -> Row:
        place = int(self._places[at])
        if place >= self._even:
            return self._odd[place - self._even]
        if place not in self._block:
            start = max(place - 1, 0)
            end = place + 1 + max(_CELLS_IN_BLOCK // len(self._columns), 32)
            rows = zip(*(cells[start:end].to_pylist() for cells in self._columns), strict=True)
            self._block = dict(enumerate(rows, start))
        return Row(int(self.lines[at]), list(self._block[place]))

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        return (self[at] for at in range(len(self))[start:stop])

    def columns(self, wanted: Sequence[int], rows: Positions) -> Iterator[Cells]:
        """The cells of some rows, a column at a time."""
        places = self._places[rows]
        is_odd = places >= self._even
        odd = [self._odd[place - self._even] for place in places[is_odd]]
        places[is_odd] = self._even + np.arange(len(odd))
        is_run = len(places) > 0 and bool((np.diff(places) == 1).all())
        for at in wanted:
            cells = self._columns[at] if at < len(self._columns) else pa.repeat("", self._even)
            if odd:
                cells = pa.concat_arrays([cells, pa.array([row.at(at) for row in odd], "string")])
            yield cells[places[0] : places[-1] + 1] if is_run else cells.take(places)

    def respelled(self, spellings: Mapping[str, str], first_line: int) -> "Grid":
        """A copy in which, from a line on, each cell that is a key in any case is its value.

        A column that holds mostly other things, such as names, stays as it is.
        """
        lines = np.zeros(self._even, int)
        lines[self._places[self._places < self._even]] = self.lines[self._places < self._even]
        old, new = pa.array(spellings.keys()), pa.array(spellings.values())

        def respell(cells: Cells) -> Cells:
            found = new.take(pc.index_in(pc.ascii_lower(as_texts(cells)), old))
            filled = (lines >= first_line) & as_mask(pc.not_equal(cells, ""))
            is_key = filled & as_mask(pc.is_valid(found))
            return pc.if_else(is_key, found, cells) if 2 * is_key.sum() > filled.sum() else cells

        odd = [
            Row(row.line, [spellings.get(as_text(cell).lower(), cell) for cell in row.cells])
            if row.line >= first_line
            else row
            for row in self._odd
        ]
        grid = Grid(list(map(respell, self._columns)), lines, odd, self.separator)
        grid.counts_from_1904 = self.counts_from_1904
        return grid


def as_mask(flags: Any) -> Mask:
    return np.array(pc.fill_null(flags, False), bool)


def as_text(cell: str) -> str:
    return cell.lstrip(STORED + SHOWN_AS_PERCENT)


def as_texts(cells: Cells) -> Cells:
    return pc.ascii_ltrim(cells, STORED + SHOWN_AS_PERCENT)


def as_name(cell: str) -> str:
    """A cell as an asset's name: on one line, and with accents stored as people type them."""
    return unicodedata.normalize("NFC", " ".join(as_text(cell).split()))
