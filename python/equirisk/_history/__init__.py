"""Returns through time: the table, its windows and rebalance dates, and estimates from it."""

from ._by_date import gather_by_date, rows_by_position
from ._estimators import EWMA, Estimator, covariance, read_estimator
from ._schedule import (
    FEWEST_ROWS,
    first_full_window,
    is_listed,
    rebalance_positions,
    to_date,
    window_starts,
)
from ._table import History, Positions, name_assets, read_dates, read_history

__all__ = [
    "EWMA",
    "FEWEST_ROWS",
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
    "rows_by_position",
    "to_date",
    "window_starts",
]
