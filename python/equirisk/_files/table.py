"""From paths to one table of returns or one covariance matrix, with an account of the reading."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import source
from .dates import show
from .errors import ReadError, counted, listed, quoted
from .frequency import frequency_of, gaps_in_days
from .join import join
from .one_file import File, read_file
from .options import Options

# A gap is worth a note when it is this many typical gaps, and longer than any market holiday.
_LONG_GAP_RATIO = 1.75
_LONGEST_HOLIDAY_DAYS = 13

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Table:
    """Fractional simple returns, oldest first, or a covariance; and what was understood."""

    kind: Literal["returns", "covariance"]
    values: pd.DataFrame
    notes: list[str]


def read_table(paths: Path | Sequence[Path], **options: Any) -> Table:
    """Read and join files, where "-" is standard input. `read_returns` lists the options."""
    settings = Options(**options)
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not given:
        raise ReadError("no file was given")
    files = [_read(os.fspath(path), settings) for path in given]
    notes = [
        f"{file.title}: {note}" if len(files) > 1 else note for file in files for note in file.notes
    ]
    titles = ", ".join(file.title for file in files)
    _check_names([name for file in files for name in file.names], settings, titles, notes)
    files = [file for file in files if len(file.values.columns)]
    if not files:
        raise ReadError(f"{titles}: no asset is left to read")
    values = join(files, notes)
    names = [name for name in settings.columns or values.columns if name in values.columns]
    if files[0].is_covariance:
        notes.append(f"A covariance matrix of {counted(len(names), 'asset')}: {listed(names)}.")
        return Table("covariance", values.loc[names, names], notes)
    values = _without_blanks(values.loc[settings.first : settings.last, names], notes)
    if values.empty:
        limited = settings.start is not None or settings.end is not None
        raise ReadError(f"{titles}: no returns" + (" between ⟦start⟧ and ⟦end⟧" if limited else ""))
    notes.extend(_summary(values))
    if isinstance(values.index, pd.DatetimeIndex):
        return Table("returns", values.rename_axis("date"), notes)
    return Table("returns", values.reset_index(drop=True), notes)


def _read(path: str, options: Options) -> File:
    try:
        return read_file(path, options)
    except ReadError as error:
        raise ReadError(f"{source.title(path)}: {error.template}") from error.__cause__


def _check_names(names: list[str], options: Options, titles: str, notes: list[str]) -> None:
    for option, given in (("columns", options.columns), ("exclude", options.exclude)):
        for name in given or ():
            if name not in names:
                close = difflib.get_close_matches(name, names, n=1)
                hint = f"did you mean {quoted(close[0])}?" if close else f"found {listed(names)}"
                raise ReadError(
                    f"{titles}: ⟦{option}⟧ has the unknown asset {quoted(name)}; {hint}"
                )
    if unwanted := [name for name in names if not options.wants(name)]:
        notes.append(f"Left out as asked: {listed(unwanted)}.")


def _without_blanks(returns: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    filled = returns.notna()
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    if not columns.all():
        notes.append(f"Left out for having no returns: {listed(returns.columns[~columns])}.")
    if not rows.all():
        count, first = counted(int((~rows).sum()), "row"), show(returns.index[~rows][0])
        notes.append(f"Left out {count} with no returns (the first: {first}).")
    return returns.loc[rows, columns]


def _summary(returns: pd.DataFrame) -> list[str]:
    index, names = returns.index, returns.columns
    dated = isinstance(index, pd.DatetimeIndex)
    span = f", {show(index[0])} to {show(index[-1])}" if dated else ""
    rows = counted(len(index), f"{frequency_of(index).name} return")
    notes = [f"{rows} of {counted(len(names), 'asset')}{span}: {listed(names)}."]
    if incomplete := list(names[returns.isna().any()]):
        notes.append(f"Blank on some rows: {listed(incomplete)}.")
    if dated and len(gaps := gaps_in_days(index)):
        long = gaps > max(_LONG_GAP_RATIO * np.median(gaps), _LONGEST_HOLIDAY_DAYS)
        if long.any():
            ends = index[1:][long]
            notes.append(
                f"The spacing is uneven: {counted(len(ends), 'gap')} of up to {gaps.max():.0f} "
                f"days, between {show(index[:-1][long][0])} and {show(ends[-1])}."
            )
    return notes
