"""Returns through time: the table, its windows and rebalance dates, and estimates from it."""

from ._annual import PERIODS_PER_YEAR, require_annual, rows_per_year
from ._by_date import gather_by_date, rows_by_position
from ._estimators import EWMA, Estimator, covariance, read_estimator
from ._schedule import (
    FEWEST_ROWS,
    first_full_window,
    is_listed,
    rebalance_positions,
    refuse_dates_before,
    rows_up_to,
    to_date,
    window_starts,
)
from ._table import History, Positions, name_assets, read_dates, read_history

__all__ = [
    "EWMA",
    "FEWEST_ROWS",
    "PERIODS_PER_YEAR",
    "Estimator",
    "History",
    "Positions",
    "covariance",
    "first_full_window",
    "gather_by_date",
    "is_listed",
    "name_assets",
    "read_dates",
    "read_estimator",
    "read_history",
    "rebalance_positions",
    "refuse_dates_before",
    "require_annual",
    "rows_by_position",
    "rows_per_year",
    "rows_up_to",
    "to_date",
    "window_starts",
]
