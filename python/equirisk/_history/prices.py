"""From prices to returns."""

from typing import Any, TypeVar, overload

import numpy as np

from .._base.arrays import Floats, first_true
from .._base.hints import Array, Labelled
from .._labels.foreign import adopted
from .._labels.tables import as_column, like_column, strip_table
from .._risk.doubts import warn_of_order
from .._risk.runs import last_values
from .._time.times import read_times

_Table = TypeVar("_Table")


@overload
def to_returns(prices: Array) -> Floats: ...
@overload
def to_returns(prices: _Table) -> _Table: ...
def to_returns(prices: Any) -> Labelled:
    """Return simple returns, each from the asset's last valid price.

    A blank price gives one blank return, and the next return holds the whole move across it.
    pandas' ``pct_change`` would give two blanks, and lose that move.

    Parameters
    ----------
    prices : array_like, Series or DataFrame, shape (T,) or (T, n)
        Positive prices, oldest first, with NaN for a blank. They should include dividends.

    Returns
    -------
    ndarray, Series or DataFrame, shape (T − 1,) or (T − 1, n)
        Labelled as the prices are, without the first row.

    Examples
    --------
    >>> to_returns([100.0, float("nan"), 75.0])
    array([  nan, -0.25])
    """
    prices = adopted(prices, "prices")
    table = as_column(prices)
    values, labels = strip_table(table, "prices")
    if read_times(labels.dates, "prices") is None:
        warn_of_order(labels.dates, "prices")
    if (unusable := (values <= 0) | np.isinf(values)).any():
        row, column = first_true(unusable)
        raise ValueError(
            f"prices must be positive and finite, got {values[row, column]:g} for "
            f"{labels.asset(column)}{labels.at((row,))}. Put NaN where there is no price."
        )
    previous = values[last_values(values[:-1]).clip(0), np.arange(values.shape[1])]
    returns = values[1:] / previous - 1
    labelled = labels.at_rows(slice(1, None)).per_asset(returns)
    return labelled if table is prices else like_column(labelled, prices)
