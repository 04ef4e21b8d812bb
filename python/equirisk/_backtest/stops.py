"""Tells an asset that has stopped trading from one whose market is on holiday."""

from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.show import show_some
from .._base.warn import DataWarning, warn
from .._history.table import History
from .._risk.runs import runs_of


def report_stops(
    history: History, first: int, weights: Floats, max_gap: object, subject: str
) -> dict[Any, Any]:
    """Map each asset that was held in a run of over `max_gap` blanks to its first such row.

    `weights` are the holdings from position `first` on. It warns if there is any.
    """
    labels, stop = history.labels, first + len(weights)
    stops: dict[int, int] = {}
    escaped = []
    columns, starts, ends = runs_of(np.isnan(history.values))
    is_stop = (ends - starts > history.max_gaps(max_gap, starts)) & (ends > first) & (starts < stop)
    for column, start, end in np.stack([columns, starts.clip(first), ends], axis=1)[
        is_stop
    ].tolist():
        held = np.flatnonzero(weights[start - first : end - first, column])
        if not len(held):
            continue
        stops.setdefault(column, start + int(held[0]))
        if end < stop and weights[end - first, column] == 0:
            escaped.append((float(history.values[end, column]), column, end))
    if stops:
        named = [f"{labels.asset(column)} at {history.row(row)}" for column, row in stops.items()]
        warn(
            DataWarning,
            f"{subject} held assets that had stopped trading or not begun, and they earned zero: "
            f"{show_some(named, str)}. Backtest.stopped lists them.{_escapes(history, escaped)}",
            topic="stopped",
        )
    assets = range(weights.shape[1]) if labels.assets is None else labels.assets
    rows = history.rows.tolist() if labels.dates is None else labels.dates
    return {assets[column]: rows[row] for column, row in stops.items()}


def _escapes(history: History, escaped: list[tuple[float, int, int]]) -> str:
    if not escaped:
        return ""
    named = [
        f"{move:+.1%} of {history.labels.asset(column)} at {history.row(row)}"
        for move, column, row in sorted(escaped, key=lambda each: -abs(each[0]))
    ]
    return (
        f" A sale at the stale price escaped the move on reopening: {show_some(named, str)}. "
        "Raise max_gap to hold through such a gap."
    )
