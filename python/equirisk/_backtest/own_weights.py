"""Weights that a user gives, put in the order of the assets and on the rows of the returns."""

import numpy as np

from .._base.arrays import Floats, Mask, Positions, first_true
from .._base.show import show_some
from .._history.table import History
from .._labels.labels import Labels
from .._labels.matching import locate, require_unique
from .._labels.tables import strip_table
from .._labels.vectors import strip_vectors
from .._time.rules import formation_rows
from .._time.times import read_times


def read_vector(value: object, history: History, name: str, unnamed: float = 0.0) -> Floats:
    """Return one number for each asset. NaN is kept."""
    weights, labels = strip_vectors(value, name)
    if weights.ndim != 1:
        raise ValueError(f"{name} must be one number for each asset, got shape {weights.shape}")
    return _by_asset(weights, labels, history, name, unnamed)


def read_weights_table(table: object, history: History) -> tuple[Positions, Floats]:
    """Return the rows of the returns that a table's weights are formed at, and those weights."""
    name = "the table of weights"
    values, labels = strip_table(table, name)
    weights = _by_asset(values.astype(np.float64), labels, history, name)
    # A rolling estimate begins with blank rows, which are not dates that failed.
    begun = np.logical_or.accumulate(~np.isnan(weights).all(axis=1))
    if not begun.any():
        raise ValueError(f"{name} holds no weights")
    positions = _table_positions(labels, begun, history, name)
    # Of several dates that fall on one row, the last stands.
    latest = np.diff(positions, append=positions[-1] + 1) > 0
    return positions[latest], weights[begun][latest]


def fill_blanks(weights: Floats) -> Floats:
    """Read NaN as an asset that is not held, unless the whole row is NaN: that date failed."""
    blank = np.isnan(weights)
    return np.where(blank & ~blank.all(axis=-1, keepdims=True), 0.0, weights)


def _by_asset(
    weights: Floats, own: Labels, history: History, name: str, unnamed: float = 0.0
) -> Floats:
    labels, n = history.labels, history.values.shape[1]
    # Labels cannot be matched to an array, except as the column numbers that key a dict.
    is_dict = isinstance(own.assets, list) and not own.polars
    if own.assets is None or (labels.assets is None and not is_dict):
        if weights.shape[-1] != n:
            raise ValueError(f"{name} must cover all {n} assets, got {weights.shape[-1]}")
        ordered = weights
    else:
        require_unique(own.assets, f"the assets of {name}")
        columns = locate(own.assets, range(n) if labels.assets is None else labels.assets)
        if (unknown := np.flatnonzero(columns < 0)).size:
            names = show_some(own.assets[i] for i in unknown)
            raise ValueError(f"returns has no column for {names}, named in {name}")
        ordered = np.full((*weights.shape[:-1], n), unnamed)
        ordered[..., columns] = weights
        ordered[np.isnan(weights).all(axis=-1) & (weights.size > 0)] = np.nan
    if (infinite := np.isinf(ordered)).any():
        raise ValueError(
            f"{name} must be finite, got infinity for {labels.asset(first_true(infinite)[-1])}"
        )
    return ordered


def _table_positions(labels: Labels, kept: Mask, history: History, name: str) -> Positions:
    """Find the row at which each kept row of a table is formed. That before the first is -1."""
    times = read_times(labels.dates, name)
    if times is not None and history.calendar is not None:
        return formation_rows(history.calendar, times.take(kept), name)
    index, own = history.labels.dates, labels.dates
    if times is None and history.calendar is None and index is not None and own is not None:
        require_unique(index, "the rows of returns")
        positions = locate(own[kept], index)
        if (unknown := positions < 0).any():
            raise ValueError(f"returns has no row {show_some(own[kept][unknown])}, as {name} has")
        if (np.diff(positions) <= 0).any():
            raise ValueError(f"the rows of {name} must be unique, and in the order of returns")
        return positions
    if len(kept) != history.length:
        raise ValueError(
            f"without dates on both, {name} must have a row for each row of returns: "
            f"expected {history.length}, got {len(kept)}"
        )
    return np.searchsorted(history.rows, np.flatnonzero(kept), "right") - 1
