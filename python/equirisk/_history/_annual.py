"""How many rows of a history make a year."""

import numpy as np

from ._table import History

PERIODS_PER_YEAR = {"weekly": 52.0, "monthly": 12.0, "quarterly": 4.0, "annual": 1.0}
_YEAR = np.timedelta64(31_557_600, "s")  # 365.25 days


def rows_per_year(history: History, earning: slice) -> float | None:
    """Return how many of the rows that earn make a year, if their dates tell."""
    if history.frequency in PERIODS_PER_YEAR:
        return PERIODS_PER_YEAR[history.frequency]
    if history.dates is None:
        return None
    # A row is earned from the date before it.
    dates = history.dates[max(earning.start - 1, 0) : earning.stop]
    years = float((dates[-1] - dates[0]) / _YEAR)
    return (len(dates) - 1) / years if years else None


def require_annual(periods_per_year: float | None, what: str) -> float:
    if periods_per_year is None:
        raise ValueError(
            f"{what} is annual, but no dates tell how many rows make a year. "
            "Pass periods_per_year, such as 252 for trading days or 12 for months."
        )
    return periods_per_year
