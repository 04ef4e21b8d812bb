"""The cells of a file, before any has a meaning."""

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

# Text is stripped and a blank is "". Only workbooks and Parquet files hold ready-made numbers.
Cell = str | float


class ShownAsPercent(float):
    """A workbook's 0.012 that is shown as 1.2%: a fraction, whatever its heading says."""


class Row(NamedTuple):
    """A row that is not empty, and its line in the file."""

    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Grid:
    """Rows, and the separator that split them if the file was text."""

    rows: list[Row]
    separator: str | None = None


def as_text(cell: Cell) -> str:
    """A cell as a name or a date, where a stored 20200131.0 is "20200131"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def as_name(cell: Cell) -> str:
    """A cell as an asset's name: on one line, and with accents stored as people type them."""
    return unicodedata.normalize("NFC", " ".join(as_text(cell).split()))
