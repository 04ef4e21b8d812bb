"""Tells an asset that has stopped trading from one whose market is on holiday."""

import numpy as np

from .._arrays import Floats, Mask, Matrices
from .._history import History, Positions
from .._rolling import read_max_gap


def trading_at(history: History, positions: Positions, max_gap: object) -> Mask:
    """Return which assets had a value at each position, or at most `max_gap` rows before it."""
    last = _last_values(history.values)[positions]
    trading: Mask = (last >= 0) & (positions[:, None] - last <= read_max_gap(history, max_gap))
    return trading


def stopped_while_held(
    history: History, first: int, weights: Floats, max_gap: object
) -> dict[int, int]:
    """Map each asset that was held in a run of over `max_gap` blanks to its first such row.

    `weights` are the holdings from position `first` on.
    """
    gap, stop = read_max_gap(history, max_gap), first + len(weights)
    held_blank = np.isnan(history.values[first:stop]) & (weights != 0)
    stopped = {}
    for column in np.flatnonzero(held_blank.any(axis=0)).tolist():
        valid = np.flatnonzero(~np.isnan(history.values[:, column]))
        edges = np.concatenate(([-1], valid, [len(history.values)]))
        rows = first + np.flatnonzero(held_blank[:, column])
        run_lengths = np.diff(edges)[np.searchsorted(valid, rows)] - 1
        if (long := run_lengths > gap).any():
            stopped[column] = int(rows[long.argmax()])
    return stopped


def _last_values(values: Matrices) -> Positions:
    """Return the position of each asset's latest value at each row, or -1."""
    positions = np.arange(len(values))[:, None]
    return np.maximum.accumulate(np.where(np.isnan(values), -1, positions))
