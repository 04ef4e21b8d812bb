"""Reads the files that a command names."""

import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from .._base.show import show
from .._files.errors import ReadError
from .._files.options import Options
from .._files.pairs import read_pairs
from .._files.table import Table, read_table
from . import flag_values
from .exits import CommandError, Exit
from .flags import READING
from .terminal import Log
from .wording import flag

_OPTION = re.compile(r"⟦(\w+)")
_ONLY_FILES = ("universe", "classes", "loadings")
_LEAVE_OUT = re.compile(r", or leave [a-z ]+ out with ⟦exclude[^⟧]*⟧")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Collect the flags that were given, so that the others keep the library's defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def reading_options(args: Namespace, prefix: str = "") -> dict[str, Any]:
    values = {name: getattr(args, prefix + name) for name in READING}
    return {name: value for name, value in values.items() if value is not None}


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
    with explained(name, value.path, {}):
        return flag_values.unique_pairs(read_pairs(value.path, assets, name), value.read)


@contextmanager
def explained(name: str, path: str, reading: Mapping[str, str]) -> Iterator[None]:
    """Word the faults of a flag's file. `reading` renames the reader's options that reach it."""
    try:
        yield
    except (ArgumentTypeError, ReadError) as error:
        reason = _in_own_flags(error, reading) if isinstance(error, ReadError) else str(error)
        if isinstance(error.__cause__, FileNotFoundError) and name not in _ONLY_FILES:
            reason += ". Give a file, or NAME=NUMBER,NAME=NUMBER."
        raise CommandError(f"{flag(name)} {path}: {reason}", Exit.BAD_INPUT) from error


def _in_own_flags(error: ReadError, reading: Mapping[str, str]) -> str:
    template = _LEAVE_OUT.sub("", error.template)
    if not set(_OPTION.findall(template)) <= set(reading):
        return re.sub(r"[;,][^;]*⟦.*", "; save it as one sheet, or as CSV UTF-8", template)
    return ReadError(_OPTION.sub(lambda own: f"⟦{reading[own[1]]}", template)).for_command_line()
