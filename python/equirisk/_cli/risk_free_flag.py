"""`--risk-free`: a rate a year, or a file with the return of cash in each row."""

import re
from argparse import Namespace
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._base.show import show_some
from .._files.errors import ReadError
from .._files.table import Table, read_table
from .._history.table import read_history
from .._time.calendar import PERIODS_PER_YEAR, YEAR, require_annual
from .exits import CommandError, Exit
from .flag_values import RateFile
from .flags import READING
from .input_files import reading_options, refuse_idle
from .terminal import Log

_PREFIX = "risk_free_"
# The name of the bill rate in Kenneth French's files.
_USUAL_COLUMN = "RF"
_READING_FLAG = re.compile(rf"--({'|'.join(READING).replace('_', '-')})\b")
_LEAVE_OUT = re.compile(r"leave [a-z ]+ out with ⟦exclude[^⟧]*⟧")
# Cash loses no more in a row, and seldom earns more in a year. A yield that is misread does.
_WORST_CASH_RETURN = -0.02
_HIGHEST_CASH_RATE = 0.25


def read_risk_free(args: Namespace, returns: pd.DataFrame, log: Log) -> Any:
    """Return what `backtest` takes: the return of each row."""
    if isinstance(args.risk_free, RateFile):
        return _from_file(args, log)
    refuse_idle(args, [_PREFIX + name for name in READING], "without --risk-free FILE")
    if not args.risk_free:
        return 0.0
    log.note(f"Risk-free rate: {args.risk_free:.2%} a year.")
    history = read_history(returns)
    calendar, per_year = history.calendar, args.periods_per_year
    if per_year or calendar is None or len(calendar) < 2:
        return (1 + args.risk_free) ** (1 / require_annual(per_year, "--risk-free")) - 1
    # Cash earns over weekends too, and the trading days in a year have not always been 252.
    years = np.diff(calendar.clock) / YEAR
    years = np.append(np.median(years), years)
    for spacing, rows in PERIODS_PER_YEAR.items():
        years[calendar.spacings == spacing] = 1 / rows
    rates = (1 + args.risk_free) ** years - 1
    return pd.Series(rates, returns.index[history.rows])


def _from_file(args: Namespace, log: Log) -> "pd.Series[float]":
    path, column = args.risk_free
    if path == "-" and "-" in args.files:
        raise CommandError("standard input cannot be both the input and --risk-free")
    try:
        table = _read_column(path, column, reading_options(args, _PREFIX))
    except ReadError as error:
        raise CommandError(f"--risk-free: {_for_this_file(error)}", Exit.BAD_INPUT) from error
    if table.kind == "covariance":
        raise CommandError(f"--risk-free: {path} is a covariance matrix", Exit.BAD_INPUT)
    names = table.values.columns
    if len(names) > 1 and _USUAL_COLUMN not in names:
        raise CommandError(
            f"--risk-free: {path} has the columns {show_some(names)}. "
            f"Name one: --risk-free {path}:COLUMN"
        )
    for note in table.notes:
        log.note(f"Risk-free rate: {_in_own_flags(note)}")
    rates = table.values[_USUAL_COLUMN if len(names) > 1 else names[0]].dropna()
    _warn_unless_cash(rates, log)
    return rates


def _read_column(path: str, column: str | None, options: dict[str, Any]) -> Table:
    # The usual column is tried alone, so that the others cannot be in the way. A pipe is read once.
    if column is None and path != "-":
        with suppress(ReadError):
            return read_table([path], columns=[_USUAL_COLUMN], **options)
    return read_table([path], columns=None if column is None else [column], **options)


def _for_this_file(error: ReadError) -> str:
    template = _LEAVE_OUT.sub("name the column of cash with ⟦columns⟧", error.template)
    message = _in_own_flags(ReadError(template).for_command_line())
    return re.sub(r"--(columns|exclude)\b", "--risk-free FILE:COLUMN", message)


def _in_own_flags(message: str) -> str:
    return _READING_FLAG.sub(r"--risk-free-\1", message)


def _warn_unless_cash(rates: "pd.Series[float]", log: Log) -> None:
    history = read_history(rates.to_frame())
    annual = rates.mean() * (history.rows_per_year(slice(0, len(rates))) or 0)
    if rates.min() < _WORST_CASH_RETURN or annual > _HIGHEST_CASH_RATE:
        log.warn(
            f"the --risk-free series does not behave like cash: it earns {annual:.1%} a year, and "
            f"{rates.min():.2%} in its worst row. It must hold each row's return or the value of a "
            "cash account, not a yield. --risk-free-units and --risk-free-kind say how to read it."
        )
