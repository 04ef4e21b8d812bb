"""Labels and bounds of every library and type, read as one kind of time."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Mask
from .._base.libraries import is_pandas, is_polars
from .._base.show import show

Dates: TypeAlias = NDArray[np.datetime64]

TICK = np.timedelta64(1, "us")
DAY = np.timedelta64(1, "D")
TICKS_A_DAY = 86_400_000_000

_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}([T ].+)?)?")
_COMPACT_DATE = re.compile(r"^(\d{4})(\d{2})(\d{2})$")
_OFFSET = re.compile(r"(?<=:\d{2})(\.\d+)? ?(?:Z|([+-])(\d{2}):?(\d{2}))$")
_WHOLE_DAY_UNITS = ("Y", "M", "W", "D")


def days_of(clock: Dates) -> Dates:
    """As `astype`, for microseconds, in a tenth of its time."""
    return (clock.view(np.int64) // TICKS_A_DAY).view("datetime64[D]")


class Times(NamedTuple):
    """When each of some labels ends.

    Attributes
    ----------
    clock : ndarray of datetime64[us]
        What its own clock reads, which decides its day. A period reads as its last day, or as its
        last tick if it is shorter than a day.
    instants : ndarray of datetime64[us]
        In UTC if it has a zone, and on its own clock otherwise.
    zoned, timed : ndarray of bool
        Whether it has a zone, and a time of day. Among other times, midnight is one too.
    opens : ndarray of datetime64[D] or None
        The first day of each, if they are periods.
    """

    clock: Dates
    instants: Dates
    zoned: Mask
    timed: Mask
    opens: Dates | None = None

    @property
    def days(self) -> Dates:
        return days_of(self.clock)

    def take(self, which: Any) -> "Times":
        return Times._make(None if field is None else field[which] for field in self)

    @classmethod
    def of(cls, clock: Any, instants: Any = None, zoned: Mask | bool = False) -> "Times":
        clock = np.asarray(clock, "datetime64[us]")
        timed = bool((days_of(clock).view(np.int64) * TICKS_A_DAY != clock.view(np.int64)).any())
        return cls(
            clock,
            clock if instants is None else np.asarray(instants, "datetime64[us]"),
            np.full(len(clock), zoned),
            np.full(len(clock), timed),
        )


def times_of(index: Any) -> Times | None:
    """Read a pandas index or a polars date column. Labels that are not dates give None."""
    if is_polars(index, "Series"):
        if not getattr(index.dtype, "time_zone", None):
            return Times.of(index.to_numpy())
        return Times.of(index.dt.replace_time_zone(None).to_numpy(), index.to_numpy(), True)
    if is_pandas(index, "DatetimeIndex"):
        if index.tz is None:
            return Times.of(index.values)
        return Times.of(index.tz_localize(None), index.tz_convert(None), True)
    if is_pandas(index, "PeriodIndex"):
        return _of_periods(index)
    if is_pandas(index, "CategoricalIndex"):
        return times_of(index.astype(index.categories.dtype))
    if is_pandas(index, "MultiIndex"):
        return times_of(index.get_level_values(0)) if index.nlevels == 1 else None
    if is_pandas(index, "Index") and index.dtype.kind in "OUM":
        return _of_objects(index)
    return None


def read_times(index: Any, name: str) -> Times | None:
    """Return the dates of a table's rows, if it has any. They must increase."""
    if (times := times_of(index)) is None:
        return None
    instants = times.instants
    if np.isnat(instants).any():
        raise ValueError(f"each row of {name} must have a date, but some are missing (NaT)")
    backward = instants[1:] <= instants[:-1]
    if backward.any() and is_pandas(index, "DatetimeIndex"):
        # Rows may be under a microsecond apart.
        backward = np.asarray(index[1:] <= index[:-1])
    if backward.any():
        k = int(backward.argmax())
        before, after = show(index[k]), show(index[k + 1])
        if instants[k] == instants[k + 1]:
            raise ValueError(f"the dates of {name} must be unique, but {after} is repeated")
        raise ValueError(
            f"the dates of {name} must be sorted, oldest first, but {after} follows {before}"
        )
    return times


def _of_periods(index: Any) -> Times:
    first, last = (
        np.asarray(edge, "datetime64[us]") for edge in (index.start_time, index.end_time)
    )
    if (last + TICK - first < DAY).any():
        return Times.of(last, last + TICK)
    return Times.of(last.astype("datetime64[D]"))._replace(opens=first.astype("datetime64[D]"))


def _of_objects(index: Any) -> Times | None:
    import pandas as pd

    known = index.dropna().tolist()
    if not known or not all(map(_is_date, known)):
        return None
    stamps: list[Any] = [pd.Timestamp(label) for label in index]
    return Times.of(
        pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps]),
        pd.DatetimeIndex([stamp.tz_convert(None) if stamp.tz else stamp for stamp in stamps]),
        np.array([stamp.tz is not None for stamp in stamps]),
    )


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return _ISO_DATE.fullmatch(label) is not None
    return isinstance(label, (datetime.date, np.datetime64))


class Span(NamedTuple):
    """The first and last moment that a value names. `offset` is its clock's lead on UTC."""

    first: np.datetime64
    last: np.datetime64
    offset: np.timedelta64 | None = None

    @property
    def is_whole_days(self) -> bool:
        return bool(self.last + TICK - self.first >= DAY)


def span_of(value: Any) -> Span:
    """Read a date, a time, a period such as "2022-06", or any of these in ISO text."""
    if is_pandas(value, "Period"):
        first, last = np.array([value.start_time.asm8, value.end_time.asm8], "datetime64[us]")
        return Span(first, last)
    if not isinstance(value, (str, datetime.date, np.datetime64)):
        raise TypeError(f"expected a date, got {value!r}")
    try:
        named, offset = _split_offset(value)
    except ValueError:
        named, offset = np.datetime64("NaT", "us"), None
    if np.isnat(named):
        raise ValueError(f"expected a date such as '2020-01-31', got {value!r}")
    first = last = named.astype("datetime64[us]")
    if (unit := np.datetime_data(named.dtype)[0]) in _WHOLE_DAY_UNITS:
        last = named + np.array(1, f"timedelta64[{unit}]") - TICK
    return Span(first, last, offset)


def _split_offset(value: Any) -> tuple[np.datetime64, np.timedelta64 | None]:
    """NumPy would move a time with an offset to UTC, and read "20200131" as a year."""
    if isinstance(value, datetime.datetime):
        clock = np.datetime64(value.replace(tzinfo=None).isoformat(), "us")
        return clock, None if value.tzinfo is None else np.timedelta64(value.utcoffset())
    if not isinstance(value, str):
        return np.datetime64(value), None
    text = _COMPACT_DATE.sub(r"\1-\2-\3", value.strip())
    if not (match := _OFFSET.search(text)):
        return np.datetime64(text), None
    fraction, sign, hours, minutes = match.groups("")
    lead = int(f"{sign}1") * (60 * int(hours or 0) + int(minutes or 0))
    return np.datetime64(text[: match.start()] + fraction), np.timedelta64(lead, "m")


def times_at(moments: Sequence[np.datetime64], spans: Sequence[Span]) -> Times:
    """Return one moment of each span, in the span's own zone."""
    offsets = [0 * TICK if span.offset is None else span.offset for span in spans]
    clock = np.array(moments, "datetime64[us]")
    zoned = np.array([span.offset is not None for span in spans])
    times = Times.of(clock, clock - np.array(offsets, "timedelta64[us]"), zoned)
    return times._replace(timed=times.timed & ~np.array([span.is_whole_days for span in spans]))
