"""The public call for one strategy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.hints import Array, Frame, PerAsset, Polars
from .._base.warn import each_once, overheard
from .._history.schedule import Rebalance, Window
from .accounts import follow
from .result import Backtest
from .setup import BacktestOptions, read_setup
from .strategies import read_strategy, refuse_idle_rebalance
from .timing import DEFAULT_REBALANCE

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    from typing_extensions import Unpack


@overload
def backtest(
    returns: Array, strategy: Any = ..., **options: Unpack[BacktestOptions]
) -> Backtest[Floats, NDArray[Any], Floats]: ...
@overload
def backtest(
    returns: Frame, strategy: Any = ..., **options: Unpack[BacktestOptions]
) -> Backtest[Frame, pd.Series[Any], pd.Series[float]]: ...
@overload
def backtest(
    returns: Polars, strategy: Any = ..., **options: Unpack[BacktestOptions]
) -> Backtest[Polars, pl.Series, Polars]: ...
@overload
def backtest(
    returns: object, strategy: Any = ..., **options: Unpack[BacktestOptions]
) -> Backtest: ...
def backtest(
    returns: object,
    strategy: Any = "risk-parity",
    *,
    window: Window | None = None,
    rebalance: Rebalance = DEFAULT_REBALANCE,
    start: object = None,
    end: object = None,
    risk_free: float | PerAsset = 0.0,
    cost: float | PerAsset = 0.0,
    borrow_spread: float = 0.0,
    short_fee: float | PerAsset = 0.0,
    excess: bool = False,
    drift_band: float | None = None,
    lag: int = 0,
    target_volatility: float | None = None,
    max_leverage: float | None = None,
    periods_per_year: float | None = None,
    **options: Any,
) -> Backtest:
    """Follow a strategy through a history of returns.

    A row earns Σ wᵢrᵢ + (1 − Σ wᵢ) r_f, less its financing and the cost of a trade just before it.
    Weights drift with prices between rebalances. A date that fails keeps the holdings, with a
    warning.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns as fractions, oldest first. A blank earns zero.
    strategy : str, dict, Series, array_like, DataFrame or callable, default "risk-parity"
        One of "risk-parity", "inverse-volatility", "equal-weight", "min-variance",
        "max-diversification", "tangency", "hierarchical" and "factor-risk-parity"; fixed weights;
        a table of weights by date, whose dates take the place of `rebalance`; or a function from
        the window's read-only rows to weights.
        Weights go by label, and an asset without one is not held. They may be levered or short.
    window : int or str, optional
        As for `rolling`. It may be left out only if nothing is estimated.
    rebalance : int, str or list of dates, default "monthly"
        As for `rolling`. Beside a table of weights, it is an error.
    start, end : date or int, optional
        The first and last row to earn: dates, or row numbers for undated returns. Earlier rows
        serve as history, and the opening weights are formed just before `start`.
    risk_free : float or Series, default 0
        The return of cash in each row, not a year. A series is matched by date.
    cost : float, or one for each asset, default 0
        The fraction of each unit traded that is lost, the opening trade included.
    borrow_spread : float, default 0
        What borrowed cash costs a year, over `risk_free`. It accrues by days / 365.
    short_fee : float, or one for each asset, default 0
        The same, on short positions.
    excess : bool, default False
        True for futures: a row earns Σ wᵢrᵢ + r_f, and nothing is borrowed.
    drift_band : float, optional
        Trade only if some weight is further than this from its target, and then trade fully. The
        opening trade always happens, and so does one when a held asset is out.
    lag : int, default 0
        Weights dated t use rows up to and including t, and first earn row t + 1 + `lag`.
    target_volatility : float, optional
        Scale the weights to this annual volatility under the window's own estimate.
    max_leverage : float, optional
        The most that this scaling may make Σ |wᵢ|.
    periods_per_year : float, optional
        Rows in a year. By default the dates tell.
    **options
        `estimator`, `max_gap`, `universe`, `min_periods`, `progress` and `threads` as for
        `rolling`; `budgets`, `measure`, `level`, `target` and the options of `solve` for risk
        parity; `long_only` for minimum variance and tangency; `constraints` for minimum variance
        too. Constraints apply before any scaling to `target_volatility`, unless they are
        `after_leverage`. Their `max_turnover` is measured from the drifted holdings at each trade,
        and exempts the opening trade and the sale of assets that left. It takes no `previous`, and
        a target only after leverage. The hierarchical and factor strategies take the options of
        their functions, with `factor_budgets` for the budgets of the factors.

    Returns
    -------
    Backtest
    """
    with each_once(), overheard() as heard:
        setup = read_setup(
            returns,
            window=window,
            rebalance=rebalance,
            start=start,
            end=end,
            risk_free=risk_free,
            cost=cost,
            borrow_spread=borrow_spread,
            short_fee=short_fee,
            excess=excess,
            drift_band=drift_band,
            lag=lag,
            target_volatility=target_volatility,
            max_leverage=max_leverage,
            periods_per_year=periods_per_year,
            **options,
        )
        chosen = read_strategy(strategy, setup)
        subject = f"strategy {strategy!r}" if isinstance(strategy, str) else "the strategy"
        for option in setup.options:
            if not chosen.takes(option, setup):
                raise TypeError(f"{subject} does not take the option {option!r}")
        refuse_idle_rebalance([chosen], setup)
        return follow(chosen, setup, subject, heard)
