"""Reads the files that a command names."""

import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Collection
from typing import Any

import pandas as pd

from .._base.show import show
from .._files.errors import ReadError
from .._files.options import Options
from .._files.pairs import read_pairs
from .._files.table import Table, read_table
from . import flag_values
from .exits import CommandError, Exit
from .parser import READING
from .terminal import Log
from .wording import flag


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


def by_asset(value: Any, name: str, assets: Collection[str]) -> Any:
    """Return the value of a flag, reading it from its file if it names one."""
    if not isinstance(value, flag_values.AssetFile):
        return value
    try:
        return flag_values.unique_pairs(read_pairs(value.path, assets), value.read)
    except ArgumentTypeError as error:
        reason = str(error)
    except ReadError as error:
        # The flags that say how to read a file are for the main input.
        reason = re.sub(r"[;,][^;]*⟦.*", "; save it as one sheet, or as CSV UTF-8", error.template)
        if isinstance(error.__cause__, FileNotFoundError):
            reason += ". Give a file, or NAME=NUMBER,NAME=NUMBER."
    raise CommandError(f"{flag(name)} {value.path}: {reason}", Exit.BAD_INPUT)
