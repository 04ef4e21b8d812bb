"""When to rebalance, and which rows each window holds. Positions count a history's kept rows."""

import datetime
import re
from collections.abc import Iterable, Iterator
from numbers import Integral, Number
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base import checks
from .._base.arrays import Positions
from .._base.show import show_some
from .._time.calendar import Calendar, Spacing
from .._time.rules import listed_rows
from .._time.times import DAY, TICK
from .table import History

Window: TypeAlias = int | np.integer[Any] | str | datetime.timedelta | np.timedelta64
Rebalance: TypeAlias = int | np.integer[Any] | str | Iterable[Any]

# A covariance needs two rows.
FEWEST_ROWS = 2

RULES = ("daily", "weekly", "monthly", "quarterly", "annual")
_SPAN = re.compile(r"(\d{1,5}) ?([YQMWD])", re.IGNORECASE)
_SPAN_UNITS = {"Y": (12, 0), "Q": (3, 0), "M": (1, 0), "W": (0, 7), "D": (0, 1)}


class _Span(NamedTuple):
    months: int
    duration: np.timedelta64


def first_full_window(history: History, window: object, min_periods: object = None) -> int:
    """Return the position of the first row that ends a full window."""
    size = len(history.values)
    length = _read_window(history, window)
    if not isinstance(length, _Span):
        needed = length or read_min_periods(min_periods) or FEWEST_ROWS
        if size < needed:
            raise ValueError(f"window={window!r} needs {needed} rows, but {_count_rows(history)}")
        return needed - 1
    if size >= FEWEST_ROWS:
        full = _require_dates(history, f"window={window!r}").first_full(*length)
        if full is not None:
            return max(full, FEWEST_ROWS - 1)
    covered = f", from {history.row(0)} to {history.row(-1)}" if size else ""
    raise ValueError(
        f"window={window!r} is longer than the history: {_count_rows(history)}{covered}"
    )


def read_min_periods(value: object) -> int | None:
    return None if value is None else checks.count(value, "min_periods", minimum=FEWEST_ROWS)


def window_starts(history: History, window: object, ends: Positions) -> Positions:
    """Return the first row of the window that ends at each of `ends`, itself included."""
    length = _read_window(history, window)
    if length is None:
        return np.zeros_like(ends)
    if not isinstance(length, _Span):
        return ends - (length - 1)
    starts = _require_dates(history, f"window={window!r}").window_starts(ends, *length)
    if len(ends) and (ends - starts).max() + 1 < FEWEST_ROWS:
        raise ValueError(f"window={window!r} holds 1 row, but needs at least {FEWEST_ROWS}")
    return starts


def rebalance_positions(history: History, rebalance: object, first: int) -> Positions:
    """Return the rows to rebalance at, in order, from position `first` on."""
    if isinstance(rebalance, str):
        spacing = Spacing[checks.choice(rebalance, "rebalance", RULES).upper()]
        positions = _require_dates(history, f"rebalance={rebalance!r}").period_ends(spacing)
    elif _is_listed(rebalance):
        positions = _listed_positions(history, rebalance)
    elif isinstance(rebalance, Number):
        step = checks.count(rebalance, "rebalance", minimum=1)
        return np.arange(first, len(history.values), step)
    else:
        raise TypeError(
            "rebalance must be a number of rows, a rule such as 'monthly', or a list of dates, "
            f"got {rebalance!r}"
        )
    return positions[positions >= first]


def _is_listed(rebalance: object) -> bool:
    return isinstance(rebalance, Iterable) and not isinstance(rebalance, str)


def kept_if_iterator(rebalance: Any) -> Any:
    """Listed dates are read more than once, which would exhaust an iterator."""
    return list(rebalance) if isinstance(rebalance, Iterator) else rebalance


def refuse_dates_before(history: History, rebalance: object, first: int) -> None:
    """A rule starts when it can, but a date that was asked for must not vanish."""
    asked = rebalance_positions(history, rebalance, 0)[0] if _is_listed(rebalance) else first
    if asked < first:
        raise ValueError(
            f"rebalance lists {history.row(asked)}, but the first full window ends at "
            f"{history.row(first)}"
        )


def _read_window(history: History, window: object) -> int | _Span | None:
    """Return a number of rows, a span of time, or None for a window that expands."""
    if isinstance(window, (datetime.timedelta, np.timedelta64)):
        span = _Span(0, np.timedelta64(window, "us"))
    elif isinstance(window, str):
        if window == "expanding":
            return None
        if not (match := _SPAN.fullmatch(window)):
            raise ValueError(
                "window must be a number of rows, 'expanding', or a span in Y, Q, M, W or D "
                f"such as '3Y', got {window!r}"
            )
        months, days = _SPAN_UNITS[match[2].upper()]
        span = _Span(int(match[1]) * months, int(match[1]) * days * DAY)
    else:
        if isinstance(window, Integral) and int(window) < FEWEST_ROWS:
            raise ValueError(
                f"window must be at least {FEWEST_ROWS} rows, got {window}; {_count_rows(history)}"
            )
        return checks.count(window, "window", minimum=FEWEST_ROWS)
    if not (span.months or span.duration >= TICK):
        raise ValueError(f"window must be a positive span of time, got {window!r}")
    return span


def _listed_positions(history: History, rebalance: Any) -> Positions:
    """Find the last row at or before each date. Undated returns take row numbers instead."""
    listed = list(rebalance)
    if not listed:
        raise ValueError("rebalance must list at least one date")
    if history.calendar is None and all(np.asarray(item).dtype.kind in "iu" for item in listed):
        rows = np.array(listed)
        positions = np.searchsorted(history.rows, rows, side="right") - 1
        late = rows >= history.length
    else:
        calendar = _require_dates(history, "a list of rebalance dates")
        positions, late = listed_rows(calendar, listed, "rebalance")
    if (outside := late | (positions < 0)).any():
        raise ValueError(
            f"rebalance lists {show_some(listed[i] for i in np.flatnonzero(outside))}, outside "
            f"the returns, which run from {history.row(0)} to {history.row(-1)}"
        )
    return np.unique(positions)


def _require_dates(history: History, what: str) -> Calendar:
    if history.calendar is None:
        raise ValueError(
            f"{what} needs dated returns: a pandas frame indexed by date, or a polars frame with "
            "a date column. Otherwise give a number of rows."
        )
    return history.calendar


def _count_rows(history: History) -> str:
    kept = len(history.values)
    dropped = f" that are not all NaN, of {history.length}" if kept < history.length else ""
    return f"returns has {kept} rows{dropped}"
