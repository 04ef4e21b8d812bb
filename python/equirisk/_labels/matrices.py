"""Split covariances into plain matrices and labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import RETURNS_HINT, Matrices, Positions, as_matrices, require_square
from .._base.libraries import is_pandas, is_polars
from .._base.show import show, show_some
from .foreign import adopted
from .frames import pandas_values, polars_values
from .labels import UNLABELLED, Labels
from .matching import absent, locate, mismatch, require_unique, same
from .tables import split_dates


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
        return _strip_polars(cov)
    return as_matrices(cov), UNLABELLED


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


def _strip_polars(frame: Any) -> tuple[Matrices, Labels]:
    """Read a square frame, or a stack of them by date. One column of text may name the rows."""
    import polars as pl

    text = frame.select(pl.col(pl.String, pl.Categorical, pl.Enum)).columns
    undated, own = split_dates(frame)
    if own.dates is not None and len(text) == 1:
        numbers, dates = undated.drop(text), own.dates.unique(maintain_order=True)
        labels = Labels(numbers.columns, dates, polars=True)
        names = frame[text[0]].to_list()
        slots = _slots(locate(own.dates, dates), names, labels.assets)
        return _stack(polars_values(numbers, "cov"), slots, labels), labels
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
    levels = list(range(index.nlevels))
    date_of_row, dates = _group_rows(index, levels[: -assets.nlevels])
    name_of_row, names = _group_rows(index, levels[-assets.nlevels :])
    slots, labels = _slots(date_of_row, names, assets, name_of_row), Labels(assets, dates)
    return _stack(pandas_values(frame, "cov"), slots, labels), labels


def _slots(
    date_of_row: Positions, names: Any, assets: Any, name_of_row: Positions | slice = slice(None)
) -> Positions:
    """Return the place of each row among those of all the matrices."""
    if unknown := absent(names, assets):
        raise ValueError(
            "cov must be indexed by (date, asset), with a column for each asset, "
            f"but has no column for {show_some(dict.fromkeys(unknown))}. {RETURNS_HINT}"
        )
    return date_of_row * len(assets) + locate(names, assets)[name_of_row]


def _stack(values: NDArray[Any], slots: Positions, labels: Labels) -> Matrices:
    count, n = len(labels.dates), len(labels.assets)
    if not np.array_equal(slots, np.arange(count * n)):
        if (repeated := np.bincount(slots)[slots] > 1).any():
            date, asset = divmod(int(slots[repeated.argmax()]), n)
            row = (labels.dates[date], labels.assets[asset])
            raise ValueError(f"cov has more than one row for {show(row)}")
        # A row that `dropna` removed comes back as NaN.
        scattered = np.full((count * n, n), np.nan, np.result_type(values, np.float32))
        scattered[slots] = values
        values = scattered
    return as_matrices(values.reshape(count, n, n))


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
