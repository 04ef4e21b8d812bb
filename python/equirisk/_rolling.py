"""Weights for every rebalance date of a table of returns, in one call into the core."""

from typing import Any, NamedTuple

import numpy as np

from . import _core, _dask, _options
from ._arrays import Floats, Mask, Matrices, Positions
from ._extremes import NEARLY_NEUTRAL, warn_of_cash, warn_of_leverage
from ._history import (
    Estimator,
    History,
    _distortions,
    first_full_window,
    gather_by_date,
    is_listed,
    read_estimator,
    read_history,
    rebalance_positions,
    refuse_dates_before,
    room_for_covariance,
    window_starts,
)
from ._labels import Labelled
from ._limits import Limits, check_limits, funded, place, tables_of
from ._progress import progress_bar
from ._request import read_mandate, read_settings, read_threads
from ._show import show_some
from ._solution import Solution
from ._status import Results, Status
from ._warn import PortfolioWarning, warn

COMMON_OPTIONS = ("max_gap", "progress", "threads")
# The options of each objective, beyond those of the estimate.
_SCALAR_OPTIONS = {
    "risk-parity": (
        "method",
        "tol",
        "max_iter",
        "check_psd",
        "constraints",
        "definition",
        "scale",
        "risk_multiple",
    ),
    "min-variance": ("long_only", "constraints"),
    "max-diversification": (),
    "tangency": ("long_only",),
    "inverse-volatility": (),
    "given": (),
}
_PER_ASSET_OPTIONS = {
    "risk-parity": ("budgets", "initial", "signs", "expected_returns"),
    "tangency": ("expected_returns",),
}


class Market(NamedTuple):
    """What a backtest earns between its trades. Trade k comes just before row `trade_rows[k]`."""

    returns: Matrices
    risk_free: Floats
    cost: float
    trade_rows: Positions


class Windows(NamedTuple):
    """The outcome of R windows.

    Attributes
    ----------
    solution : Solution
    members : ndarray of bool, shape (R, n)
        Who is in each window.
    volatility : ndarray, shape (R,), or None
        That of one row's return on the weights, under the window's estimate. Only if measured.
    """

    solution: Solution
    members: Mask
    volatility: Floats | None


