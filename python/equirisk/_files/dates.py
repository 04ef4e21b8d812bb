"""Dates as people spell them. An order of day and month is never guessed.

`pandas.to_datetime` cannot do this safely. It takes `dayfirst` as a mere preference, puts the
two-digit year 65 in the future, and knows the months in one language at a time.
"""

import calendar
import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .errors import ReadError, quoted

# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|déc|dic",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-zéûçä]{{0,7}}"
_GAP = r"(?:[-/., ]+(?:de |of )?)"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"'?(?P<y>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<y>(?:1[6-9]|2[01])\d\d)"
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TIME = re.compile(
    r"(?:t|,? +|:)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?"
    r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[-+]\d\d(?::?\d\d)?)?$"
)
# The groups a, b and c are the parts whose order is open.
_SPELLED = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)[.日]?",
        r"(?P<a>\d\d?)[-/.] ?(?P<b>\d\d?)[-/.] ?(?P<c>\d{4}|\d\d)",
        rf"{_DAY}{_GAP}?(?P<m>{_MONTH}){_GAP}?{_YEAR}",
        rf"(?P<m>{_MONTH}){_GAP}{_DAY}{_GAP}{_YEAR}",
        rf"{_FULL_YEAR}{_GAP}(?P<m>{_MONTH})(?:{_GAP}{_DAY})?",
        rf"(?P<m>{_MONTH}){_GAP}?{_YEAR}",
        rf"{_FULL_YEAR}(?:[-/:]|-?m)(?P<m>\d\d?)",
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
_USUAL = [_COMPACT, *_SPELLED]
_ANY = [*_USUAL, *_BARE]
_YEARS = range(pd.Timestamp.min.year + 1, pd.Timestamp.max.year)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_UNIX_EPOCH = dt.datetime(1970, 1, 1)
# Neighbouring rows this far apart have had a two-digit year put in the wrong century.
_CENTURY_JUMP = np.timedelta64(60 * 365, "D")
# A daily file with a few dates twice, at different hours, has repeats and is not intraday.
_INTRADAY_ROWS_A_DAY = 1.5

Parts = tuple[dict[str, str], dt.timedelta]


def is_date(text: str, *, compact: bool = False, bare: bool = False) -> bool:
    """Whether text has the shape of a date. `compact` admits 202001, and `bare` also 2020."""
    return _split(text, _ANY if bare else _USUAL if compact else _SPELLED) is not None


def parse_dates(
    texts: Sequence[str], lines: Sequence[int], order: str | None, notes: list[str]
) -> pd.DatetimeIndex:
    """The dates of a column that passes `is_date`. A month or a year stands for its last day."""
    line_of = dict(zip(reversed(texts), reversed(lines), strict=True))
    parts = {text: part for text in dict.fromkeys(texts) if (part := _split(text, _ANY))}
    open_parts = {text: groups for text, (groups, _) in parts.items() if "a" in groups}
    short_years = any(
        len(groups.get("c") or groups.get("y", "")) == 2 for groups, _ in parts.values()
    )
    if open_parts:
        orders = [order] if order else ["dmy", "mdy", *["ymd"] * short_years]
    else:
        orders = [order or "dmy"]

    readings, failures = {}, {}
    for candidate in orders:
        stamps = []
        for text, part in parts.items():
            try:
                stamps.append(_assemble(part, candidate))
            except ValueError:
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
    if len(dates) < _INTRADAY_ROWS_A_DAY * dates.normalize().nunique():
        dates = dates.normalize()
    return dates[pd.Index(list(parts)).get_indexer(pd.Index(texts))]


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
    if all(readings[name].equals(readings[names[0]]) for name in names):
        return names[0]
    flags = " or ".join(f"⟦date_order={name}⟧" for name in names)
    raise ReadError(
        f"dates such as {quoted(example)} do not show the order of day and month; pass {flags}"
    )


def _split(text: str, patterns: Sequence[re.Pattern[str]]) -> Parts | None:
    text = _WEEKDAY.sub("", " ".join(text.lower().split()).lstrip("'=").strip('"'))
    time = dt.timedelta()
    if ":" in text and (clock := _TIME.search(text)):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        time = dt.timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))
        text = text[: clock.start()]
    for pattern in patterns:
        if match := pattern.fullmatch(text):
            return {key: value for key, value in match.groupdict().items() if value}, time
    return None


def _assemble(parts: Parts, order: str) -> dt.datetime:
    groups, time = parts
    if "serial" in groups:
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(float(groups["serial"]) * 86400))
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
    month = 3 * int(groups["q"]) if "q" in groups else _month(groups.get("m", "12"))
    day = int(groups["d"]) if "d" in groups else calendar.monthrange(year, month)[1]
    return dt.datetime(year, month, day) + time


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next(number for number, names in enumerate(_MONTHS, 1) if re.match(names, text))
