"""On which row of a history each dated argument falls.

Nothing that happens after t may change a decision made at t, and no decision may earn a row that
was under way when it was made. docs/time.md has these rules as a table.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .._base.arrays import Floats, Mask, Positions
from .._base.libraries import is_pandas
from .._base.show import show_some
from .._base.warn import TimingWarning, warn
from .calendar import SATURDAY, Calendar, Spacing, is_first_days, month_ends, periods, weekdays
from .times import DAY, TICK, Dates, Times, span_of, times_at

# No market closes for two weeks, or for most of two weeks running.
_LONGEST_CLOSURE, _LONGEST_TWICE = 13.5, 5.5
# From a Friday to the Monday holiday that ends its month.
_GRACE = 3 * DAY


def formation_rows(rows: Calendar, table: Times, name: str) -> Positions:
    """Return the row at which each of a table's weights are formed: -1 is before the first.

    Weights that come too late for any row get one past the last.
    """
    table = _restated(rows, table, name)
    _warn_of_first_days(rows, table, name)
    under_way = _row_near(rows, table)
    last_of_day = _up_to_day(rows, table.days) - 1

    twice = np.minimum(rows.gaps, np.append(0, rows.gaps[:-1]))
    is_closure = (rows.gaps < _LONGEST_CLOSURE) & (twice < _LONGEST_TWICE)
    is_brief = ((rows.spacings <= Spacing.DAILY) & is_closure)[under_way]
    by_time = rows.by_time[under_way] & table.timed
    is_slow = ~(by_time | is_brief | rows.on_first_days[under_way])
    formed = np.select(
        [by_time, is_slow],
        [
            _count(rows, table, "left") - _is_before_opening(rows, table),
            _slow_rows(rows, table.days),
        ],
        last_of_day,
    )
    formed = np.maximum.accumulate(np.maximum(formed, _surely_ended(rows, table, "right") - 1))

    is_within = (is_slow | rows.on_first_days[under_way]) & (formed >= 0) & (formed < len(rows))
    if (passed_over := is_within[:-1] & (np.diff(formed) == 0)).any():
        warn(
            TimingWarning,
            f"{name} is finer than the returns: of the dates that fall on one row only the last "
            f"stands, which passes over {_show_days(table.days[:-1][passed_over])}. "
            "Keep one date for each row of the returns, or use finer returns.",
            topic=("finer", name),
        )
    return formed


def rows_in_force(
    rows: Calendar, table: Times, ends: Positions, name: str, *, is_estimate: bool = False
) -> Positions:
    """Return the row of a table of budgets, signs or the like that holds at each end, or -1.

    An estimate is made on its date, so month ends do not stand for its months.
    """
    table = _restated(rows, table, name)
    _warn_of_first_days(rows, table, name)
    counts_from = np.maximum(_count(rows, table, "left"), _surely_ended(rows, table, "left"))
    if not table.timed.any():
        is_monthly = (table.days == month_ends(table.days)).all()
        if table.opens is not None or (is_monthly and not is_estimate):
            counts_from = _closing_rows(rows, table)
        elif is_monthly:
            _warn_of_weekend_estimates(rows, table, counts_from, ends, name)
        else:
            _warn_of_mornings(rows, table, ends, name)
            _warn_of_last_label(table, name)
    return np.searchsorted(np.maximum.accumulate(counts_from), ends, "right") - 1


def years_covered(rows: Calendar) -> Floats:
    """Return the time that each row covers, as days over 365."""
    opening = _opening(rows)
    elapsed = np.diff(rows.times.instants, prepend=opening.instants) / DAY
    dated = np.diff(rows.days, prepend=opening.days) / DAY
    return np.where(rows.by_time, elapsed, dated) / 365


def listed_rows(rows: Calendar, listed: Sequence[Any], name: str) -> tuple[Positions, Mask]:
    """Return the last row at or before each date, or -1, and which dates are long past the last."""
    spans = [span_of(item) for item in listed]
    moments = [
        (span.last.astype("datetime64[D]") if span.is_whole_days else span.last + TICK)
        if is_pandas(item, "Period")
        else span.first
        for item, span in zip(listed, spans, strict=True)
    ]
    times = _restated(rows, times_at(moments, spans), name)
    _warn_of_first_days(rows, times, name)
    # A date just past the last row may be a holiday. One past the longest gap is not.
    longest = np.diff(rows.clock, prepend=rows.clock[:1] - TICK).max()
    return _up_to(rows, times) - 1, times.clock >= rows.clock[-1] + longest


def bound_row(rows: Calendar, bound: object, name: Literal["start", "end"]) -> int:
    """Count the rows before `start`, or those up to and including `end`."""
    span = span_of(bound)
    moment = span.first if name == "start" else span.last
    times = times_at([moment], [span])
    near = _row_near(rows, times)
    if times.zoned[0] and rows.by_time[near[0]] and rows.times.instants[near] == times.instants:
        # Midnight in another zone is an instant if a row ends then.
        times = times._replace(timed=times.timed | (rows.times.clock[near] != times.clock))
    times = _restated(rows, times, name)
    if not times.zoned[0]:
        # On its clock, a period ends a tick before the next begins.
        rows = Calendar(rows.times._replace(instants=rows.clock))
    return int((_count(rows, times, "left") if name == "start" else _up_to(rows, times))[0])


def matching_rows(rows: Calendar, series: Times, name: str) -> tuple[Positions, float]:
    """Return the series' entry for each row or -1, and about how many it has for one row.

    They match by period, since one source dates a month by its first day and another by its last.
    """
    series = _restated(rows, series, name)
    _warn_of_first_days(rows, series, name)
    matched, crowding = np.full(len(rows), -1), 1
    first, after = (_count(rows, series, side) for side in ("left", "right"))
    matched[first[first < after]] = np.flatnonzero(first < after)
    for spacing in map(Spacing, np.unique(rows.spacings[~rows.by_time]).tolist()):
        own = np.flatnonzero((rows.spacings == spacing) & ~rows.by_time)
        wanted, offered = periods(rows.days[own], spacing), periods(series.days, spacing)
        # Where rows share a period, only their exact dates tell them apart.
        if np.diff(wanted).all():
            first, after = (np.searchsorted(offered, wanted, side) for side in ("left", "right"))
            matched[own] = np.where(first < after, first, -1)
            crowding = max(crowding, (after - first).max())
    steps = np.diff(matched[matched >= 0])
    return matched, max(crowding, float(np.median(steps)) if steps.size else 1)


def same_moments(wanted: Times, offered: Times, name: str) -> Positions:
    """Return the offered label that is the same date or instant as each wanted one, or -1."""
    is_timed = wanted.timed.any() and offered.timed.any()
    if is_timed and wanted.zoned.any() != offered.zoned.any():
        _warn_of_zones(name)
    found = _locate(wanted.clock, offered.clock)
    if wanted.zoned.all() and offered.zoned.all():
        by_instant = _locate(wanted.instants, offered.instants)
        return by_instant if is_timed else np.where(by_instant < 0, found, by_instant)
    return found


def _locate(wanted: Dates, offered: Dates) -> Positions:
    positions = {moment: k for k, moment in enumerate(offered.tolist())}
    return np.array([positions.get(moment, -1) for moment in wanted.tolist()], np.intp)


def _restated(rows: Calendar, times: Times, name: str) -> Times:
    """Put the labels that are instants on the rows' clock. Dates stay on their own."""
    near = _row_near(rows, times)
    by_time = rows.by_time[near]
    if (by_time & times.timed & (times.zoned != rows.times.zoned.any())).any():
        _warn_of_zones(name)
    if not (rows.times.zoned.any() and times.zoned.any()):
        return times
    is_intraday = Calendar(times).spacings == Spacing.INTRADAY
    is_instant = np.where(by_time, times.timed, is_intraday)
    clock = np.where(times.zoned & is_instant, _on_clock_of(rows, times, near), times.clock)
    # A label at the rows' own time of day is one of their dates, restated in another zone.
    for row in (near, (near - 1).clip(0)):
        restated = _on_clock_of(rows, times, row)
        is_alike = (restated - rows.times.clock[row]) % DAY == 0 * TICK
        clock = np.where(times.zoned & ~by_time & is_alike, restated, clock)
    is_timed = by_time.any() or (clock != clock.astype("datetime64[D]")).any()
    return times._replace(clock=clock, timed=times.timed & is_timed)


