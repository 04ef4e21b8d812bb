"""Per-asset arguments of a rolling solve, fixed or by date, as one vector for each rebalance."""

from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Floats, Positions, as_vectors
from .._labels.foreign import adopted
from .._labels.labels import Labels
from .._labels.matching import locate, require_unique
from .._labels.tables import is_frame, strip_table
from .._labels.vectors import align, strip_vectors
from .._risk.inputs import Vectors
from .._time.rules import rows_in_force
from .._time.times import read_times
from .table import History


def gather_by_date(history: History, ends: Positions, per_asset: dict[str, Any]) -> Vectors:
    """Align the arguments with the columns of the returns, and with the rows at `ends`."""
    n = history.values.shape[1]
    labels = history.labels.at_rows(ends)
    vectors = {}
    for name, value in per_asset.items():
        values, own = _strip(value, name)
        values, aligned = align(values, own._replace(dates=None), labels, name, "returns")
        if values.ndim > 2 or values.shape[-1] != n:
            raise ValueError(
                f"{name} must have {n} entries, one for each asset, or a row of them for each "
                f"date, got shape {values.shape}"
            )
        if values.ndim == 2:
            values = values[rows_by_date(history, ends, own, len(values), name)]
        vectors[name], labels = values, aligned
    return Vectors(vectors, n, (len(ends),), labels, rows_in=partial(rows_by_date, history, ends))


def _strip(value: object, name: str) -> tuple[Floats, Labels]:
    if is_frame(value := adopted(value, name)):
        values, own = strip_table(value, name, kinds="fiub")
        return as_vectors(values, name), own
    return strip_vectors(value, name)


def rows_by_date(
    history: History, ends: Positions, own: Labels, size: int, name: str, is_estimate: bool = False
) -> Positions:
    """Choose a row of a table for each rebalance: by date, else by label, else by position."""
    if own.dates is None or history.labels.dates is None:
        if own.polars and own.dates is not None:
            raise ValueError(f"{name} has dates, but returns has none to match them to")
        return rows_by_position(history, ends, size, name)
    times = read_times(own.dates, name)
    if (times is None) != (history.calendar is None):
        raise ValueError(
            f"the rows of {name} and of returns must both be dates, or both not. "
            f"To match rows by position, pass {name} as an array."
        )
    if times is None or history.calendar is None:
        require_unique(own.dates, f"the rows of {name}")
        rows, wanted = locate(history.labels.dates[ends], own.dates), "for"
    else:
        rows = rows_in_force(history.calendar, times, ends, name, is_estimate=is_estimate)
        wanted = "at or before"
    if (rows < 0).any():
        raise ValueError(
            f"{name} must have a row {wanted} each rebalance, but has none for "
            f"{history.row(ends[rows < 0][0])}"
        )
    return rows


def rows_by_position(history: History, ends: Positions, size: int, name: str) -> Positions:
    if size == len(ends):
        return np.arange(size)
    if size == history.length:
        return history.rows[ends]
    if size == 1:
        return np.zeros_like(ends)
    raise ValueError(
        f"{name} must have a row for each of the {len(ends)} rebalances, or for each of the "
        f"{history.length} rows of returns, got {size} rows"
    )
