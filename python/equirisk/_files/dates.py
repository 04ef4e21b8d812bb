"""Dates as people spell them. An order of day and month is never guessed.

`pandas.to_datetime` cannot do this safely. It takes `dayfirst` as a mere preference, puts the
two-digit year 65 in the future, and knows the months in one language at a time.
"""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Mask, Positions
from .errors import ReadError, quoted
from .grid import Cells, Column, as_mask, as_texts
from .months import is_month, month_numbers

_MONTH = r"[^\W\d_]{2,12}?"
_GAP = r"(?:[-/., ]+(?:de |of )?)"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"'?(?P<y>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<y>(?:1[6-9]|2[01])\d\d)"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
# The year's mark in Russian and Polish, and the weekday in Japanese, Korean and Chinese.
_TRAILER = re.compile(r"(?<=[\d日일]) ?(?:[\u0433r]\.|\([^\W\d_]{1,3}\))$")
_TIME = re.compile(
    r"(?:t|,? +|:)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?"
    r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:([-+]\d\d):?(\d\d)?)?$"
)
# The groups a, b and c are the parts whose order is open.
_SPELLED = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-/.年년] ?(?P<m>\d\d?)[-/.月월] ?(?P<d>\d\d?)[.日일]?",
        r"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?(?P<c>\d{4}|\d\d)",
        rf"{_DAY}{_GAP}?(?P<m>{_MONTH}){_GAP}?{_YEAR}",
        rf"(?P<m>{_MONTH}){_GAP}{_DAY}{_GAP}{_YEAR}",
        rf"{_FULL_YEAR}{_GAP}(?P<m>{_MONTH})(?:{_GAP}{_DAY})?\.?",
        rf"(?P<m>{_MONTH}){_GAP}?{_YEAR}",
        rf"{_FULL_YEAR}(?:[-/:年]|-?m)(?P<m>\d\d?)月?",
        rf"(?P<m>\d\d?)[-/]{_FULL_YEAR}",
        rf"{_FULL_YEAR}[-: ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[-/ ]?{_FULL_YEAR}",
    )
]
_COMPACT = re.compile(rf"{_FULL_YEAR}(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)?(?:\.0)?")
# These are dates only under a heading that says so, being plausible figures too.
_BARE = [
    re.compile(pattern)
    for pattern in (
        rf"{_FULL_YEAR}(?:\.(?P<m>0[1-9]|1[0-2]))?",
        r"(?P<serial>[1-7]\d{4}(?:\.\d+)?)",
        r"(?P<epoch>\d{9,10})(?:000)?",
        r"(?P<a>\d\d)(?P<b>\d\d)(?P<c>(?:19|20)\d\d)",
    )
]
# The form that programs write, which Arrow converts without a look at each.
_ISO = r"^(1[7-9]|2[01])\d\d-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?$"
_USUAL = [_COMPACT, *_SPELLED]
_ANY = [*_USUAL, *_BARE]
_YEARS = range(pd.Timestamp.min.year + 1, pd.Timestamp.max.year)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_DAYS_TO_1904 = 1462
_LONGEST_DATE = 100
_NO_TIME = np.timedelta64(0, "s")
# The resolution that this version of pandas gives to dates.
_UNIT = pd.DatetimeIndex([_EXCEL_EPOCH]).unit
_UNIX_EPOCH = dt.datetime(1970, 1, 1)
# Neighbouring rows this far apart have had a two-digit year put in the wrong century.
_CENTURY_JUMP = np.timedelta64(60 * 365, "D")
# A daily file with a few dates twice, at different hours, has repeats and is not intraday.
_INTRADAY_ROWS_A_DAY = 1.5


class Parts(NamedTuple):
    groups: dict[str, str]
    time: dt.timedelta
    offset: dt.timedelta


class Dates(NamedTuple):
    times: pd.DatetimeIndex
    in_utc: bool = False  # and not on the file's own clock


def is_date(text: str, *, compact: bool = False, bare: bool = False) -> bool:
    """Whether text has the shape of a date. `compact` admits 202001, and `bare` also 2020."""
    return _split(text, _ANY if bare else _USUAL if compact else _SPELLED) is not None


def are_dates(cells: Cells, *, bare: bool) -> Mask:
    """`is_date` of a whole column, compact forms included."""
    coded = cells.dictionary_encode()
    texts = as_texts(coded.dictionary)
    found = as_mask(pc.match_substring_regex(texts, _ISO))
    rest = np.flatnonzero(~found)
    found[rest] = [is_date(text, compact=True, bare=bare) for text in texts.take(rest).to_pylist()]
    return found.take(np.asarray(coded.indices))


def parse_dates(column: Column, order: str | None, from_1904: bool, notes: list[str]) -> Dates:
    """The dates of a column that passes `is_date`. A month or a year stands for its last day."""
    coded = column.cells.dictionary_encode()
    texts, codes = as_texts(coded.dictionary), np.asarray(coded.indices)
    dates = offsets = None
    if pc.all(pc.match_substring_regex(texts, _ISO)).as_py():
        with suppress(pa.ArrowInvalid):
            dates = pd.DatetimeIndex(np.asarray(texts.cast(pa.timestamp("us")))).as_unit(_UNIT)
    if dates is None:
        lines = column.lines[np.unique(codes, return_index=True)[1]]
        dates, offsets = _spelled_dates(texts.to_pylist(), lines, order, from_1904, notes)
    if len(dates) < _INTRADAY_ROWS_A_DAY * dates.normalize().nunique():
        return Dates(dates.normalize()[codes])
    if (
        offsets is not None
        and (np.diff(dates[(dates - offsets).argsort()].to_numpy()) <= _NO_TIME).any()
        and offsets.nunique() > 1
    ):
        notes.append("The clock was put back and repeats an hour, so the times are given in UTC.")
        return Dates((dates - offsets)[codes], in_utc=True)
    return Dates(dates[codes])


