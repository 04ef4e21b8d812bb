"""Split a table with a row for each date into its numbers, its labels and its calendar."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Matrices, as_table
from ._frames import is_pandas, is_polars, pandas_values, polars_values
from ._matching import require_unique
from ._restore import UNLABELLED, Labels

Dates: TypeAlias = NDArray[np.datetime64]

_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([T ].+)?)?")


def is_frame(value: object) -> bool:
    return is_pandas(value, "DataFrame") or is_polars(value, "DataFrame")


def strip_table(table: Any, name: str, kinds: str = "fiu") -> tuple[Matrices, Labels]:
    """Return (T, n) values. The dates of a polars frame are its one Date or Datetime column."""
    if is_pandas(table, "DataFrame"):
        require_unique(table.columns, f"the columns of {name}")
        return as_table(pandas_values(table, name), name, kinds), Labels(table.columns, table.index)
    if is_polars(table, "DataFrame"):
        import polars as pl

        dated = [label for label, kind in table.schema.items() if kind in (pl.Date, pl.Datetime)]
        dates = table[dated[0]] if dated else None
        numbers = table.drop(dated[:1])
        values = as_table(polars_values(numbers, name), name, kinds)
        return values, Labels(numbers.columns, dates, polars=True)
    return as_table(table, name, kinds), UNLABELLED


def calendar(index: Any, *, utc: bool = False) -> Dates | None:
    """Return row labels as naive times, or None if they are not dates.

    Times in a zone read as its clocks do, since those decide which day a row belongs to. Only
    `utc` keeps them in order when the clocks go back. A period stands for its last day.
    """
    if is_polars(index, "Series"):
        if not utc and getattr(index.dtype, "time_zone", None):
            index = index.dt.replace_time_zone(None)
        return np.asarray(index.to_numpy())
    if is_pandas(index, "DatetimeIndex"):
        if index.tz is not None:
            index = index.tz_convert(None) if utc else index.tz_localize(None)
        return np.asarray(index)
    if is_pandas(index, "PeriodIndex"):
        return np.asarray(np.maximum(index.start_time, index.end_time.normalize()))
    if is_pandas(index, "Index") and index.dtype.kind in "OUM":
        return _parse_labels(index, utc)
    return None


def _parse_labels(index: Any, utc: bool) -> Dates | None:
    import pandas as pd

    known = [] if index.nlevels > 1 else index.dropna().tolist()
    if not known or not all(map(_is_date, known)):
        return None
    times: list[Any] = [pd.Timestamp(label) for label in index]
    return calendar(
        pd.DatetimeIndex(
            [t.tz_convert(None) if utc and t.tz else t.tz_localize(None) for t in times]
        )
    )


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return _ISO_DATE.fullmatch(label) is not None
    return isinstance(label, (datetime.date, np.datetime64))


def plain_date(value: Any) -> Any:
    """Return a pandas Period as its last day, and anything else as it is."""
    if is_pandas(value, "Period"):
        return max(value.start_time, value.end_time.normalize())
    return value
