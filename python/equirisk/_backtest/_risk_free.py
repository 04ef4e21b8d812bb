"""Gives each row of a history its risk-free return, or says why it cannot."""

from numbers import Real

import numpy as np

from .._arrays import Floats
from .._history import History, Positions, read_dates, rebalance_positions, rows_per_year
from .._labels import Dates, Labels, as_column, is_frame, locate, require_unique, strip_table
from .._warn import warn

# Bills that double within a year are far rarer than an annual rate passed as a daily one.
_HIGHEST_ANNUAL_RATE = 1.0


def read_risk_free(risk_free: object, history: History, needed: slice) -> Floats:
    """Return a rate for every row. Those outside `needed` are zero."""
    rates = np.zeros(len(history.values))
    if isinstance(risk_free, (float, Real)) and not isinstance(risk_free, bool):
        rates[needed] = float(risk_free)
    else:
        rates[needed] = _aligned(risk_free, history)[needed]
    if (blank := np.flatnonzero(np.isnan(rates))).size:
        raise ValueError(
            f"risk_free has no value for {len(blank)} of the rows that need one, from "
            f"{history.row(blank[0])} to {history.row(blank[-1])}. It must cover them, at the "
            f"frequency of the returns{_in_brackets(history.frequency)}."
        )
    if (wrong := np.flatnonzero(np.isinf(rates) | (rates <= -1))).size:
        raise ValueError(
            f"risk_free must be finite and above -1, got {rates[wrong[0]]} "
            f"at {history.row(wrong[0])}"
        )
    annual = rates[needed].mean() * (rows_per_year(history, needed) or 0)
    if annual > _HIGHEST_ANNUAL_RATE:
        warn(
            f"risk_free comes to {annual:.0%} a year. It is read as the return of each row, "
            "as a fraction: not as an annual rate, nor in percent."
        )
    return rates


def _aligned(risk_free: object, history: History) -> Floats:
    """Return the value for each row, or NaN."""
    table = as_column(risk_free)
    if not (is_frame(table) or isinstance(table, np.ndarray)):
        raise TypeError(f"risk_free must be a number or a series, got {type(risk_free).__name__}")
    values, labels = strip_table(table, "risk_free")
    if values.shape[1] != 1:
        raise ValueError(f"risk_free must have one column of values, got {values.shape[1]}")
    # Position -1, where a row has no match, finds the NaN.
    return np.append(values[:, 0].astype(np.float64), np.nan)[_match(labels, len(values), history)]


def _match(labels: Labels, length: int, history: History) -> Positions:
    dates = read_dates(labels, "risk_free")
    if dates is not None and history.dates is not None:
        return _match_dates(dates, history.dates, history)
    index, own = history.labels.dates, labels.dates
    if dates is None and history.dates is None and index is not None and own is not None:
        require_unique(own, "the rows of risk_free")
        return locate(index, own)
    if length != history.length:
        raise ValueError(
            "without dates on both, risk_free must have a value for each row of returns: "
            f"expected {history.length}, got {length}"
        )
    return history.rows


def _match_dates(offered: Dates, wanted: Dates, history: History) -> Positions:
    """Match by period, since one source dates a month by its first day and another by its last."""
    both = np.union1d(offered, wanted)
    ends = both
    if history.frequency is not None:
        ends = both[rebalance_positions(history._replace(dates=both), history.frequency, 0)]
    # Irregular rows can share a period, and then only their exact dates tell them apart.
    if not np.diff(np.searchsorted(ends, wanted)).all():
        ends = both
    periods, wanted_periods = np.searchsorted(ends, offered), np.searchsorted(ends, wanted)
    positions = np.full(len(ends), -1)
    positions[periods] = np.arange(len(offered))
    matched = positions[wanted_periods]

    # A finer series shows as several values in a period, or between irregular rows.
    crowding = np.bincount(periods, minlength=len(ends))[wanted_periods].max()
    steps = np.diff(matched[matched >= 0])
    if (step := max(crowding, np.median(steps) if steps.size else 1)) > 1:
        raise ValueError(
            f"risk_free has about {step:.0f} values for each row of returns. Compound it to "
            f"their frequency{_in_brackets(history.frequency)}."
        )
    return matched


def _in_brackets(frequency: str | None) -> str:
    return f" ({frequency})" if frequency else ""
