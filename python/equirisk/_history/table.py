"""A table of returns as the kernels need it: plain numbers in time order, and their calendar."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import checks, machine
from .._base.arrays import Mask, Matrices, Positions, first_true
from .._labels.labels import Labels
from .._labels.tables import strip_table
from .._risk import doubts
from .._risk.runs import last_values
from .._time.calendar import Calendar, Spacing
from .._time.times import Times, read_times, times_of

# A week of closed markets, as at the lunar new year.
_DAILY_MAX_GAP = 5
# An estimate takes at least the sums of products and the matrix itself.
_BYTES_A_PAIR = 16


class History(NamedTuple):
    """Returns without their all-NaN rows. A position counts the rows that were kept.

    Attributes
    ----------
    values : ndarray, shape (T, n)
        Finite or NaN.
    rows : ndarray, shape (T,)
        The caller's number for each row.
    labels : Labels
        The caller's own columns and index.
    length : int
        The number of rows in the caller's table.
    calendar : Calendar or None
    is_complete : bool
        Whether the table is known to have no blank, which spares looking for one.
    """

    values: Matrices
    rows: Positions
    labels: Labels
    length: int
    calendar: Calendar | None = None
    is_complete: bool = False

    def row(self, position: int) -> str:
        """Name a row in a message."""
        return self.labels.row(self.rows, position)

    def max_gaps(self, max_gap: object, positions: Positions) -> Positions:
        """Return the longest run of blanks that counts as zero returns, at each position."""
        if max_gap is not None:
            return np.full(len(positions), checks.count(max_gap, "max_gap", minimum=0), np.intp)
        if self.calendar is None:
            return np.zeros_like(positions)
        return np.where(self.calendar.spacings[positions] == Spacing.DAILY, _DAILY_MAX_GAP, 0)

    def trading_at(self, positions: Positions, max_gap: object) -> Mask:
        """Tell which assets had a value at each position, or at most `max_gap` rows before it."""
        last = last_values(self.values)[positions]
        allowed = self.max_gaps(max_gap, positions)
        return np.asarray((last >= 0) & (last >= (positions - allowed)[:, None]))

    def count_values(self, starts: Positions, ends: Positions) -> NDArray[np.int32]:
        """Count each asset's values from each start to its end, both included."""
        so_far = np.zeros((len(self.values) + 1, self.values.shape[1]), np.int32)
        np.cumsum(~np.isnan(self.values), axis=0, out=so_far[1:])
        return so_far[ends + 1] - so_far[starts]

    def rows_per_year(self, earning: slice) -> float | None:
        """Return how many of the rows that earn make a year, if their dates tell."""
        return None if self.calendar is None else self.calendar.rows_per_year(earning)


def read_history(returns: object, *, ordered: bool = True) -> History:
    """Check a table of returns, and drop the rows that are all NaN.

    Unless it is `ordered`, the caller's result does not depend on the order of the rows.
    """
    values, labels = strip_table(returns, "returns")
    length = len(values)
    rows = np.arange(length)
    complete = bool(np.isfinite(values).all())
    given, given_labels = values, labels
    if not complete:
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(rows) < length:
        values, labels = values[rows], labels.at_rows(rows)
    times = read_times(labels.dates, "returns")
    calendar = None
    if times is not None and len(rows):
        calendar = Calendar(times, _row_before(given_labels, int(rows[0])))
    history = History(values, rows, labels, length, calendar, complete)
    if not complete and (infinite := np.isinf(values)).any():
        row, column = first_true(infinite)
        raise ValueError(
            f"returns must be finite or NaN, got {values[row, column]} for {labels.asset(column)} "
            f"at {history.row(row)}. A price of zero gives such a return."
        )

    doubts.warn_of_layout(labels, values.shape, times)
    if times is None and ordered:
        doubts.warn_of_order(labels.dates, "returns")
    doubts.warn_of_prices(values, labels)
    if not complete:
        doubts.warn_of_lost_moves(given, labels, times_of(given_labels.dates))
    return history


def _row_before(labels: Labels, first: int) -> Times | None:
    """A blank row before the first tells when that began."""
    if not first:
        return None
    times = times_of(labels.dates[first - 1 : first + 1])
    return (
        times.take(slice(1))
        if times is not None and times.instants[0] < times.instants[1]
        else None
    )


@contextmanager
def room_for_covariance(history: History) -> Iterator[None]:
    """Refuse at once a table whose covariance no memory can hold. It is usually transposed."""
    rows, n = history.values.shape
    needed = _BYTES_A_PAIR * n * n

    def error() -> MemoryError:
        return MemoryError(
            f"returns has {rows:,} rows and {n:,} assets, whose covariance takes {needed:,} bytes "
            "or more, beyond the memory that there is. Each row is read as a date: if it is an "
            "asset, transpose the table. Otherwise a FactorCovariance needs no such matrix."
        )

    if needed > machine.memory():
        raise error()
    try:
        yield
    except MemoryError:
        raise error() from None
