"""How the rows of a history are spaced, judged at each row from those up to it."""

from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Mask, Positions
from .times import DAY, TICK, TICKS_A_DAY, Dates, Times, days_of


class Spacing(IntEnum):
    """The usual time from one row to the next."""

    INTRADAY = 0
    DAILY = 1
    WEEKLY = 2
    MONTHLY = 3
    QUARTERLY = 4
    ANNUAL = 5
    IRREGULAR = 6

    def __str__(self) -> str:
        return self.name.lower()


MONTHS_IN = {Spacing.MONTHLY: 1, Spacing.QUARTERLY: 3, Spacing.ANNUAL: 12}
PERIODS_PER_YEAR = {Spacing.WEEKLY: 52.0} | {each: 12 / size for each, size in MONTHS_IN.items()}
YEAR = np.timedelta64(31_557_600, "s")  # 365.25 days
_TRADING_DAYS = 252.0

# The fewest and most days from one row to the next. A day has 23 hours when the clocks go forward.
_GAPS = {
    Spacing.INTRADAY: (0, 0.9),
    Spacing.DAILY: (0.9, 1.5),
    Spacing.WEEKLY: (5.9, 8.1),
    Spacing.MONTHLY: (26.9, 34.1),
    Spacing.QUARTERLY: (86.9, 95.1),
    Spacing.ANNUAL: (359.9, 371.1),
}
_EDGES = np.ravel(list(_GAPS.values()))
_KINDS = np.full(len(_EDGES) + 1, Spacing.IRREGULAR, np.int8)
_KINDS[1::2] = list(_GAPS)
_LONGEST_WEEKEND = 3.1
# Rows have a spacing if two in three of the recent gaps do. That outlasts any season of holidays.
_RECENT_ROWS, _MOST = 15, 2 / 3
# A gap or two say too little, so the first rows are judged as this one is.
_FIRST_JUDGED = 5
# A market is open on a day of the week that comes twice in so many days with rows.
_RECENT_DAYS = 21
# New Year's Day and a weekend can put a month's first trading day this late.
_LAST_OF_FIRST_DAYS = 5
FRIDAY, SATURDAY, SUNDAY = 4, 5, 6


def weekdays(days: Dates) -> Positions:
    """Return 0 for Monday to 6 for Sunday. NumPy counts days from a Thursday."""
    return (days.astype(np.intp) + 3) % 7


def month_ends(dates: Dates) -> Dates:
    """Return the last day of each date's month."""
    return np.asarray(dates.astype("datetime64[M]") + np.timedelta64(1, "M") - DAY)


def require_annual(periods_per_year: float | None, what: str) -> float:
    if periods_per_year is None:
        raise ValueError(
            f"{what} is annual, but no dates tell how many rows make a year. "
            "Pass periods_per_year, such as 252 for trading days or 12 for months."
        )
    return periods_per_year