def _surely_ended(rows: Calendar, times: Times, side: Literal["left", "right"]) -> Positions:
    """Count rows as `_count` does, where zones and times of day leave no doubt, or give 0."""
    is_certain = times.zoned & times.timed & (rows.times.zoned & rows.times.timed).all()
    return np.searchsorted(rows.times.instants, times.instants, side) * is_certain


def _on_clock_of(rows: Calendar, times: Times, near: Positions) -> Dates:
    return times.instants + (rows.times.clock[near] - rows.times.instants[near])


def _row_near(rows: Calendar, times: Times) -> Positions:
    """Return the row that is under way at each time, or else the last."""
    by_instant = np.searchsorted(rows.times.instants, times.instants)
    by_clock = np.searchsorted(rows.clock, times.clock)
    return np.where(times.zoned & rows.times.zoned.any(), by_instant, by_clock).clip(
        0, len(rows) - 1
    )


def _count(rows: Calendar, times: Times, side: Literal["left", "right"]) -> Positions:
    """Count the rows that end before each time, and on the right those that end at it too."""
    by_instant = rows.by_time[_row_near(rows, times)] & times.timed
    return np.where(
        by_instant & (times.zoned == rows.times.zoned.any()),
        np.searchsorted(rows.times.instants, times.instants, side),
        np.searchsorted(rows.clock, times.clock, side),
    )


