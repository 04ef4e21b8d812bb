"""How far apart the rows are."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Frequency(NamedTuple):
    """A spacing of rows. `period` is pandas' name for the span that one row stands for."""

    name: str
    per_year: float
    period: str | None = None


# Undated and irregular rows are judged as monthly, between the daily and the annual.
UNDATED = Frequency("undated", 12)
_IRREGULAR = Frequency("irregular", 12)
# The least and greatest typical gap in days, with room for weekends and holidays.
_BY_GAP = (
    (0, 0.9, Frequency("intraday", 252)),
    (0.9, 4, Frequency("daily", 252)),
    (5, 9, Frequency("weekly", 52, "W")),
    (26, 35, Frequency("monthly", 12, "M")),
    (85, 97, Frequency("quarterly", 4, "Q")),
    (355, 375, Frequency("annual", 1, "Y")),
)


def gaps_in_days(index: pd.Index) -> np.ndarray:
    """The days from each sorted date to the next."""
    return np.asarray(np.diff(index.to_numpy()) / np.timedelta64(1, "D"))


def frequency_of(index: pd.Index) -> Frequency:
    """The frequency of sorted dates, from their median gap."""
    if not isinstance(index, pd.DatetimeIndex):
        return UNDATED
    if len(index) < 2:
        return _IRREGULAR
    gap = np.quantile(gaps_in_days(index), 0.5, method="lower")
    return next((found for low, high, found in _BY_GAP if low <= gap <= high), _IRREGULAR)
