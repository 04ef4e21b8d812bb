"""What the caller says about the files, checked before any is opened."""

import codecs
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._time.times import span_of
from .errors import ReadError, quoted
from .grid import as_name

_CHOICES = {
    "kind": ("prices", "returns", "covariance"),
    "units": ("percent", "fraction"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]?(\d\d)(?:[-/]?(\d\d))?)?")


@dataclass
class Options:
    """The options of `equirisk.read_returns`, which describes them."""

    kind: str | None = None
    units: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    field: str | None = None
    columns: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    start: str | dt.date | None = None
    end: str | dt.date | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                allowed = ", ".join(map(repr, choices))
                raise ReadError(f"⟦{name}⟧ must be one of {allowed}, not {quoted(value)}")
        if self.separator is not None:
            self.separator = _SEPARATOR_NAMES.get(self.separator, self.separator)
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise ReadError("⟦separator⟧ must be one character, or 'tab' or 'space'")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, UnicodeError):
                raise ReadError(f"⟦encoding={self.encoding}⟧ is not a known encoding") from None
        self.columns, self.exclude = _names(self.columns), _names(self.exclude)
        self.first, self.last = _bound(self.start, "start"), _bound(self.end, "end")
        if self.first is not None and self.last is not None and self.first > self.last:
            raise ReadError("⟦start⟧ is after ⟦end⟧")

    def wants(self, name: str) -> bool:
        """Whether an asset passes `columns` and `exclude`."""
        return (self.columns is None or name in self.columns) and name not in (self.exclude or ())


def _names(names: Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    given = [names] if isinstance(names, str) else names
    return list(dict.fromkeys(as_name(str(name)) for name in given))


def _bound(value: str | dt.date | None, option: str) -> pd.Timestamp | None:
    """The first instant of `start`, or the last of `end`: "2020" stands for the whole year."""
    if value is None:
        return None
    if isinstance(value, (pd.Period, np.datetime64)):
        span = span_of(value)
        return pd.Timestamp(span.first if option == "start" else span.last).floor("s")
    if isinstance(value, dt.datetime) and value.time() != dt.time():
        return pd.Timestamp(value).tz_localize(None)
    text = value.strftime("%Y-%m-%d") if isinstance(value, dt.date) else str(value).strip()
    problem = ReadError(f"⟦{option}⟧ must be like 2020-01-31, 2020-01 or 2020, not {quoted(text)}")
    if not (match := _YEAR_FIRST.fullmatch(text)):
        raise problem
    try:
        period = pd.Period("-".join(filter(None, match.groups())))
        return period.start_time if option == "start" else period.end_time.floor("s")
    except ValueError:
        raise problem from None