def _up_to_day(rows: Calendar, days: Dates) -> Positions:
    return np.searchsorted(rows.days, days, "right")


def _up_to(rows: Calendar, times: Times) -> Positions:
    """Count the rows up to each time. One without a time of day stands for the whole day."""
    is_instant = times.timed & ((times.clock != times.days) | rows.by_time[_row_near(rows, times)])
    return np.where(is_instant, _count(rows, times, "right"), _up_to_day(rows, times.days))


def _opening(rows: Calendar) -> Times:
    """Return when the first row began. If that is not known, it is as long as the next few."""
    if rows.before is not None:
        return rows.before
    first = rows.times.take(slice(1))
    if months := int(rows.months[0]):
        month = first.days.astype("datetime64[M]")
        earlier = month - np.timedelta64(months, "M")
        ends_month = month_ends(month) - first.days <= 2 * _GRACE
        return Times.of(np.where(ends_month, month_ends(earlier), earlier + (first.days - month)))
    gaps = np.diff(rows.times.instants[:4])
    is_irregular = rows.spacings[0] == Spacing.IRREGULAR
    length = (
        TICK if not len(gaps) else gaps.max() if is_irregular else np.sort(gaps)[len(gaps) // 2]
    )
    return first._replace(clock=first.clock - length, instants=first.instants - length)


def _is_before_opening(rows: Calendar, times: Times) -> Mask:
    opening = _opening(rows)
    by_instant, by_clock = times.instants <= opening.instants, times.clock <= opening.clock
    return np.asarray(np.where(times.zoned == opening.zoned, by_instant, by_clock))


def _slow_rows(rows: Calendar, days: Dates) -> Positions:
    """Return the first row that ends on or after each day, but for days when nothing trades."""
    ends = np.append(_opening(rows).days, rows.days)
    latest = np.searchsorted(ends, days, "right") - 1
    end = ends[latest.clip(0)]
    is_idle = (weekdays(days) >= SATURDAY) | (days == month_ends(end))
    counts_with_latest = (days <= end) | (is_idle & (days - end <= _GRACE))
    return np.where(counts_with_latest, latest - 1, latest).clip(-1)


def _closing_rows(rows: Calendar, table: Times) -> Positions:
    """Return the last row of each period, or the next row if it has none or may have more."""
    days = table.days
    last = _up_to_day(rows, days) - 1
    last_day = rows.days[last.clip(0)]
    opens = days.astype("datetime64[M]") if table.opens is None else table.opens
    is_last = (last >= 0) & (last_day >= opens) & ~rows.on_first_days[last.clip(0)]
    for k in np.flatnonzero(is_last & (last == len(rows) - 1)):
        is_last[k] = _has_closed(rows, days[k])
    return np.where(
        is_last | (rows.on_first_days[last.clip(0)] & (last_day == days)), last, last + 1
    )


def _has_closed(rows: Calendar, last_day: np.datetime64) -> bool:
    """Tell whether nothing but the market's weekend lies between the very last row and a day."""
    if rows.by_time[-1] and len(ends := rows.period_ends(Spacing.DAILY)) > 1:
        yesterday, today = rows.clock[ends[-2:]] - rows.days[ends[-2:]]
        if today < yesterday:
            return False
    remaining = np.arange(rows.days[-1] + DAY, last_day + DAY, DAY)
    return not rows.open_days[-1, weekdays(remaining)].any()


def _warn_of_zones(name: str) -> None:
    warn(
        TimingWarning,
        f"{name} and the rows that it is matched to have times of day, but only one of them has a "
        "time zone. The other is read in that zone. Give it its own, as with tz_localize.",
    )


def _warn_of_first_days(rows: Calendar, times: Times, name: str) -> None:
    is_within = (rows.days[0] <= times.days) & (times.days <= month_ends(rows.days[-1]))
    otherwise = is_within & rows.on_first_days[_row_near(rows, times)] & ~is_first_days(times.days)
    if otherwise.any():
        warn(
            TimingWarning,
            f"the rows of returns are labelled with the first days of a month, but {name} has "
            f"{_show_days(times.days[otherwise])}. Vendors differ on whether such a row ends on "
            "its label or begins there, so the two may be a period apart. Label each row of the "
            "returns with the day on which it ends.",
            topic=("first days", name),
        )


def _warn_of_mornings(rows: Calendar, table: Times, ends: Positions, name: str) -> None:
    """A daily table is usually made from each day's close, which that day's rows must not see."""
    if not rows.by_time[ends].any() or len(table.clock) < 2:
        return
    early = np.setdiff1d(ends[rows.by_time[ends]], rows.period_ends(Spacing.DAILY))
    days = np.intersect1d(rows.days[early], table.days)
    if len(days) and Calendar(table).spacing() is Spacing.DAILY:
        warn(
            TimingWarning,
            f"{name} has a row for each day, which applies from that day's first moment, as on "
            f"{_show_days(days)}. If it was made from the day's own returns, that sees the future: "
            'give it times, or daily periods with to_period("D").',
        )


def _warn_of_last_label(table: Times, name: str) -> None:
    days = table.days[:-1]
    if (days == month_ends(days)).all() and (weekdays(days) >= SATURDAY).sum() > 1:
        warn(
            TimingWarning,
            f"the dates of {name} are month ends but for the last, {table.days[-1]}. They are "
            "therefore not read as periods, and a month that ends on a weekend counts only from "
            "the next row. Date the last row at its month's end too, or use to_period.",
        )


def _warn_of_weekend_estimates(
    rows: Calendar, table: Times, counts_from: Positions, ends: Positions, name: str
) -> None:
    closing = _closing_rows(rows, table)
    if (missed := (closing < counts_from) & np.isin(closing, ends)).any():
        warn(
            TimingWarning,
            f"{name} is dated after its month's last row on {_show_days(table.days[missed])}, so "
            "the rebalance on that row takes the month before's. If each is known by its month's "
            "last row, date it so, or make the dates monthly periods.",
        )


def _show_days(days: Dates) -> str:
    return show_some(days, str)