def _spelled_dates(
    texts: list[str], lines: Positions, order: str | None, from_1904: bool, notes: list[str]
) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex]:
    """The times on their own clock, and how far that is ahead of UTC."""
    line_of = dict(zip(texts, lines, strict=True))
    parts = [(text, part) for text in texts if (part := _split(text, _ANY))]
    if lost := line_of.keys() - dict(parts).keys():
        text = min(lost, key=line_of.__getitem__)
        raise ReadError(f"line {line_of[text]}: {quoted(text)} is not a date")
    months = month_numbers({m for _, part in parts if (m := part.groups.get("m", "")).isalpha()})
    open_parts = [text for text, part in parts if "a" in part.groups]
    short_years = any(
        len(part.groups.get("c") or part.groups.get("y", "")) == 2 for _, part in parts
    )
    orders = [order or "dmy"]
    if open_parts and not order:
        orders = ["dmy", "mdy", *["ymd"] * short_years]

    readings, failures = {}, {}
    for candidate in orders:
        stamps = []
        for text, part in parts:
            try:
                stamps.append(_assemble(part, candidate, months, from_1904))
            except (ValueError, OverflowError):
                failures[candidate] = f"line {line_of[text]}: {quoted(text)} is not a date"
                break
        else:
            readings[candidate] = pd.DatetimeIndex(stamps)
    if not readings:
        if len(orders) == 1:
            raise ReadError(failures[orders[0]] + (f" with ⟦date_order={order}⟧" if order else ""))
        raise ReadError("; ".join(f"{why} in the order {name}" for name, why in failures.items()))

    chosen = _only_order(readings, next(iter(open_parts), ""))
    dates = readings[chosen]
    if open_parts:
        words = {"d": "day", "m": "month", "y": "year"}
        notes.append(f"Dates are written {', '.join(words[letter] for letter in chosen)}.")
    if short_years and (abs(np.diff(dates.to_numpy())) > _CENTURY_JUMP).any():
        raise ReadError("the century of the two-digit years is unclear; save four-digit years")
    return dates, pd.TimedeltaIndex([part.offset for _, part in parts]).as_unit(_UNIT)


def show(date: object) -> str:
    """A date, or the number of an undated row, for a message."""
    return str(date).removesuffix(" 00:00:00") if isinstance(date, dt.date) else f"row {date}"


def _only_order(readings: dict[str, pd.DatetimeIndex], example: str) -> str:
    # 31/01/20 is also a day of 2031, but a column read so jumps back and forth.
    in_order = [
        name
        for name, dates in readings.items()
        if dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    ]
    names = list(readings)
    if in_order and "ymd" not in in_order:
        names = [name for name in names if name != "ymd"]
    # 1/1/85, 2/1/85, ... 1/1/86 are months, and not twelve days of each January.
    names = [name for name in names if not _is_one_month_a_year(readings[name])] or names
    if all(readings[name].equals(readings[names[0]]) for name in names):
        return names[0]
    flags = " or ".join(f"⟦date_order={name}⟧" for name in names)
    raise ReadError(
        f"dates such as {quoted(example)} do not show the order of day and month; pass {flags}"
    )


def _is_one_month_a_year(dates: pd.DatetimeIndex) -> bool:
    return dates.month.nunique() == 1 and 1 < dates.year.nunique() < dates.normalize().nunique()


def _split(text: str, patterns: Sequence[re.Pattern[str]]) -> Parts | None:
    if len(text) > _LONGEST_DATE:
        return None
    text = _WEEKDAY.sub(
        "", " ".join(text.replace("İ", "i").lower().split()).lstrip("'=").strip('"')
    )
    time = offset = dt.timedelta()
    if ":" in text and (clock := _TIME.search(text)):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        time = dt.timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))
        if clock[5]:
            offset = dt.timedelta(hours=int(clock[5]), minutes=int(clock[5][0] + (clock[6] or "0")))
        text = text[: clock.start()]
    text = _TRAILER.sub("", text)
    for pattern in patterns:
        if match := pattern.fullmatch(text):
            groups = {key: value for key, value in match.groupdict().items() if value}
            if groups.get("m", "1").isdecimal() or is_month(groups["m"]):
                return Parts(groups, time, offset)
    return None


def _assemble(parts: Parts, order: str, months: dict[str, int], from_1904: bool) -> dt.datetime:
    groups, time, _ = parts
    if "serial" in groups:
        days = float(groups["serial"]) + _DAYS_TO_1904 * from_1904
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(days * 86400))
    if "epoch" in groups:
        return _UNIX_EPOCH + dt.timedelta(seconds=int(groups["epoch"]))
    if "a" in groups:
        groups = dict(zip(order, (groups["a"], groups["b"], groups["c"]), strict=True))
    elif order == "ymd" and "d" in groups and len(groups["y"]) == 2:
        groups = groups | {"y": groups["d"], "d": groups["y"]}
    year = int(groups["y"])
    if len(groups["y"]) <= 2:
        # A history lies in the past.
        year += 2000 if 2000 + year <= dt.date.today().year else 1900
    if year not in _YEARS:
        raise ValueError("the year is out of range")
    name = groups.get("m", "12")
    month = 3 * int(groups["q"]) if "q" in groups else months.get(name) or int(name)
    day = int(groups["d"]) if "d" in groups else calendar.monthrange(year, month)[1]
    return dt.datetime(year, month, day) + time