def rolling(
    returns: Labelled,
    window: Any,
    *,
    rebalance: Any = 1,
    estimator: Estimator = "sample",
    max_gap: int | None = None,
    budgets: Labelled = None,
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
    estimator : {"sample", "ledoit-wolf"} or EWMA, default "sample"
        As for `covariance`, on the window's rows and the assets that are in.
    max_gap : int, optional
        The longest run of blanks that counts as zero returns: 5 where dated rows are daily, else 0.
    budgets : array_like, Series, dict or DataFrame, optional
        The risk budgets, equal by default. To change them over time, pass a frame, whose latest
        row at or before each date applies, or an array with a row for each rebalance or for each
        row of `returns`.
    progress : bool, default False
        Show a bar on standard error.
    **options
        `method`, `tol`, `max_iter`, `initial`, `check_psd`, `threads`, `constraints`,
        `definition`, `signs`, `scale`, `expected_returns` and `risk_multiple`, as for `solve`.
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
    lazy = _dask.is_array(returns)
    history = _dask.outline(returns) if lazy else read_history(returns)
    first = first_full_window(history, window)
    if is_listed(rebalance):
        # The dates are read twice, which would exhaust an iterator.
        rebalance = list(rebalance)
        refuse_dates_before(history, rebalance, first)
    ends = rebalance_positions(history, rebalance, first)
    options = drop_unset(options)
    _refuse_unusable(options, "risk-parity")
    options.update(estimator=estimator, max_gap=max_gap, budgets=budgets, progress=progress)
    if lazy:
        return _dask.rolling(solve_windows, returns, window, ends, **options)
    return solve_windows(history, window, ends, **options).solution


def solve_windows(
    history: History,
    window: object,
    ends: Positions,
    *,
    objective: str = "risk-parity",
    measure: bool = False,
    weights: Floats | None = None,
    excess: Matrices | None = None,
    market: Market | None = None,
    estimator: object = "sample",
    max_gap: object = None,
    progress: object = False,
    threads: object = None,
    **options: Any,
) -> Windows:
    """Estimate and solve the window that ends at each of `ends`.

    The objective ``"given"`` solves nothing. It takes the (R, n) `weights`, or equal ones, with
    zero for the assets that are not in. ``"tangency"`` expects each asset to earn its mean over
    the window, with rows weighted as the estimator weighs them. Given `excess` returns, the
    estimate is made from those, and an asset is in only if they are not constant either.
    Given a `market`, a turnover limit is measured from the holdings that drift in it, and a date
    whose signs take no position holds cash.
    """
    options = drop_unset(options)
    _refuse_unusable(options, objective)
    per_asset = {
        name: options.pop(name) for name in _PER_ASSET_OPTIONS.get(objective, ()) if name in options
    }
    given = {*per_asset, *options}
    constraints = options.pop("constraints", None)
    settings = _read_objective(objective, weights is not None, given, options)
    tables = {} if constraints is None else tables_of(constraints)
    inputs = gather_by_date(history, ends, **per_asset, **tables)
    inputs, limits = (inputs, None) if constraints is None else place(constraints, inputs)
    mandate = read_mandate(inputs)
    if limits is not None:
        check_limits(limits, inputs, settings, drifting=market is not None)
        mandate |= limits.mandate(inputs)
        if market is not None and limits.max_turnover is not None:
            mandate["market"] = market
    if weights is not None:
        mandate["weights"] = inputs.broadcast(np.asarray(weights, np.float64))
    if excess is not None:
        mandate["excess"] = excess
    gaps = history.max_gaps(max_gap, ends)
    may_go_flat = market is not None and "signs" in mandate
    settings |= {**read_estimator(estimator), "measure": measure}
    starts = window_starts(history, window, ends)
    most_threads = read_threads(threads)

    with (
        room_for_covariance(history),
        progress_bar(len(ends), shown=_options.flag(progress, "progress")) as report,
    ):
        arrays, members, volatility, gapped, inflation = _core.rolling(
            history.values, starts, ends, gaps, mandate, settings, most_threads, report
        )
    results = Results(*arrays)
    if may_go_flat:
        flat = _without_signal(mandate["signs"], members)
        if "market" in mandate:
            _refuse_closing(flat, results, history, ends)
        results.weights[flat], results.status[flat] = 0, Status.CONVERGED
        if volatility is not None:
            volatility[flat] = 0
    if limits is not None:
        limits = limits.among(members & funded(inputs))
    solution = Solution(results, inputs.labels, history.rows[ends], limits)
    if not len(ends):
        return Windows(solution, members, volatility)

    def at(position: tuple[int, ...]) -> str:
        return f" at {history.row(ends[position[0]])}"

    def volatilities(k: int) -> Floats:
        return np.where(members[k], history.volatilities(starts[k], ends[k]), np.nan)

    rows = slice(int(starts[0]), int(ends[-1]) + 1)
    wanted = funded(inputs) if weights is None else weights != 0
    never_in = ~members.any(axis=0) & np.atleast_2d(wanted).any(axis=0) & ~gapped
    _distortions.warn_of_gaps(history, gapped, gaps)
    if limits is not None:
        never_in &= ~_warn_of_waived(limits, history, ends, max_gap)
    _distortions.warn_of_never_in(history, rows, never_in)
    if objective != "given" or measure:
        held = members & wanted
        _distortions.warn_of_frozen(history, rows, np.asarray(held.any(axis=0)))
        _distortions.warn_of_zeros(history, starts, ends, held)
        _distortions.warn_of_shrinkage(history.labels, inflation * held.any(axis=0))
    if objective != "given":
        warn_of_cash(results.weights, history.labels, volatilities, at)
    if market is None and "signs" in mandate and "gross" not in settings:
        warn_of_leverage(results.weights, history.labels, NEARLY_NEUTRAL, at)
    return Windows(solution, members, volatility)


def _warn_of_waived(limits: Limits, history: History, ends: Positions, max_gap: object) -> Mask:
    """Warn of floors that were skipped for assets that have data, and tell which assets."""
    bounds, rows = limits.waived(np.asarray(limits.present), history.trading_at(ends, max_gap))
    assets: Mask = np.asarray(bounds.any(axis=0))
    named = [history.labels.asset(i) for i in np.flatnonzero(assets).tolist()]
    named += [limits.row_names[k] for k in np.flatnonzero(rows.any(axis=0))]
    if named:
        first = np.argmax(bounds.any(axis=1) | rows.any(axis=1))
        warn(
            PortfolioWarning,
            f"the floor of {show_some(named, str)} was waived, first at "
            f"{history.row(ends[first])}. An asset that is constant, new or back from a long gap "
            "is out of the window, though it has data. Hold cash outside the portfolio, or set "
            "a floor only from the date on which its asset is in.",
            topic="waived",
        )
    return assets


def _without_signal(signs: Floats, members: Mask) -> Mask:
    """Tell which dates want no position. One that merely lacks data stays a failure."""
    wanted = signs != 0
    return np.asarray(~(wanted & members).any(axis=1) & (members.any(axis=1) | ~wanted.any(axis=1)))


def _refuse_closing(flat: Mask, results: Results, history: History, ends: Positions) -> None:
    """Each date is all in or all out, so a limit on turnover cannot spread a move into cash."""
    closing = flat & np.logical_or.accumulate(results.status == Status.CONVERGED)
    if closing.any():
        raise ValueError(
            f"max_turnover cannot be combined with signs that close every position, as they do at "
            f"{history.row(ends[closing.argmax()])}. Leave max_turnover out, or keep a position."
        )


def options_of(objective: str) -> tuple[str, ...]:
    """Name the options of an objective, beyond those of the estimate."""
    return (*_PER_ASSET_OPTIONS.get(objective, ()), *_SCALAR_OPTIONS[objective])


def drop_unset(options: dict[str, Any]) -> dict[str, Any]:
    """Drop the options that are None. A name that nothing takes stays, so that it is refused."""
    known = {"estimator", *COMMON_OPTIONS}.union(*map(options_of, _SCALAR_OPTIONS))
    return {
        name: value for name, value in options.items() if value is not None or name not in known
    }


def _refuse_unusable(options: dict[str, Any], objective: str) -> None:
    usable = (*options_of(objective), "threads")
    for name in options:
        if name not in usable:
            raise TypeError(
                f"the option {name!r} has no effect on {objective} weights from a table of "
                f"returns. Their options are estimator, max_gap, progress, {', '.join(usable)}."
            )


def _read_objective(
    objective: str, has_weights: bool, given: set[str], options: dict[str, Any]
) -> dict[str, Any]:
    if objective == "risk-parity":
        return read_settings(given, **options)
    if objective == "given":
        return {"weighting": "given" if has_weights else "equal"}
    if objective == "inverse-volatility":
        return {"weighting": objective}
    long_only = options.get("long_only", objective != "tangency")
    return {"objective": objective, "long_only": _options.flag(long_only, "long_only")}
