"""Split labelled input into plain arrays and labels, in one order of assets and dates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import RETURNS_HINT, Floats, Matrices, as_matrices, as_vectors, require_square
from .._libraries import is_pandas, is_polars
from .._show import show, show_some
from .._time import same_moments, times_of
from ._foreign import adopted
from ._frames import pandas_values, polars_values
from ._matching import absent, locate, mismatch, require_unique, same
from ._restore import UNLABELLED, Labels
from ._tables import split_dates

_PORTFOLIOS = ("weights", "rival")


def strip_matrices(cov: Any) -> tuple[Matrices, Labels]:
    """Return (..., n, n) matrices whose rows and columns both follow the labels."""
    if isinstance(cov, np.ndarray):
        return as_matrices(cov), UNLABELLED
    cov = adopted(cov, "cov")
    if is_pandas(cov, "DataFrame"):
        require_unique(cov.columns, "the columns of cov")
        if cov.index.nlevels > cov.columns.nlevels:
            return _strip_stacked(cov)
        require_square(cov.shape)
        matrix = as_matrices(pandas_values(cov, "cov"))
        matrix, assets = _order_square(matrix, cov.index, cov.columns)
        return matrix, Labels(assets)
    if is_polars(cov, "DataFrame"):
        return _strip_polars_square(cov)
    return as_matrices(cov), UNLABELLED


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
    values: Floats, own: Labels, target: Labels, name: str, against: str = "cov"
) -> tuple[Floats, Labels]:
    """Put `values` in the order of `target`, which takes from `own` the labels that it lacks.

    A portfolio need not name the assets that it does not hold.
    """
    if own.assets is None:
        return values, target
    require_unique(own.assets, f"the assets of {name}")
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
            raise ValueError(f"{name} and {against} must have the same assets; {difference}")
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


def _order_square(matrix: Matrices, rows: Any, columns: Any) -> tuple[Matrices, Any]:
    """Return the matrix with its columns in the order of its rows, and the assets."""
    if same(rows, columns):
        return matrix, columns
    require_unique(rows, "the rows of cov")
    difference = mismatch(rows, "its rows", columns, "its columns")
    if not difference:
        return matrix[:, locate(rows, columns)], rows
    # An axis that merely counts from 0 was never labelled, and follows the other.
    if same(rows, range(len(rows))):
        return matrix, columns
    # Rows of dates are returns, not assets.
    if same(columns, range(len(columns))) and all(isinstance(row, str) for row in rows):
        return matrix, rows
    raise ValueError(
        f"cov must have the same assets in its rows and columns; {difference}. {RETURNS_HINT}"
    )


def _strip_polars_square(frame: Any) -> tuple[Matrices, Labels]:
    """Read a square frame, in which one extra column of text may name the rows."""
    import polars as pl

    text = frame.select(pl.col(pl.String, pl.Categorical, pl.Enum)).columns
    named_rows = len(text) == 1 and frame.width == frame.height + 1
    numbers = frame.drop(text) if named_rows else frame
    require_square(numbers.shape)
    rows = frame[text[0]].to_list() if named_rows else numbers.columns
    matrix, assets = _order_square(
        as_matrices(polars_values(numbers, "cov")), rows, numbers.columns
    )
    return matrix, Labels(assets, polars=True)


def _strip_stacked(frame: Any) -> tuple[Matrices, Labels]:
    """Read the (date, asset) by asset frame of `returns.rolling(window).cov()`."""
    index, assets = frame.index, frame.columns
    n = len(assets)
    levels = list(range(index.nlevels))
    date_of_row, dates = _group_rows(index, levels[: -assets.nlevels])
    name_of_row, names = _group_rows(index, levels[-assets.nlevels :])
    if unknown := absent(names, assets):
        raise ValueError(
            "cov must be indexed by (date, asset), with a column for each asset, "
            f"but has no column for {show_some(unknown)}. {RETURNS_HINT}"
        )

    values = pandas_values(frame, "cov")
    size = len(dates) * n
    slots = date_of_row * n + locate(names, assets)[name_of_row]
    if not np.array_equal(slots, np.arange(size)):
        repeated = np.bincount(slots)[slots] > 1
        if repeated.any():
            raise ValueError(f"cov has more than one row for {show(index[repeated.argmax()])}")
        # A row that `dropna` removed comes back as NaN.
        scattered = np.full((size, n), np.nan, np.result_type(values, np.float32))
        scattered[slots] = values
        values = scattered
    return as_matrices(values.reshape(len(dates), n, n)), Labels(assets, dates)


def _group_rows(index: Any, levels: list[int]) -> tuple[NDArray[np.intp], Any]:
    """Return each row's group under some levels of a MultiIndex, and the groups' labels.

    Groups are numbered as they first appear. Only the integer codes are read, which spares
    building a label for each row.
    """
    import pandas as pd

    # A missing label has the code -1.
    codes = [index.codes[level].astype(np.intp) + 1 for level in levels]
    keys = np.ravel_multi_index(codes, [len(index.levels[level]) + 1 for level in levels])
    groups, _ = pd.factorize(keys)
    first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))
    other_levels = [level for level in range(index.nlevels) if level not in levels]
    return groups, index[first_rows].droplevel(other_levels)
