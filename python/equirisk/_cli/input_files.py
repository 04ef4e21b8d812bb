"""Reads the files that a command names."""

import csv
from argparse import ArgumentTypeError, Namespace
from typing import Any

import pandas as pd

from .._base.show import show
from .._files.errors import ReadError
from .._files.options import Options
from .._files.table import Table, read_table
from . import flag_values
from .exits import CommandError, Exit
from .parser import READING
from .terminal import Log
from .wording import flag

# A line for each of 100,000 assets takes a few million characters.
_LONGEST_ASSET_FILE = 16 * 2**20


def reading_options(args: Namespace, prefix: str = "") -> dict[str, Any]:
    given = {name: getattr(args, prefix + name) for name in READING}
    return {name: value for name, value in given.items() if value is not None}


def read_input(args: Namespace, log: Log, **dates: str | None) -> Table:
    """Read the main input, and say what was understood."""
    options = reading_options(args) | dates | {"columns": args.columns, "exclude": args.exclude}
    try:
        Options(**options)
    except ReadError as error:
        raise CommandError(error.for_command_line(), Exit.WRONG_CALL) from error
    try:
        table = read_table(args.files, **options)
    except ReadError as error:
        raise CommandError(error.for_command_line(), Exit.BAD_INPUT) from error
    for note in table.notes:
        log.note(note)
    return table


def read_returns_input(args: Namespace, log: Log, **dates: str | None) -> pd.DataFrame:
    """Read the main input for a command that cannot work from a covariance matrix."""
    table = read_input(args, log, **dates)
    if table.kind == "covariance":
        raise CommandError(
            f"{args.command} needs prices or returns, but the input is a covariance matrix. "
            "'equirisk weights' takes one.",
            Exit.BAD_INPUT,
        )
    if not isinstance(table.values.index, (pd.DatetimeIndex, pd.PeriodIndex)):
        refuse_idle(args, ["start", "end"], "on rows that have no dates")
    return table.values


def refuse_idle(args: Namespace, names: list[str], reason: str) -> None:
    for name in names:
        if getattr(args, name) is not None:
            raise CommandError(f"{flag(name)} has no effect {reason}")


def row_name(label: object) -> str:
    """Write a row's date, or whatever else labels it."""
    return label if isinstance(label, str) else show(label)


def by_asset(value: Any, name: str) -> Any:
    """Return the value of a flag, reading it from its file if it names one."""
    if not isinstance(value, flag_values.AssetFile):
        return value
    try:
        with open(value.path, encoding="utf-8-sig") as file:
            text = file.read(_LONGEST_ASSET_FILE + 1)
        return flag_values.unique_pairs(_pairs(text), value.read)
    except OSError as error:
        reason = f"{error.strerror}. Give a file, or NAME=NUMBER,NAME=NUMBER."
    except UnicodeDecodeError:
        reason = "it is not UTF-8 text. Save it as CSV UTF-8."
    except (ArgumentTypeError, csv.Error) as error:
        reason = str(error)
    raise CommandError(f"{flag(name)} {value.path}: {reason}", Exit.BAD_INPUT)


def _pairs(text: str) -> list[tuple[str, str]]:
    """Take the first two cells of each line, so that the CSV of `weights` can be read back."""
    if len(text) > _LONGEST_ASSET_FILE:
        raise csv.Error(f"it has more than {_LONGEST_ASSET_FILE:,} characters")
    separator = next((mark for mark in "\t;" if mark in text.lstrip().partition("\n")[0]), ",")
    rows = csv.reader(text.splitlines(), delimiter=separator)
    filled = [(line, row) for line, row in enumerate(rows, 1) if "".join(row).strip()]
    pairs = []
    width = 2
    for line, row in filled:
        figure = (
            row[1].replace(",", ".") if len(row) > 1 and separator == ";" else "".join(row[1:2])
        )
        if line == filled[0][0] and figure.strip()[:1].isalpha():
            width = len(row)
        # A cell beyond the heading may be the rest of a figure with a decimal comma.
        elif flag_values.is_number(figure) and not "".join(row[width:]).strip():
            pairs.append((row[0], figure))
        else:
            raise csv.Error(f"line {line} must hold a name and a number")
    if not pairs:
        raise csv.Error("it holds no names and numbers")
    return pairs
