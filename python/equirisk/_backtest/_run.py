"""Runs one strategy: forms its targets, scales them, and has the core keep the accounts."""

from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats, Positions
from .._extremes import NEARLY_NEUTRAL, warn_of_leverage
from .._history import History, window_starts
from .._history._distortions import warn_of_frozen
from .._labels import Labelled, at_rows_or_before
from .._rolling import Market
from .._status import Status
from .._time import require_annual
from .._warn import PortfolioWarning, TimingWarning, each_once, warn
from ._blanks import report_stops
from ._result import Backtest, Rebalances
from ._risk_free import read_risk_free, warn_of_high_rate
from ._setup import Setup, read_setup
from ._strategies import Strategy, Targets, read_strategy, refuse_idle_rebalance
from ._summary import Periods
from ._timing import DEFAULT_REBALANCE

# Below this volatility for each unit of gross weight, a variance is all rounding.
_NO_RISK = 1e-9
# Intraday rows that have yet to meet a night or a weekend overstate the rows in a year by more.
_MOST_OVERCOUNT = 1.25


def backtest(
    returns: Labelled,
    strategy: Any = "risk-parity",
    *,
    window: Any = None,
    rebalance: Any = DEFAULT_REBALANCE,
    start: Any = None,
    end: Any = None,
    risk_free: Labelled = 0.0,
    cost: float = 0.0,
    lag: int = 0,
    target_volatility: float | None = None,
    max_leverage: float | None = None,
    periods_per_year: float | None = None,
    **options: Any,
) -> Backtest:
    """Follow a strategy through a history of returns.

    A row earns Σ wᵢrᵢ + (1 − Σ wᵢ) r_f, less the cost of a trade just before it. Weights drift with
    prices between rebalances. A date that fails keeps the holdings, with a warning.

    Parameters
    ----------
    returns : array_like or DataFrame, shape (T, n)
        Simple returns as fractions, oldest first. A blank earns zero.
    strategy : str, dict, Series, array_like, DataFrame or callable, default "risk-parity"
        One of "risk-parity", "inverse-volatility", "equal-weight", "min-variance",
        "max-diversification" and "tangency"; fixed weights; a table of weights by date, whose dates
        take the place of `rebalance`; or a function from the window's read-only rows to weights.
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
    cost : float, default 0
        The fraction of each unit traded that is lost, the opening trade included.
    lag : int, default 0
        Weights dated t use rows up to and including t, and first earn row t + 1 + `lag`.
    target_volatility : float, optional
        Scale the weights to this annual volatility under the window's own estimate.
    max_leverage : float, optional
        The most that this scaling may make Σ |wᵢ|.
    periods_per_year : float, optional
        Rows in a year. By default the dates tell.
    **options
        `estimator`, `max_gap`, `progress` and `threads` as for `rolling`; `budgets` and the options
        of `solve` for risk parity; `long_only` for minimum variance and tangency; `constraints` for
        minimum variance too. Constraints apply before any scaling to `target_volatility`. Their
        `max_turnover` is measured from the drifted holdings at each trade, and exempts the opening
        trade and the sale of assets that left. It takes no `previous` and no `target_volatility`.

    Returns
    -------
    Backtest
    """
    with each_once():
        setup = read_setup(
            returns,
            window=window,
            rebalance=rebalance,
            start=start,
            end=end,
            risk_free=risk_free,
            cost=cost,
            lag=lag,
            target_volatility=target_volatility,
            max_leverage=max_leverage,
            periods_per_year=periods_per_year,
            **options,
        )
        chosen = read_strategy(strategy, setup)
        subject = f"strategy {strategy!r}" if isinstance(strategy, str) else "the strategy"
        for option in setup.options:
            if not chosen.takes(option):
                raise TypeError(f"{subject} does not take the option {option!r}")
        refuse_idle_rebalance([chosen], setup)
        return run(chosen, setup, subject)


