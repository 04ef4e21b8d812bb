"""A command's result as a table for people, or as CSV or JSON for scripts."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from .exits import CommandError
from .terminal import Log, printable

# A spreadsheet runs a cell that begins with one of these, even after white space.
_FORMULA_STARTS = ("=", "+", "-", "@")
_NEEDS_QUOTES = re.compile(r'[",;|]| [-=+@]')
_SUFFIXES = {".csv": "csv", ".json": "json"}
# Other programs would fail to open text under these names.
_UNWRITTEN_SUFFIXES = (".xlsx", ".xls", ".parquet", ".gz", ".zip", ".pdf", ".png")


class Column(NamedTuple):
    """`key` heads it in CSV, and `heading` in a table, whose figures follow `spec`."""

    key: str
    heading: str
    values: Sequence[Any]
    spec: str | None = None


class Outcome(NamedTuple):
    """What a command found.

    Attributes
    ----------
    columns : list of Column
        For a table or CSV.
    document : dict
        For JSON.
    footer : str
        Goes below a table.
    failure : str
        Why some dates have no weights, if so.
    report : str
        The HTML page, if one was asked for.
    totals : list of list of Column
        Further tables, which go below the first but not into CSV.
    """

    columns: list[Column]
    document: dict[str, Any]
    footer: str = ""
    failure: str = ""
    report: str = ""
    totals: Sequence[list[Column]] = ()


def choose_format(asked: str | None, output: str | None) -> str:
    suffix = PurePath(output or "").suffix.lower()
    if suffix in _UNWRITTEN_SUFFIXES:
        raise CommandError(f"--output writes text, not {suffix}. Name a .csv, .json or .txt file.")
    return asked or _SUFFIXES.get(suffix, "table")


def render(outcome: Outcome, form: str, log: Log) -> str:
    if form == "json":
        document = outcome.document | {"notes": log.notes, "warnings": log.warnings}
        return json.dumps(_with_nulls(document), indent=2, allow_nan=False) + "\n"
    if form == "csv":
        return _csv(outcome.columns)
    blocks = [_table(columns) for columns in (outcome.columns, *outcome.totals)]
    if outcome.footer:
        blocks.append(printable(outcome.footer))
    return "\n\n".join(blocks) + "\n"


def _table(columns: list[Column]) -> str:
    return "\n".join("  ".join(row).rstrip() for row in zip(*map(_aligned, columns), strict=True))


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv(columns: list[Column]) -> str:
    cells = [map(_csv_cell, (column.key, *column.values)) for column in columns]
    return "".join(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _csv_cell(value: float | str) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else repr(value)
    text = as_text(value)
    # The csv module quotes for one separator only, and a spreadsheet may split at another.
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def as_text(name: str) -> str:
    """Write a name so that no spreadsheet runs it."""
    is_formula = name.startswith(("\t", "\r")) or name.lstrip().startswith(_FORMULA_STARTS)
    return printable(f"'{name}" if is_formula else name)


def _aligned(column: Column) -> list[str]:
    spec = column.spec
    cells = [printable(column.heading)]
    cells += [printable(value) if spec is None else _figure(value, spec) for value in column.values]
    widths = [_width(cell) for cell in cells]
    widest = max(widths)
    return [
        cell + " " * (widest - width) if spec is None else " " * (widest - width) + cell
        for cell, width in zip(cells, widths, strict=True)
    ]


def _figure(value: float, spec: str) -> str:
    if math.isnan(value):
        return "n/a"
    text = format(value, spec)
    # A rounding error below zero would print as -0.00.
    return text if text.strip("-0.%") else text.lstrip("-")


def _width(text: str) -> int:
    """Count the cells of a terminal: two for an East Asian letter, and none for an accent."""
    if text.isascii():
        return len(text)
    shown = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in shown)
