"""The rules of time: what labels say, how rows are spaced, and on which row each date falls."""

from ._calendar import (
    FRIDAY,
    PERIODS_PER_YEAR,
    SATURDAY,
    YEAR,
    Calendar,
    Spacing,
    require_annual,
    weekdays,
)
from ._rules import (
    bound_row,
    formation_rows,
    listed_rows,
    matching_rows,
    rows_in_force,
    same_moments,
)
from ._times import DAY, TICK, Dates, Times, read_times, span_of, times_of

__all__ = [
    "DAY",
    "FRIDAY",
    "PERIODS_PER_YEAR",
    "SATURDAY",
    "TICK",
    "YEAR",
    "Calendar",
    "Dates",
    "Spacing",
    "Times",
    "bound_row",
    "formation_rows",
    "listed_rows",
    "matching_rows",
    "read_times",
    "require_annual",
    "rows_in_force",
    "same_moments",
    "span_of",
    "times_of",
    "weekdays",
]
