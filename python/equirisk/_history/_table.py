"""A table of returns as the kernels need it: plain numbers in time order, and their calendar."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Matrices, first_true
from .._labels import Dates, Labels, calendar, show, show_some, strip_table
from .._warn import warn

Positions: TypeAlias = NDArray[np.intp]

# The least and the most days from one row to the next, for the median row.
_SPACINGS = {
    "daily": (0.9, 3.0),
    "weekly": (6.0, 8.0),
    "monthly": (27.0, 34.0),
    "quarterly": (87.0, 95.0),
    "annual": (360.0, 371.0),
}
# No asset gains this much in every row.
_LOWEST_PRICE = 0.2
# Steps have twice the variance of independent returns, and a small part of that of prices.
_PRICE_STEP_VARIANCE = 0.75
_FEWEST_ROWS_TO_TELL_PRICES = 8


class History(NamedTuple):
    """Returns without their all-NaN rows. A position counts the rows that were kept.

    Attributes
    ----------
    values : ndarray, shape (T, n)
        Finite or NaN.
    rows : ndarray, shape (T,)
        The caller's number for each row.
    dates : ndarray of datetime64[us], shape (T,), or None
        Naive wall-clock times.
    labels : Labels
        The caller's own columns and index.
    frequency : {"daily", "weekly", "monthly", "quarterly", "annual"} or None
    length : int
        The number of rows in the caller's table.
    """

    values: Matrices
    rows: Positions
    dates: Dates | None
    labels: Labels
    frequency: str | None
    length: int

    def labels_at(self, positions: Positions) -> Labels:
        return self.labels.at_rows(positions)

    def row(self, position: int) -> str:
        """Name a row in a message."""
        index = self.labels.dates
        return f"row {self.rows[position]}" if index is None else show(index[int(position)])


def read_history(returns: object) -> History:
    """Check a table of returns, and drop the rows that are all NaN."""
    values, labels = strip_table(returns, "returns")
    length = len(values)
    rows = np.arange(length)
    complete = np.isfinite(values).all()
    if not complete:
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(rows) < length:
        values, labels = values[rows], labels.at_rows(rows)
    dates = read_dates(labels, "returns")
    history = History(values, rows, dates, labels, _frequency(dates), length)
    if not complete and (infinite := np.isinf(values)).any():
        row, column = first_true(infinite)
        raise ValueError(
            f"returns must be finite or NaN, got {values[row, column]} for {labels.asset(column)} "
            f"at {history.row(row)}. A price of zero gives such a return."
        )
    _warn_of_prices(history)
    return history


def read_dates(labels: Labels, name: str) -> Dates | None:
    """Return the dates of a table's rows, if it has any. They must increase."""
    instants = calendar(labels.dates, utc=True)
    if instants is None:
        return None
    if np.isnat(instants).any():
        raise ValueError(f"each row of {name} must have a date, but some are missing (NaT)")
    if (backward := instants[1:] <= instants[:-1]).any():
        k = int(backward.argmax())
        before, after = show(labels.dates[k]), show(labels.dates[k + 1])
        if instants[k] == instants[k + 1]:
            raise ValueError(f"the dates of {name} must be unique, but {after} is repeated")
        raise ValueError(
            f"the dates of {name} must be sorted, oldest first, but {after} follows {before}"
        )
    # The hour that repeats when the clocks go back must not undo the order.
    clock = np.asarray(calendar(labels.dates), "datetime64[us]")
    return np.maximum.accumulate(clock)


def name_assets(labels: Labels, columns: Positions) -> str:
    names = columns if labels.assets is None else [labels.assets[i] for i in columns.tolist()]
    return f"{'asset' if len(names) == 1 else 'assets'} {show_some(names)}"


def _frequency(dates: Dates | None) -> str | None:
    if dates is None or len(dates) < 2:
        return None
    days = np.median(np.diff(dates) / np.timedelta64(1, "D"))
    return next((name for name, (low, high) in _SPACINGS.items() if low <= days <= high), None)


def _warn_of_prices(history: History) -> None:
    values = history.values
    # A few rows rule out nearly every column of returns, which spares reading the rest.
    sample = values[:: max(1, len(values) // _FEWEST_ROWS_TO_TELL_PRICES)]
    suspects = np.flatnonzero(~(sample < _LOWEST_PRICE).any(axis=0))
    prices = [i for i in suspects if _looks_like_prices(values[:, i])]
    if prices:
        warn(
            f"returns look like prices for {name_assets(history.labels, np.array(prices))}: the "
            "values are all positive and each is close to the last. Pass simple returns, such as "
            "prices.pct_change()."
        )


def _looks_like_prices(column: Matrices) -> bool:
    levels = column[~np.isnan(column)].astype(np.float64)
    if len(levels) < _FEWEST_ROWS_TO_TELL_PRICES or levels.min() < _LOWEST_PRICE:
        return False
    levels /= levels.max()
    return bool(np.diff(levels).var() < _PRICE_STEP_VARIANCE * levels.var())
