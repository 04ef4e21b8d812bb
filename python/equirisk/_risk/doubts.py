"""Signs that a table is not the returns that its owner takes it for."""

import re
import warnings
from typing import Any

import numpy as np

from .._base.arrays import Matrices
from .._base.libraries import is_pandas
from .._base.show import show
from .._base.warn import DataWarning, TimingWarning, UnitsWarning, warn
from .._labels.labels import Labels
from .._time.calendar import FRIDAY, SATURDAY, weekdays
from .._time.times import DAY, Times, times_of
from .runs import runs_of

# No asset gains this much in every row.
_LOWEST_PRICE = 0.2
# Steps have twice the variance of independent returns, and a small part of that of prices.
_PRICE_STEP_VARIANCE = 0.75
_FEWEST_ROWS_TO_TELL_PRICES = 8
# Among so many holidays, some last a single day. A longer gap than this is no holiday.
_FEWEST_HOLIDAYS, _LONGEST_HOLIDAY = 10, 10
# Five years of months for 3,000 stocks are half as lopsided.
_MOST_ASSETS_A_ROW = 100

_DATE_LIKE = re.compile(
    r"""
    \d+[-/.\ ]\w+[-/.\ ]+\d+  # 01/26/2021, 26-Jan-21
    | \d{4}[-/.QM]\d  # 2021/01, 2021Q1
    | (jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*  # Jan 26, 2021
      [-.\ ]+(\d{1,2}\b.*)?\d{2,4}$
    | \d{8}[T\ ]\d  # 20210126 09:30
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Whole numbers in these ranges are dates: years, months, days, and seconds or less since 1970.
_NUMBERED_DATES = ((1900, 2100), (1900_01, 2100_12), (1900_01_01, 2100_12_31), (10**8, 2**63))


def warn_of_layout(labels: Labels, shape: tuple[int, ...], times: Times | None) -> None:
    """Warn if the table seems to have a column for each date."""
    rows, n = shape
    if times is None and labels.assets is not None and n > 1 and _are_dates(labels.assets):
        sign = f"the columns of returns look like dates, such as {show(labels.assets[0])}"
    elif times is None and n >= _MOST_ASSETS_A_ROW * max(rows, 1):
        sign = f"returns has only {rows:,} rows for {n:,} assets"
    else:
        return
    warn(
        DataWarning,
        f"{sign}. Each row is read as a date: if it is an asset, transpose the table.",
        topic="layout",
    )


def _are_dates(columns: Any) -> bool:
    if isinstance(first := columns[0], str) and not _is_date_text(first):
        return False
    ends = (first, columns[-1])
    if all(isinstance(label, str) for label in ends):
        return _is_date_text(ends[1])
    if not is_pandas(columns, "Index"):
        return False
    return all(map(_is_numbered_day, map(str, ends))) or times_of(columns[[0, -1]]) is not None


def _is_date_text(label: str) -> bool:
    return _DATE_LIKE.match(label) is not None or _is_numbered_day(label)


def _is_numbered_day(label: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", label) is not None


def warn_of_order(index: Any, name: str) -> None:
    """Warn if labels that are not read as dates look like dates, and do not run forward."""
    if not is_pandas(index, "Index") or index.nlevels > 1 or len(index) < 2:
        return
    backward = min(
        (np.count_nonzero(dates[1:] < dates[:-1]) for dates in _as_dates(index)), default=0
    )
    is_backward = 2 * backward >= len(index)
    # Two-digit years seem to step back once, where the century is guessed anew.
    if is_backward or backward > 1:
        warn(
            TimingWarning,
            f"the row labels of {name} look like dates and "
            f"{'run backward' if is_backward else 'are out of order'}, from {show(index[0])} to "
            f"{show(index[-1])}. Rows are read as oldest first, so later ones would serve as "
            "history. Convert the labels with pandas.to_datetime, and sort them.",
        )


def _as_dates(index: Any) -> list[Any]:
    """Return each way in which all the labels can be read as dates."""
    import pandas as pd

    first = index[0]
    if isinstance(first, str) and _DATE_LIKE.search(first):
        with warnings.catch_warnings():
            # pandas tells of the format that it guessed.
            warnings.simplefilter("ignore")
            readings = [
                pd.to_datetime(index.astype(str), errors="coerce", dayfirst=dayfirst, utc=True)
                for dayfirst in (False, True)
            ] + [pd.to_datetime(index.astype(str), errors="coerce", format="%b-%y")]
        return [dates for dates in readings if not dates.hasnans]
    if isinstance(first, str) and not first.isdecimal():
        return []
    numbers = pd.to_numeric(
        index.astype(object) if index.dtype.kind == "O" else index, errors="coerce"
    )
    is_dated = any(low <= numbers.min() and numbers.max() <= high for low, high in _NUMBERED_DATES)
    return [numbers] if is_dated and not numbers.hasnans else []


def warn_of_prices(values: Matrices, labels: Labels) -> None:
    # A few rows rule out nearly every column of returns, which spares reading the rest.
    sample = values[:: max(1, len(values) // _FEWEST_ROWS_TO_TELL_PRICES)]
    if (is_low := (sample < _LOWEST_PRICE).any(axis=0)).all():
        return
    suspects = np.flatnonzero(~is_low)
    if prices := [i for i in suspects if _looks_like_prices(values[:, i])]:
        warn(
            UnitsWarning,
            f"returns look like prices for {labels.some_assets(prices)}: the values are all "
            "positive and each is close to the last. Pass simple returns, such as "
            "equirisk.to_returns(prices).",
            topic="prices",
        )


def _looks_like_prices(column: Matrices) -> bool:
    levels = column[~np.isnan(column)].astype(np.float64)
    if len(levels) < _FEWEST_ROWS_TO_TELL_PRICES or levels.min() < _LOWEST_PRICE:
        return False
    levels /= levels.max()
    return bool(np.diff(levels).var() < _PRICE_STEP_VARIANCE * levels.var())


def warn_of_lost_moves(values: Matrices, labels: Labels, times: Times | None) -> None:
    """`pct_change` blanks the row after each blank price too, and so loses the move across it."""
    columns, starts, stops = runs_of(np.isnan(values))
    is_holiday = (starts > 0) & (stops < len(values)) & (stops - starts <= _LONGEST_HOLIDAY)
    columns, starts, stops = columns[is_holiday], starts[is_holiday], stops[is_holiday]
    n = values.shape[1]
    gaps, whole = (np.bincount(of, minlength=n) for of in (columns, columns[stops - starts == 1]))
    if times is not None:
        # An asset that is blank for just its weekends has a return on the day after, and lost none.
        first, last = times.days[starts], times.days[stops - 1]
        is_weekend = (last - first == DAY) & np.isin(weekdays(first), (FRIDAY, SATURDAY))
        whole += 2 * np.bincount(columns[is_weekend], minlength=n) > gaps
    is_pooled = not whole.any() and len(columns) >= _FEWEST_HOLIDAYS
    suspects = np.flatnonzero((whole == 0) & (gaps >= (1 if is_pooled else _FEWEST_HOLIDAYS)))
    if len(suspects):
        warn(
            DataWarning,
            f"returns has {gaps[suspects].sum():,} gaps for {labels.some_assets(suspects)}, and "
            "none is a single blank. That is the mark of pct_change(), which loses the move across "
            "each missing price. Use equirisk.to_returns(prices), which keeps it.",
            topic="lost moves",
        )
