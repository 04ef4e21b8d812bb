"""Split a table with a row for each date into its numbers and its labels."""

from typing import Any

from .._arrays import Matrices, as_table
from .._libraries import is_pandas, is_polars
from ._foreign import adopted
from ._frames import pandas_values, polars_values
from ._matching import require_unique
from ._restore import UNLABELLED, Labels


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
        return as_table(polars_values(numbers, name), name, kinds), labels
    return as_table(table, name, kinds), UNLABELLED


def split_dates(frame: Any) -> tuple[Any, Labels]:
    """Return a polars frame without its date column, and its labels."""
    import polars as pl

    dated = [label for label, kind in frame.schema.items() if kind in (pl.Date, pl.Datetime)]
    numbers = frame.drop(dated[:1])
    return numbers, Labels(numbers.columns, frame[dated[0]] if dated else None, polars=True)
