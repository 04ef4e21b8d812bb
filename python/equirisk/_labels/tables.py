"""Split a table with a row for each date into its numbers and its labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import Matrices, as_table
from .._base.libraries import is_pandas, is_polars
from .foreign import adopted
from .frames import pandas_values, polars_values
from .labels import UNLABELLED, Labels
from .matching import require_unique


def is_frame(value: object) -> bool:
    return is_pandas(value, "DataFrame") or is_polars(value, "DataFrame")


def strip_table(table: Any, name: str, kinds: str = "fiu") -> tuple[Matrices, Labels]:
    """Return (T, n) values. The dates of a polars frame are its one Date or Datetime column."""
    table = adopted(table, name)
    if is_pandas(table, "DataFrame"):
        require_unique(table.columns, f"the columns of {name}")
        return as_table(pandas_values(table, name), name, kinds), Labels(table.columns, table.index)
    if is_polars(table, "DataFrame"):
        numbers, labels = split_dates(table)
        return as_table(polars_values(numbers, name, flags="b" in kinds), name, kinds), labels
    return as_table(table, name, kinds), UNLABELLED


def split_dates(frame: Any) -> tuple[Any, Labels]:
    """Return a polars frame without its date column, and its labels."""
    import polars as pl

    dated = [label for label, kind in frame.schema.items() if kind in (pl.Date, pl.Datetime)]
    numbers = frame.drop(dated[:1])
    return numbers, Labels(numbers.columns, frame[dated[0]] if dated else None, polars=True)


def as_column(series: Any) -> Any:
    """Return a Series or a vector as a table of one column."""
    if is_pandas(series, "Series") or is_polars(series, "Series"):
        return series.to_frame()
    return np.asanyarray(series)[:, None] if np.ndim(series) == 1 else series


def like_column(table: Any, series: Any) -> Any:
    """Undo `as_column`, for a table that was made from that of `series`."""
    if is_pandas(series, "Series"):
        return table.iloc[:, 0].rename(series.name)
    return table.to_series() if is_polars(series, "Series") else table[:, 0]


def count_axes(weights: Any) -> int:
    """Count as `np.ndim` does. A dict is a vector, and so is a polars frame of one undated row."""
    if is_polars(weights, "DataFrame"):
        dated = any(dtype.is_temporal() for dtype in weights.dtypes)
        return 1 if weights.height == 1 and not dated else 2
    return 1 if isinstance(weights, Mapping) else np.ndim(weights)
