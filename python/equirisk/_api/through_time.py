"""Risk parity weights for every rebalance date of a table of returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.hints import Array, Convertible, Frame, PerAsset, Polars
from .._dask.blocks import is_dask_array
from .._dask.lazy_windows import outline, roll_lazily
from .._history.estimators import Estimator
from .._history.schedule import (
    Rebalance,
    Window,
    first_full_window,
    kept_if_iterator,
    rebalance_positions,
    refuse_dates_before,
)
from .._history.table import read_history
from .._history.windows import RollingOptions, Windows
from .._mandate.groups import GroupBudgets
from .._mandate.leverage import read_leverage
from .._portfolios.objectives.risk_parity import RiskParity
from .._portfolios.registry import drop_unset
from .._portfolios.route import run
from .._portfolios.solution import Solution

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from typing_extensions import Unpack


@overload
def rolling(
    returns: Array, window: Window, **options: Unpack[RollingOptions]
) -> Solution[Floats, NDArray[Any]]: ...
@overload
def rolling(
    returns: Frame, window: Window, **options: Unpack[RollingOptions]
) -> Solution[Frame, pd.Series[Any]]: ...
@overload
def rolling(
    returns: Polars, window: Window, **options: Unpack[RollingOptions]
) -> Solution[Polars, pl.Series]: ...
@overload
def rolling(returns: object, window: Window, **options: Unpack[RollingOptions]) -> Solution: ...
def rolling(
    returns: object,
    window: Window,
    *,
    rebalance: Rebalance = 1,
    estimator: Estimator | Convertible = "sample",
    max_gap: int | None = None,
    universe: PerAsset | None = None,
    min_periods: int | None = None,
    budgets: PerAsset | GroupBudgets | None = None,
    target_volatility: float | None = None,
    max_leverage: float | None = None,
    periods_per_year: float | None = None,
    progress: bool = False,
    **options: Any,
) -> Solution:
    """Return risk parity weights for each rebalance date, from the window that ends on it.

    Weights dated t use the rows up to and including t, so the first row they can earn is t + 1.
    An asset is in at t if it has a value at or before the window's first row, has no run of more
    than `max_gap` blanks in the window, and is not constant there. The others get weight 0, and
    the budgets are rescaled over those that are in.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns, oldest first, with NaN for a blank. The dates are the index of a pandas
        frame, or the date column of a polars frame. Rows that are all NaN are dropped first.
        A Dask array gives a lazy result, and must have no such row.
    window : int, "expanding", str or timedelta
        A number of rows, every row so far, or a span such as ``"3Y"``, ``"6M"`` or ``"90D"``.
    rebalance : int, str or list of dates, default 1
        Every so many rows from the first full window; the last row of each ``"daily"``,
        ``"weekly"``, ``"monthly"``, ``"quarterly"`` or ``"annual"`` period, the unfinished one
        included; or the last row at or before each listed date.
    estimator : str, EWMA, callable, estimator or DataFrame, default "sample"
        As for `covariance`, on the window's rows and the assets that are in. Or a (date, asset)
        frame of covariances for one row's returns, whose latest at or before each date applies.
    max_gap : int, optional
        The longest run of blanks that counts as zero returns: 5 where dated rows are daily, else 0.
    universe : array_like, Series, dict or DataFrame of bool, optional
        Who may be held. A table changes it over time, and is read as one of `budgets` is.
    min_periods : int, optional
        An asset is in with this many values in the window, the last at most `max_gap` rows old.
        Blanks are then not zeros: volatilities come from each asset's own rows, and correlations
        from the rows that each pair shares.
    budgets : array_like, Series, dict, DataFrame or GroupBudgets, optional
        The risk budgets, equal by default. To change them over time, pass a frame, whose latest
        row at or before each date applies, or an array with a row for each rebalance or for each
        row of `returns`.
    target_volatility, max_leverage, periods_per_year : float, optional
        As for `solve`, under each window's own estimate. Dates can tell the rows in a year.
    progress : bool, default False
        Show a bar on standard error.
    **options
        `method`, `tol`, `max_iter`, `initial`, `check_psd`, `threads`, `constraints`,
        `definition`, `signs`, `scale`, `expected_returns` and `risk_multiple`, as for `solve`.
        `measure`, `level` and `target` take the window's rows as `Scenarios`.
        `signs`, `expected_returns`, and the bounds and `previous` of the constraints may change
        over time as `budgets` do. The limits on an asset that is out do not apply.

    Returns
    -------
    Solution
        With a row for each rebalance, whose numbers in `returns` are its `rows`. A date that
        fails has NaN weights and a status that says why; it raises nothing.

    Warns
    -----
    EquiriskWarning
        Once for each thing that makes the weights doubtful, such as a gap or a frozen price.
    """
    is_lazy = is_dask_array(returns)
    history = outline(returns) if is_lazy else read_history(returns)
    first = first_full_window(history, window, min_periods)
    rebalance = kept_if_iterator(rebalance)
    refuse_dates_before(history, rebalance, first)
    ends = rebalance_positions(history, rebalance, first)

    options = drop_unset(options, "threads")
    threads, usable = options.pop("threads", None), RiskParity.options()
    if unusable := [name for name in options if name not in usable]:
        raise TypeError(
            f"the option {unusable[0]!r} has no effect on risk-parity weights from a table of "
            f"returns. Their options are estimator, max_gap, universe, min_periods, "
            "target_volatility, max_leverage, periods_per_year, progress, threads, "
            f"{', '.join(usable)}."
        )
    objective = RiskParity(budgets, **options)
    windows = Windows(history, window, ends, estimator, max_gap, progress, universe, min_periods)
    leverage = read_leverage(target_volatility, max_leverage, periods_per_year)
    if is_lazy:
        return roll_lazily(objective, windows, returns, threads, leverage)
    return run(objective, windows, threads, leverage)
