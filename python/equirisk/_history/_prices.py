"""From prices to returns."""

import numpy as np

from .._arrays import Matrices, first_true
from .._labels import Labelled, adopted, as_column, like_column, strip_table
from .._time import read_times
from ._doubts import warn_of_order
from ._runs import last_values


def to_returns(prices: Labelled) -> Labelled:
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
    returns = simple_returns(values)
    labelled = labels.at_rows(slice(1, None)).per_asset(returns)
    return labelled if table is prices else like_column(labelled, prices)


def simple_returns(prices: Matrices) -> Matrices:
    previous = prices[last_values(prices[:-1]).clip(0), np.arange(prices.shape[1])]
    return np.asarray(prices[1:] / previous - 1)
