"""Split per-asset arguments into arrays and labels, in one order of assets and dates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, as_vectors
from .._base.libraries import is_pandas, is_polars
from .._base.show import show_some
from .._time.rules import same_moments
from .._time.times import times_of
from .foreign import adopted
from .frames import pandas_values, polars_values
from .labels import UNLABELLED, Labels
from .matching import locate, mismatch, require_unique, same
from .tables import split_dates

_PORTFOLIOS = ("weights", "rival")


def strip_vectors(value: Any, name: str) -> tuple[Floats, Labels]:
    """Return (..., n) values and their own labels."""
    if isinstance(value, np.ndarray):
        return as_vectors(value, name), UNLABELLED
    value = adopted(value, name)
    if is_pandas(value, "Series"):
        return as_vectors(pandas_values(value, name), name), Labels(value.index)
    if is_pandas(value, "DataFrame"):
        return as_vectors(pandas_values(value, name), name), Labels(value.columns, value.index)
    if is_polars(value, "DataFrame"):
        # A polars Series has no labels, so a frame of one row stands for one labelled vector.
        numbers, labels = split_dates(value)
        rows = as_vectors(polars_values(numbers, name), name)
        return rows[0] if len(rows) == 1 and labels.dates is None else rows, labels
    if isinstance(value, Mapping):
        vector = as_vectors(list(value.values()), name)
        if vector.ndim != 1:
            raise ValueError(f"{name} must map each asset to one number")
        return vector, Labels(list(value))
    return as_vectors(value, name), UNLABELLED


def align(
    values: Floats,
    own: Labels,
    target: Labels,
    name: str,
    against: str = "cov",
    kind: str = "assets",
) -> tuple[Floats, Labels]:
    """Put `values` in the order of `target`, which takes from `own` the labels that it lacks.

    A portfolio need not name the assets that it does not hold.
    """
    if own.assets is None:
        return values, target
    require_unique(own.assets, f"the {kind} of {name}")
    if target.assets is None:
        if not (own.polars or is_pandas(own.assets, "Index")):
            raise TypeError(
                f"{name} is a dict, but {against} has no labels to match its keys to. "
                f"Pass {against} as a DataFrame, or {name} as a list in the order of {against}."
            )
        return values, own
    if not same(own.assets, target.assets):
        columns = locate(target.assets, own.assets)
        named = np.count_nonzero(columns >= 0)
        if named < len(own.assets) or (named < len(columns) and name not in _PORTFOLIOS):
            difference = mismatch(own.assets, name, target.assets, against)
            raise ValueError(f"{name} and {against} must have the same {kind}; {difference}")
        if named < len(columns):
            # Column -1 finds the zeros.
            values = np.concatenate([values, np.zeros((*values.shape[:-1], 1))], axis=-1)
        values = values[..., columns]
    if own.dates is None:
        return values, target
    if target.dates is None:
        return values, own._replace(assets=list(target.assets) if own.polars else target.assets)
    return select_dates(values, own.dates, target.dates, name), target


def select_dates(values: NDArray[Any], dates: Any, wanted: Any, name: str) -> NDArray[Any]:
    """Spare dates are fine: a rolling covariance starts later than the history it comes from."""
    if same(dates, wanted):
        return values
    require_unique(dates, f"the dates of {name}")
    times, wanted_times = times_of(dates), times_of(wanted)
    if times is None or wanted_times is None:
        rows = locate(wanted, dates)
    else:
        rows = same_moments(wanted_times, times, name)
    if len(lacking := np.flatnonzero(rows < 0)):
        raise ValueError(
            f"{name} must have a row for each date of cov, but lacks {show_some(wanted[lacking])}"
        )
    return values[rows]
