"""Runs of blanks or zeros down the columns of a table."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Mask, Matrices, Positions


class Runs(NamedTuple):
    """Run k fills rows `starts[k]` to just before `stops[k]`. They go column by column."""

    columns: Positions
    starts: Positions
    stops: Positions


def runs_of(mask: Mask) -> Runs:
    which = np.flatnonzero(mask.any(axis=0) if mask.any() else ())
    columns, edges = np.nonzero(np.diff(mask.T[which], prepend=False, append=False))
    return Runs(which[columns[::2]], edges[::2], edges[1::2])


def last_values(values: Matrices) -> Positions:
    """Return the position of each asset's latest value at each row, or -1."""
    positions = np.arange(len(values))[:, None]
    return np.maximum.accumulate(np.where(np.isnan(values), -1, positions))
