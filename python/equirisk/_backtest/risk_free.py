"""Gives each row of a history its risk-free return, or says why it cannot."""

from numbers import Real

import numpy as np

from .._base.arrays import Floats, Positions
from .._base.show import show_some
from .._base.units import LARGEST_RATE
from .._base.warn import DataWarning, UnitsWarning, warn
from .._history.table import History
from .._labels.foreign import adopted
from .._labels.matching import locate, require_unique
from .._labels.tables import as_column, is_frame, strip_table
from .._risk.runs import runs_of
from .._time.calendar import Calendar, Spacing
from .._time.rules import matching_rows
from .._time.times import Times, read_times

# A week of bank holidays, on which other markets trade.
_MOST_MISSING_DAYS = 5


def read_risk_free(risk_free: object, history: History, needed: slice) -> Floats:
    """Return a rate for every row. Those outside `needed` are zero."""
    rates = np.zeros(len(history.values))
    if isinstance(risk_free, (float, Real)) and not isinstance(risk_free, bool):
        rates[needed] = float(risk_free)
    else:
        rates[needed] = _aligned(risk_free, history, needed)[needed]
    if (blank := np.flatnonzero(np.isnan(rates))).size:
        raise ValueError(
            f"risk_free has no value for {len(blank)} of the rows that need one, from "
            f"{history.row(blank[0])} to {history.row(blank[-1])}. It must cover them, at the "
            f"frequency of the returns{_spacing_of(history)}. To convert a slower series, give "
            "each of the k rows in its period (1 + rate) ** (1 / k) - 1."
        )
    if (wrong := np.flatnonzero(np.isinf(rates) | (rates <= -1))).size:
        raise ValueError(
            f"risk_free must be finite and above -1, got {rates[wrong[0]]} "
            f"at {history.row(wrong[0])}"
        )
    return rates


def warn_of_high_rate(rates: Floats, per_year: float | None) -> None:
    """Without dates, a row is at most a year."""
    if abs(annual := rates.mean() * (per_year or 1)) > LARGEST_RATE:
        warn(
            UnitsWarning,
            f"risk_free comes to {annual:.0%} a year. It is read as the return of each row, as a "
            "fraction: not as an annual rate, nor in percent. Divide an annual rate by the rows in "
            "a year.",
            topic=("percent", "risk_free"),
        )


def _aligned(risk_free: object, history: History, needed: slice) -> Floats:
    """Return the value for each row, or NaN."""
    table = as_column(adopted(risk_free, "risk_free"))
    if not (is_frame(table) or isinstance(table, np.ndarray)):
        raise TypeError(f"risk_free must be a number or a series, got {type(risk_free).__name__}")
    values, labels = strip_table(table, "risk_free")
    if values.shape[1] != 1:
        raise ValueError(f"risk_free must have one column of values, got {values.shape[1]}")
    # Position -1, where a row has no match, finds the NaN.
    offered = np.append(values[:, 0].astype(np.float64), np.nan)
    times = read_times(labels.dates, "risk_free")
    if times is None or history.calendar is None or not len(values):
        return offered[_match_undated(labels.dates, times, len(values), history)]
    matched, crowding = matching_rows(history.calendar, times, "risk_free")
    if crowding > 1:
        raise ValueError(
            f"risk_free has about {crowding:.0f} values for each row of returns. Compound it to "
            f"their frequency{_spacing_of(history)}."
        )
    rates = offered[matched]
    _zero_holidays(rates, times.take(~np.isnan(offered[:-1])), history, history.calendar, needed)
    return rates


def _match_undated(own: object, times: Times | None, length: int, history: History) -> Positions:
    index = history.labels.dates
    if times is None and history.calendar is None and index is not None and own is not None:
        require_unique(own, "the rows of risk_free")
        return locate(index, own)
    if length != history.length:
        raise ValueError(
            "without dates on both, risk_free must have a value for each row of returns: "
            f"expected {history.length}, got {length}"
        )
    return history.rows


def _zero_holidays(
    rates: Floats, known: Times, history: History, calendar: Calendar, needed: slice
) -> None:
    """Fill in the few days that a daily series lacks between its first and last."""
    missing = np.isnan(rates) & (calendar.spacings == Spacing.DAILY)
    if not missing[needed].any() or Calendar(known).spacing() is not Spacing.DAILY:
        return
    missing &= (known.days[0] < calendar.days) & (calendar.days < known.days[-1])
    for _, start, stop in zip(*runs_of(missing[:, None]), strict=True):
        missing[start:stop] = stop - start <= _MOST_MISSING_DAYS
    rates[missing] = 0
    if len(days := needed.start + np.flatnonzero(missing[needed])):
        warn(
            DataWarning,
            f"risk_free has no value for {show_some(days, history.row)}, so cash earns zero then. "
            "If those are not bank holidays, fill them in.",
            topic="holidays",
        )


def _spacing_of(history: History) -> str:
    return "" if history.calendar is None else f" ({history.calendar.spacing()!s})"
