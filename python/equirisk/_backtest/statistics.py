"""The figures by which backtests are compared, over the rows that all of them earned."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Positions
from .._base.hints import Labelled
from .._base.show import show, show_some
from .._base.warn import DataWarning, warn
from .._labels.beyond_input import by_strategy
from .._time.calendar import Calendar, require_annual
from .._time.times import Times, days_of, times_of
from .compare import Comparison
from .result import Backtest, Rows
from .summary import Periods, summarise


@overload
def statistics(backtests: Backtest) -> dict[str, float]: ...
@overload
def statistics(backtests: Mapping[Any, Backtest]) -> Any: ...
def statistics(backtests: Backtest | Mapping[Any, Backtest]) -> Labelled:
    """Return the usual statistics of one backtest, or a table of them for several.

    Parameters
    ----------
    backtests : Backtest, or dict of them by name
        Several are measured over the rows that all of them earned.

    Returns
    -------
    dict, DataFrame or Comparison
        ``total_return``; ``cagr``; ``volatility``, ``sharpe``, ``max_drawdown`` and ``turnover``,
        as in `Backtest.summary`; ``sortino``, on the excess returns that fall below zero;
        ``calmar``, which is ``cagr / max_drawdown``; ``mean_leverage``, the mean of Σ |w|; and
        ``cost_drag``, a year's trading costs, spreads and fees. A ratio to zero is NaN.
    """
    if isinstance(backtests, Backtest):
        return measure(backtests, np.arange(len(backtests._rows.numbers)))
    named = read_backtests(backtests)
    table = Comparison(
        (name, measure(named[name], rows)) for name, rows in shared_rows(named).items()
    )
    labels = next(iter(named.values()))._rows.labels
    return table if labels.assets is None else by_strategy(labels, table)


def read_backtests(backtests: object) -> dict[Any, Backtest]:
    if not isinstance(backtests, Mapping):
        raise TypeError(
            "backtests must be a Backtest, or a dict of them by name, "
            f"got {type(backtests).__name__}"
        )
    if not backtests:
        raise ValueError("backtests must hold at least one Backtest")
    for name, each in backtests.items():
        if not isinstance(each, Backtest):
            raise TypeError(f"{show(name)} must be a Backtest, got {type(each).__name__}")
    return dict(backtests)


def shared_rows(backtests: dict[Any, Backtest]) -> dict[Any, Positions]:
    """Return each backtest's positions of the rows that all of them earned."""
    moments = {name: _moments(each._rows) for name, each in backtests.items()}
    spacings = {name: each._rows.spacing or "undated" for name, each in backtests.items()}
    if len(set(spacings.values())) > 1:
        kinds = (f"{show(name)} is {spacing}" for name, spacing in spacings.items())
        raise ValueError(f"the backtests must have rows of one kind, but {show_some(kinds, str)}")
    shared = reduce(np.intersect1d, moments.values())
    if len(shared) < 2:
        raise ValueError(f"the backtests must share at least 2 rows, but share {len(shared)}")
    positions = {name: np.searchsorted(own, shared) for name, own in moments.items()}
    skipped = {name: int(at[-1] - at[0]) + 1 - len(at) for name, at in positions.items()}
    if lost := [f"{count:,} of {show(name)}" for name, count in skipped.items() if count]:
        warn(
            DataWarning,
            "the backtests have different dates within the span that they share, so the returns of "
            f"some rows are left out: {show_some(lost, str)}. Run them on one table of returns.",
        )
    return positions


def _moments(rows: Rows) -> NDArray[Any]:
    """Return what tells a row from those of another backtest. These increase."""
    if rows.clock is None:
        return rows.numbers
    if len(np.unique(days := days_of(rows.clock))) == len(days):
        return days
    times = times_of(rows.labels.dates)
    return rows.clock if times is None else times.instants


def rows_a_year(rows: Rows, kept: Positions) -> float:
    """Count the rows in a year as a backtest of just these rows would."""
    per_year = rows.per_year
    if rows.before is not None and rows.clock is not None and len(kept) < len(rows.clock):
        before = np.append(rows.before, rows.clock[: kept[0]])[-1:]
        calendar = Calendar(Times.of(np.append(before, rows.clock[kept])))
        per_year = calendar.rows_per_year(slice(len(before), len(calendar)))
    return require_annual(per_year, "statistics")


def measure(backtest: Backtest, kept: Positions) -> dict[str, float]:
    periods = Periods(*(part[kept] for part in backtest._steady))
    per_year = rows_a_year(backtest._rows, kept)
    summary, years = summarise(periods, per_year, geometric=False), len(kept) / per_year
    with np.errstate(divide="ignore", over="ignore"):
        growth = np.log1p(periods.returns).sum()
        total, cagr = np.expm1([growth, growth / years]).tolist()
    shortfalls = np.minimum(periods.returns - periods.risk_free, 0)
    return {
        "total_return": total,
        "cagr": cagr,
        "volatility": summary["volatility"],
        "sharpe": summary["sharpe"],
        "sortino": _ratio(summary["excess_return"], np.sqrt(per_year * np.mean(shortfalls**2))),
        "max_drawdown": summary["max_drawdown"],
        "calmar": _ratio(cagr, summary["max_drawdown"]),
        "mean_leverage": float(np.abs(periods.weights).sum(axis=1).mean()),
        "turnover": float(backtest._rebalances.later_turnover(kept).sum()) * per_year / len(kept),
        "cost_drag": float(periods.costs.sum()) / years,
    }


def _ratio(reward: float, risk: float) -> float:
    return float(reward / risk) if risk else np.nan
