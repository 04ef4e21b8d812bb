"""Numbers as people spell them: decimal and thousands marks, signs, and marks for a blank.

pandas must be told the marks, and then checks nothing: with a comma for thousands, `read_csv`
takes 1,5 for 15. Here a grammar for each mark proves which is meant, and a fault keeps its line.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import ReadError, quoted
from .grid import Cell, ShownAsPercent

_BLANK = re.compile(
    r"|[.?]|[-–—]{1,3}|\.\.\.?|n[./]?[ad]\.?|<na>|-?nan|nat|null|none|nil|missing|\\n"
    r"|#n/?a\b.*|#(?:nv|n/d|value!|wert!|div/0!|ref!|num!|null!|name\?)",
    re.IGNORECASE,
)
# Ken French's marks for a missing return.
_BLANK_FIGURES = (-99.99, -999.0)
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|USD|EUR|GBP|CHF|JPY|CAD|AUD)"
_DECORATION = re.compile(rf"^'|^=\"|\"$|{_CURRENCY}|%(?=\)?$)|^%")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[-+.\deE\n]*", re.ASCII)


def _grammar(point: str, group: str) -> re.Pattern[str]:
    # Groups of two digits are Indian: 1,23,456.
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
    return re.compile(rf"[-+]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Column(NamedTuple):
    """The cells under one heading, and the line of each."""

    name: str
    cells: Sequence[Cell]
    lines: Sequence[int]

    def fault(self, row: int, problem: str) -> ReadError:
        place = f"line {self.lines[row]}, column {quoted(self.name)}"
        return ReadError(f"{place}: {quoted(self.cells[row])} {problem}")


class Figures(NamedTuple):
    """A column's numbers as written, NaN for a blank, and how they were marked."""

    values: NDArray[np.float64]
    percent: bool
    marked_blanks: int
    shown_as_percent: bool


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty or a mark for a missing value."""
    return isinstance(cell, str) and _BLANK.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return not isinstance(cell, str) or bool(_possible_marks(_undecorated(cell)))


def decimal_mark(columns: Iterable[Column], separator: str | None) -> str:
    """The decimal mark that the cells prove. Cells such as 1,234 prove none."""
    proofs: dict[str, str] = {}
    doubt = None
    for column in columns:
        joined = _joined_text(column.cells)
        for row, cell in enumerate(column.cells):
            if len(proofs) == 1 and (("," if "." in proofs else ".") not in joined):
                break
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            marks = _possible_marks(_undecorated(cell))
            if len(marks) == 1:
                proofs.setdefault(marks[0], f"{quoted(cell)} on line {column.lines[row]}")
            elif marks and ("," in cell or separator not in (",", " ")):
                doubt = doubt or column.fault(
                    row, "may hold a decimal or a thousands mark; pass ⟦decimal=.⟧ or ⟦decimal=,⟧"
                )
            if len(proofs) > 1:
                raise ReadError(
                    f"decimal points and commas are mixed: {proofs['.']} but {proofs[',']}, "
                    f"in column {quoted(column.name)}; correct the file"
                )
    if doubt and not proofs:
        raise doubt
    return next(iter(proofs), ".")


def parse_figures(column: Column, decimal: str) -> Figures:
    """The numbers of a column. Anything that is neither a number nor a blank is an error."""
    values = _plain_values(column.cells) if decimal == "." else None
    signed = np.zeros(len(column.cells), bool)
    if values is None:
        values = np.array([_value(column, row, decimal) for row in range(len(signed))], float)
        signed = np.array([isinstance(cell, str) and "%" in cell for cell in column.cells])
    if np.isinf(values).any():
        raise column.fault(int(np.isinf(values).argmax()), "is not a finite number")
    values[np.isin(values, _BLANK_FIGURES)] = np.nan
    unsigned = ~signed & (np.abs(values) > 0)
    if signed.any() and unsigned.any():
        row = int((unsigned if unsigned.sum() <= signed.sum() else signed).argmax())
        raise column.fault(row, "is in a column where only some figures have a percent sign")
    marked_blanks = int(np.isnan(values).sum()) - column.cells.count("")
    shown_as_percent = ShownAsPercent in map(type, column.cells)
    return Figures(values, bool(signed.any()), marked_blanks, shown_as_percent)


def _joined_text(cells: Sequence[Cell]) -> str:
    return "\n".join([cell for cell in cells if isinstance(cell, str)])


def _plain_values(cells: Sequence[Cell]) -> NDArray[np.float64] | None:
    """The quick way for a column that a program wrote. Python's float alone would take 1_000."""
    if not _PLAIN.fullmatch(_joined_text(cells)):
        return None
    try:
        return np.array([np.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return None


def _value(column: Column, row: int, decimal: str) -> float:
    cell = column.cells[row]
    if not isinstance(cell, str):
        return cell
    if is_blank(cell):
        return np.nan
    text = _undecorated(cell)
    if _GRAMMARS[decimal].fullmatch(text):
        return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    if _possible_marks(text):
        raise column.fault(row, f"is not a number with ⟦decimal={decimal}⟧")
    raise column.fault(row, "is not a number; correct it, or leave the column out with ⟦exclude⟧")


def _undecorated(cell: str) -> str:
    """Without currency, percent sign and spaces, and with an accountant's minus put in front."""
    text = _SPACED_THOUSANDS.sub("", _DECORATION.sub("", cell)).strip()
    text = text.replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].strip()
    if text.startswith("- "):
        return "-" + text[1:].strip()
    return "-" + text[:-1] if text.endswith("-") else text


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]