def run(strategy: Strategy, setup: Setup, subject: str) -> Backtest:
    """`subject` names the strategy in warnings."""
    history, timing = setup.history, setup.timing
    formed = timing.schedule(strategy.listed)
    trade_rows = timing.earns(formed)
    earning = slice(int(trade_rows[0]), timing.stop)
    rates = read_risk_free(setup.risk_free, history, earning)[earning]
    per_year = setup.periods_per_year or history.rows_per_year(earning)
    warn_of_high_rate(rates, per_year)

    values = history.values[earning]
    market = Market(values, rates, setup.cost, trade_rows - earning.start)
    targets = strategy.targets(setup._replace(market=market), formed)
    wanted = _scale_to_target(targets, setup, formed)
    earned, weights, turnover, ruined_at = _core.keep_accounts(*market, wanted)

    _warn_of_failures(targets, history, formed, subject)
    _warn_of_leverage(wanted, setup, formed, has_rate=bool(rates.any()))
    warn_of_frozen(history, earning, np.asarray(weights.any(axis=0)))
    if ruined_at >= 0:
        warn(
            PortfolioWarning,
            f"{subject} was wiped out at {history.row(earning.start + ruined_at)}. That row "
            "counts as a return of -1, and nothing is held or earned after it.",
        )
    return Backtest(
        _calendar_of(history, earning),
        Periods(earned, rates, weights, np.where(np.isnan(values), 0.0, weights * values)),
        Rebalances(wanted, targets.status, turnover, at_rows_or_before(history.labels, formed)),
        report_stops(history, earning.start, weights, setup.options.get("max_gap"), subject),
        per_year,
    )


def _scale_to_target(targets: Targets, setup: Setup, formed: Positions) -> Floats:
    if setup.target_volatility is None or targets.volatility is None:
        return targets.weights
    wanted = setup.target_volatility / np.sqrt(_rows_per_year(setup, formed))
    gross = np.abs(targets.weights).sum(axis=1)
    if setup.max_leverage is None and (riskless := targets.volatility < _NO_RISK * gross).any():
        raise ValueError(
            f"the portfolio has no risk at {setup.history.row(formed[riskless.argmax()])}, so no "
            "leverage reaches target_volatility. Give max_leverage."
        )
    with np.errstate(divide="ignore"):
        scale = np.minimum(wanted / targets.volatility, (setup.max_leverage or np.inf) / gross)
    scaled: Floats = targets.weights * np.where(gross == 0, 0.0, scale)[:, None]
    return scaled


def _rows_per_year(setup: Setup, formed: Positions) -> Floats | float:
    """Count the rows in a year as they were known at each rebalance."""
    history = setup.history
    if setup.periods_per_year is not None or history.calendar is None:
        return require_annual(setup.periods_per_year, "target_volatility")
    starts = window_starts(history, setup.timing.window, formed)
    known = history.calendar.rows_per_year_at(starts, formed)
    if history.calendar.by_time[formed[0]]:
        whole = history.rows_per_year(slice(0, len(history.values))) or np.inf
        if known[0] > _MOST_OVERCOUNT * whole:
            warn(
                TimingWarning,
                f"up to {history.row(formed[0])} the rows come to {known[0]:,.0f} a year, but over "
                f"the whole table to {whole:,.0f}, so the first targets take too little risk. "
                "Pass periods_per_year, or start after a whole week of rows.",
            )
    return known


def _warn_of_leverage(wanted: Floats, setup: Setup, formed: Positions, *, has_rate: bool) -> None:
    if setup.target_volatility is not None:
        remedy = "Cap the leverage with max_leverage, and drop any column that is cash."
    elif "signs" in setup.options:
        remedy = NEARLY_NEUTRAL
    else:
        remedy = "Give a target_volatility and max_leverage to scale them."
    if not has_rate:
        remedy += " Without risk_free, the borrowing is free."
    row = setup.history.row
    warn_of_leverage(
        wanted, setup.history.labels, remedy, lambda k: f" at {row(max(formed[k], 0))}"
    )


def _calendar_of(history: History, earning: slice) -> History:
    """Keep the dates and labels of the rows that earn, but not the caller's numbers."""
    spacing = None if history.calendar is None else history.calendar.spacing(earning)
    return history._replace(
        frequency=None if spacing is None else str(spacing),
        calendar=None,
        values=np.empty((earning.stop - earning.start, 0), history.values.dtype),
        rows=history.rows[earning],
        dates=None if history.dates is None else history.dates[earning],
        labels=history.labels_at(np.arange(earning.start, earning.stop)),
    )


def _warn_of_failures(targets: Targets, history: History, formed: Positions, subject: str) -> None:
    failed = np.flatnonzero(targets.status)
    if not failed.size:
        return
    message = (
        f"{subject} failed on {len(failed)} of {len(formed)} rebalance dates, which kept the "
        f"holdings that they had. The first, at {history.row(formed[failed[0]])}, is "
        f"{Status(targets.status[failed[0]]).name}. Backtest.status has the reason for each."
    )
    if targets.remedy is not None:
        message += f" At {history.row(formed[targets.remedy[0]])}, {targets.remedy[1]}"
    warn(PortfolioWarning, message)