class Calendar:
    """The dates of a table's rows, which increase.

    A row covers the time since the row before. For the first, that is `before` if it is known.
    """

    def __init__(self, times: Times, before: Times | None = None) -> None:
        self.times = times
        self.before = before
        # The hour that repeats when the clocks go back must not undo the order.
        self.clock: Dates = np.maximum.accumulate(times.clock)

    def __len__(self) -> int:
        return len(self.clock)

    @cached_property
    def days(self) -> Dates:
        return days_of(self.clock)

    @cached_property
    def gaps(self) -> Floats:
        """The days from the row before to each row. The first has the gap of the second."""
        gaps = np.diff(self.times.instants.view(np.int64)) / TICKS_A_DAY
        return np.append(gaps[:1], gaps) if len(gaps) else np.full(len(self), np.inf)

    @cached_property
    def _kinds_of_gap(self) -> NDArray[np.int8]:
        kinds = _KINDS[_EDGES.searchsorted(self.gaps[1:], "right")]
        odd = np.flatnonzero(kinds == Spacing.IRREGULAR)
        gaps, to_saturday = self.gaps[odd + 1], (SATURDAY - weekdays(self.days[odd])) % 7
        kinds[odd[(to_saturday < gaps) & (gaps < _LONGEST_WEEKEND)]] = Spacing.DAILY
        return kinds

    @cached_property
    def spacings(self) -> NDArray[np.int8]:
        """The `Spacing` at each row."""
        kinds, spacings = self._kinds_of_gap, np.full(len(self), Spacing.IRREGULAR, np.int8)
        for spacing in np.flatnonzero(np.bincount(kinds)):
            holds = kinds == spacing
            spacings[... if holds.all() else _recently(holds)] = spacing
        return spacings

    def spacing(self, rows: slice = slice(0, None)) -> Spacing:
        """Judge some rows as a whole. That sees ahead, so it is for summaries and warnings."""
        kinds = self._kinds_of_gap[max(rows.start - 1, 0) : rows.stop and rows.stop - 1]
        counts = np.bincount(kinds, minlength=1)
        is_clear = counts.max() >= max(1, _MOST * len(kinds))
        return Spacing(int(counts.argmax())) if is_clear else Spacing.IRREGULAR

    @cached_property
    def by_time(self) -> Mask:
        """Where the rows are instants. Elsewhere they are dates, whatever time they bear."""
        is_timed = np.logical_or.accumulate(self.times.clock != self.times.days)
        irregular = self.spacings == Spacing.IRREGULAR
        return np.asarray((self.spacings == Spacing.INTRADAY) | (irregular & is_timed))

    @cached_property
    def months(self) -> Positions:
        """The months in each row, or 0 where the rows are not whole months."""
        return np.array([MONTHS_IN.get(each, 0) for each in Spacing])[self.spacings]

    @cached_property
    def on_first_days(self) -> Mask:
        """Where monthly or slower rows are labelled with the first days of a month."""
        return (self.months > 0) & _recently(is_first_days(self.days)[1:])

    @cached_property
    def open_days(self) -> Mask:
        """For each row, the days of the week on which the market has lately had rows."""
        days, day_of_row = np.unique(self.days, return_inverse=True)
        seen = _trailing_sums(weekdays(days)[:, None] == np.arange(7), _RECENT_DAYS, _RECENT_DAYS)
        is_open = seen >= min(2, max(1, len(days) // 7))
        is_fine = (self.spacings <= Spacing.DAILY)[:, None]
        return np.where(is_fine, is_open[day_of_row], np.arange(7) <= FRIDAY)

    def period_ends(self, spacing: Spacing) -> Positions:
        """Return the last row of each day, week, month, quarter or year, and the very last."""
        if spacing is Spacing.WEEKLY:
            # The next row's date is known, and tells of a new weekend a week sooner.
            is_open = self.open_days[1:]
            closed = [~is_open[:, day] for day in (SUNDAY, SATURDAY, FRIDAY)]
            closing = np.select(closed, [SUNDAY, SATURDAY, FRIDAY], SUNDAY)
            own, following = (
                periods(days, spacing, closing) for days in (self.days[:-1], self.days[1:])
            )
        else:
            numbers = periods(self.days, spacing)
            own, following = numbers[:-1], numbers[1:]
        return np.flatnonzero(np.append(own != following, True))

    def window_starts(self, ends: Positions, months: int, duration: np.timedelta64) -> Positions:
        """Return the first row of the span of months, or else of the duration, up to each end."""
        starts = np.searchsorted(self.clock, self._cutoffs(ends, months, duration), "right")
        if not months and self.times.zoned.any():
            instants = self.times.instants
            elapsed = np.searchsorted(instants, instants[ends] - duration, "right")
            starts = np.where(self.by_time[ends], elapsed, starts)
        # A change of spacing must not move a window back.
        return np.maximum.accumulate(starts)

    def first_full(self, months: int, duration: np.timedelta64) -> int | None:
        """Return the first row whose span begins within the rows, if any does."""
        if months and self.months[0]:
            opening = self.clock[0].astype("datetime64[M]") - np.timedelta64(self.months[0], "M")
        else:
            opening = self.clock[0] - np.diff(self.clock[:3]).min()
        full = self._cutoffs(np.arange(len(self)), months, duration) >= opening
        return int(full.argmax()) if full.any() else None

    def _cutoffs(self, ends: Positions, months: int, duration: np.timedelta64) -> Dates:
        """Return the last moment before the span that ends at each row."""
        dates = self.clock[ends]
        if not months:
            return dates - duration
        month = dates.astype("datetime64[M]")
        earlier = month - np.timedelta64(months, "M")
        month_end = month_ends(earlier) + DAY - TICK
        # Monthly rows fall on varying days of the month, and three years must be 36 of them.
        return np.where(
            self.months[ends], month_end, np.minimum(earlier + (dates - month), month_end)
        )

    def rows_per_year(self, earning: slice) -> float | None:
        """Return how many of the rows that earn make a year, for a summary of them."""
        spacing = self.spacing(earning)
        if spacing in PERIODS_PER_YEAR:
            return PERIODS_PER_YEAR[spacing]
        dates = self.times.instants if spacing is Spacing.INTRADAY else self.clock
        dates = dates[max(earning.start - 1, 0) : earning.stop]
        years = float((dates[-1] - dates[0]) / YEAR)
        return (len(dates) - 1) / years if years else None

    def rows_per_year_at(self, starts: Positions, ends: Positions) -> Floats:
        """Return how many rows make a year, as it is known at the end of each window."""
        spacings = self.spacings[ends]
        counted, has_year = self._count_year(self.clock, starts, ends)
        if self.times.zoned.any():
            by_instant, _ = self._count_year(self.times.instants, starts, ends)
            counted = np.where(self.by_time[ends], by_instant, counted)
        if (is_early := (spacings == Spacing.DAILY) & ~has_year).any():
            days_a_week = self.open_days[ends].sum(axis=1)
            usual = np.where(days_a_week > 5, YEAR / DAY * days_a_week / 7, _TRADING_DAYS)
            counted = np.where(is_early, usual, counted)
        fixed = np.array([PERIODS_PER_YEAR.get(each, 0) for each in Spacing])[spacings]
        return np.where(fixed > 0, fixed, counted)

    def _count_year(self, dates: Dates, starts: Positions, ends: Positions) -> tuple[Floats, Mask]:
        """Count over the last year or the window. Also tell where a year has passed."""
        elapsed, week = dates[ends] - dates[0], 7 * DAY
        # Part of a week may hold no weekend, and would overstate the rows in a year.
        in_weeks = (self.spacings[ends] == Spacing.INTRADAY) & (week <= elapsed) & (elapsed < YEAR)
        back = np.where(in_weeks, elapsed // week * week, YEAR)
        since = np.searchsorted(dates, dates[ends] - back, "right") - 1
        since = np.where(in_weeks, since, np.minimum(since, starts - 1)).clip(0)
        return (ends - since) / ((dates[ends] - dates[since]) / YEAR), elapsed >= YEAR


def periods(days: Dates, spacing: Spacing, closing: Positions | None = None) -> Positions:
    """Number the period that each day lies in. A week ends on its `closing` day, or on Sunday."""
    if spacing in MONTHS_IN:
        return days.astype("datetime64[M]").astype(np.intp) // MONTHS_IN[spacing]
    if spacing is Spacing.WEEKLY:
        return (
            days.astype(np.intp) + ((SUNDAY if closing is None else closing) - weekdays(days)) % 7
        )
    return days.astype(np.intp)


def is_first_days(days: Dates) -> Mask:
    return np.asarray(days - days.astype("datetime64[M]") < _LAST_OF_FIRST_DAYS * DAY)


def _recently(holds: Mask) -> Mask:
    """Given a fact about each gap, tell at each row whether it holds for most recent gaps."""
    if not len(holds):
        return np.zeros(1, bool)
    sums = _trailing_sums(
        np.stack([holds, np.ones_like(holds)], axis=1), _RECENT_ROWS, _FIRST_JUDGED
    )
    mostly = sums[:, 0] >= _MOST * sums[:, 1]
    return np.append(mostly[:1], mostly)


def _trailing_sums(counts: Mask, length: int, fewest: int) -> Positions:
    """Sum the last `length` rows at each row. The first rows take the sum of the first `fewest`."""
    sums: Positions = np.cumsum(counts, axis=0)
    sums[length:] -= sums[:-length].copy()
    sums[:fewest] = sums[:fewest][-1]
    return sums
