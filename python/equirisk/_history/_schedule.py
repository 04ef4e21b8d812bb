"""When to rebalance, and which rows each window holds. Positions count a history's kept rows."""

import datetime
import re
from collections.abc import Iterable
from numbers import Integral, Number
from typing import Any, NamedTuple

import numpy as np

from .. import _options
from .._labels import Dates, plain_date, show_some
from ._table import History, Positions

# A covariance needs two rows.
FEWEST_ROWS = 2

_MONTHS_IN = {"monthly": 1, "quarterly": 3, "annual": 12}
_RULES = ("daily", "weekly", *_MONTHS_IN)
_SPAN = re.compile(r"(\d{1,5}) ?([YQMWD])", re.IGNORECASE)
_SPAN_UNITS = {"Y": (12, 0), "Q": (3, 0), "M": (1, 0), "W": (0, 7), "D": (0, 1)}
_DAY = np.timedelta64(1, "D")
_TICK = np.timedelta64(1, "us")
# NumPy counts days from a Thursday, and weeks start on a Monday.
_DAYS_SINCE_MONDAY = 3


class _Span(NamedTuple):
    months: int
    duration: np.timedelta64


def to_date(value: object) -> np.datetime64:
    """Read a date, a time or an ISO string as a naive wall-clock time."""
    date = plain_date(value)
    if not isinstance(date, (str, datetime.date, np.datetime64)):
        raise TypeError(f"expected a date, got {value!r}")
    try:
        if isinstance(date, str):
            # NumPy would read "20200131" as a year, and move a time with an offset to UTC.
            date = re.sub(r"^(\d{4})(\d{2})(\d{2})$", r"\1-\2-\3", date.strip())
            date = re.sub(r"(:\d{2}(\.\d+)?)(Z|[+-]\d{2}:?\d{2})$", r"\1", date)
        elif isinstance(date, datetime.datetime):
            date = date.replace(tzinfo=None).isoformat()
        parsed = np.datetime64(date, "us")
    except ValueError:
        parsed = np.datetime64("NaT", "us")
    if np.isnat(parsed):
        raise ValueError(f"expected a date such as '2020-01-31', got {value!r}")
    return parsed


def first_full_window(history: History, window: object) -> int:
    """Return the position of the first row that ends a full window."""
    size = len(history.values)
    length = _read_window(history, window)
    if not isinstance(length, _Span):
        needed = length or FEWEST_ROWS
        if size < needed:
            raise ValueError(f"window={window!r} needs {needed} rows, but {_count_rows(history)}")
        return needed - 1
    if size >= FEWEST_ROWS:
        # The first return was earned over the period before its date.
        dates = _require_dates(history, f"window={window!r}")
        if length.months and history.frequency in _MONTHS_IN:
            opening = dates[0].astype("datetime64[M]") - _MONTHS_IN[history.frequency]
        else:
            opening = dates[0] - np.diff(dates[:3]).min()
        full = _cutoffs(history, dates, length) >= opening
        if full.any():
            return max(int(full.argmax()), FEWEST_ROWS - 1)
    covered = f", from {history.row(0)} to {history.row(-1)}" if size else ""
    raise ValueError(
        f"window={window!r} is longer than the history: {_count_rows(history)}{covered}"
    )


def window_starts(history: History, window: object, ends: Positions) -> Positions:
    """Return the first row of the window that ends at each of `ends`, itself included."""
    length = _read_window(history, window)
    if length is None:
        return np.zeros_like(ends)
    if not isinstance(length, _Span):
        return ends - (length - 1)
    dates = _require_dates(history, f"window={window!r}")
    starts = np.searchsorted(dates, _cutoffs(history, dates[ends], length), side="right")
    if len(ends) and (ends - starts).max() + 1 < FEWEST_ROWS:
        raise ValueError(f"window={window!r} holds 1 row, but needs at least {FEWEST_ROWS}")
    return starts


def rebalance_positions(history: History, rebalance: object, first: int) -> Positions:
    """Return the rows to rebalance at, in order, from position `first` on."""
    if isinstance(rebalance, str):
        positions = _period_ends(history, _options.choice(rebalance, "rebalance", _RULES))
    elif is_listed(rebalance):
        positions = _listed_positions(history, rebalance)
    elif isinstance(rebalance, Number):
        step = _options.count(rebalance, "rebalance", minimum=1)
        return np.arange(first, len(history.values), step)
    else:
        raise TypeError(
            "rebalance must be a number of rows, a rule such as 'monthly', or a list of dates, "
            f"got {rebalance!r}"
        )
    return positions[positions >= first]


