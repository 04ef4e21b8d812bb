"""Returns through time: the table, its windows and rebalance dates, and estimates from it."""

from ._by_date import gather_by_date, rows_by_position
from ._estimators import EWMA, Estimator, covariance, read_estimator
from ._prices import to_returns
from ._schedule import (
    FEWEST_ROWS,
    RULES,
    first_full_window,
    is_listed,
    rebalance_positions,
    refuse_dates_before,
    window_starts,
)
from ._table import History, read_history, room_for_covariance

__all__ = [
    "EWMA",
    "FEWEST_ROWS",
    "RULES",
    "Estimator",
    "History",
    "covariance",
    "first_full_window",
    "gather_by_date",
    "is_listed",
    "read_estimator",
    "read_history",
    "rebalance_positions",
    "refuse_dates_before",
    "room_for_covariance",
    "rows_by_position",
    "to_returns",
    "window_starts",
]