def is_listed(rebalance: object) -> bool:
    return isinstance(rebalance, Iterable) and not isinstance(rebalance, str)


def refuse_dates_before(history: History, listed: object, first: int) -> None:
    """A rule starts when it can, but a date that was asked for must not vanish."""
    asked = rebalance_positions(history, listed, 0)[0]
    if asked < first:
        raise ValueError(
            f"rebalance lists {history.row(asked)}, but the first full window ends at "
            f"{history.row(first)}"
        )


def rows_up_to(dates: Dates, bounds: Dates) -> Positions:
    """Count the dates up to each bound. One without a time of day stands for the whole day."""
    days = bounds.astype("datetime64[D]")
    whole_day = np.searchsorted(dates, days + 1)
    return np.where(bounds == days, whole_day, np.searchsorted(dates, bounds, "right"))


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
        span = _Span(int(match[1]) * months, int(match[1]) * days * _DAY)
    else:
        if isinstance(window, Integral) and int(window) < FEWEST_ROWS:
            raise ValueError(
                f"window must be at least {FEWEST_ROWS} rows, got {window}; {_count_rows(history)}"
            )
        return _options.count(window, "window", minimum=FEWEST_ROWS)
    if not (span.months or span.duration >= _TICK):
        raise ValueError(f"window must be a positive span of time, got {window!r}")
    return span


def _cutoffs(history: History, dates: Dates, span: _Span) -> Dates:
    """Return the last instant before the window that ends at each date."""
    if not span.months:
        return dates - span.duration
    month = dates.astype("datetime64[M]")
    earlier = month - np.timedelta64(span.months, "M")
    month_end: Dates = earlier + np.timedelta64(1, "M") - _TICK
    # Monthly rows fall on varying days of the month, and three years must be 36 of them.
    if history.frequency in _MONTHS_IN:
        return month_end
    return np.asarray(np.minimum(earlier + (dates - month), month_end))


def _period_ends(history: History, rule: str) -> Positions:
    dates = _require_dates(history, f"rebalance={rule!r}")
    if rule in _MONTHS_IN:
        periods = dates.astype("datetime64[M]").astype(np.int64) // _MONTHS_IN[rule]
    else:
        days = dates.astype("datetime64[D]").astype(np.int64)
        periods = days if rule == "daily" else (days + _DAYS_SINCE_MONDAY) // 7
    return np.flatnonzero(np.diff(periods, append=periods[-1:] + 1))


def _listed_positions(history: History, rebalance: Any) -> Positions:
    """Find the last row at or before each date. Undated returns take row numbers instead."""
    listed = list(rebalance)
    if not listed:
        raise ValueError("rebalance must list at least one date")
    if history.dates is None and all(np.asarray(item).dtype.kind in "iu" for item in listed):
        rows = np.array(listed)
        positions = np.searchsorted(history.rows, rows, side="right") - 1
        late = rows >= history.length
    else:
        dates = _require_dates(history, "a list of rebalance dates")
        wanted = np.array([to_date(item) for item in listed])
        positions = rows_up_to(dates, wanted) - 1
        # A date just past the last row may be a holiday. One past the longest gap is not.
        late = wanted >= dates[-1] + np.diff(dates, prepend=dates[:1] - _TICK).max()
    if (outside := late | (positions < 0)).any():
        raise ValueError(
            f"rebalance lists {show_some(listed[i] for i in np.flatnonzero(outside))}, outside "
            f"the returns, which run from {history.row(0)} to {history.row(-1)}"
        )
    return np.unique(positions)


def _require_dates(history: History, what: str) -> Dates:
    if history.dates is None:
        raise ValueError(
            f"{what} needs dated returns: a pandas frame indexed by date, or a polars frame with "
            "a date column. Otherwise give a number of rows."
        )
    return history.dates


def _count_rows(history: History) -> str:
    kept = len(history.values)
    dropped = f" that are not all NaN, of {history.length}" if kept < history.length else ""
    return f"returns has {kept} rows{dropped}"
