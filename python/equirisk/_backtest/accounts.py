"""Follows one strategy: forms its targets, and has the core keep the accounts."""

from collections.abc import Sequence

import numpy as np

from .._base import core
from .._base.arrays import Floats, Positions
from .._base.warn import PortfolioWarning, warn
from .._history.distortions import warn_of_frozen
from .._history.table import History
from .._labels.beyond_input import at_rows_or_before
from .._portfolios.extremes import CAP_THE_LEVERAGE, NEARLY_NEUTRAL, warn_of_leverage
from .._portfolios.objectives.risk_parity import RiskParity
from .._portfolios.status import Status
from .market import Market
from .next_target import look_ahead
from .record import make_record
from .result import Backtest, Rebalances, earned_rows
from .risk_free import read_risk_free, warn_of_high_rate
from .setup import Setup
from .stops import report_stops
from .strategies import Strategy, Targets, members_without_window
from .summary import Periods


def follow(strategy: Strategy, setup: Setup, subject: str, heard: Sequence[str] = ()) -> Backtest:
    """`subject` names the strategy in warnings. The result keeps those `heard` by its end."""
    history, timing, terms = setup.history, setup.timing, setup.terms
    formed = timing.schedule(strategy.listed)
    trade_rows = timing.earns(formed)
    earning = slice(int(trade_rows[0]), timing.stop)
    rates = read_risk_free(setup.risk_free, history, earning)[earning]
    rows = earned_rows(history, earning, setup.periods_per_year)
    warn_of_high_rate(rates, rows.per_year)

    values, years = history.values[earning], terms.years(history, earning, rows.per_year)
    market = Market(values, rates, terms, trade_rows - earning.start, years)
    targets = strategy.targets(setup, formed, market)
    wanted, members = targets.weights, targets.members
    if members is None and terms.drift_band is not None:
        members = members_without_window(setup, formed)
    earned, costs, weights, turnover, last, ruined_at = core.keep_accounts(market, wanted, members)
    terms.refuse_unnamed(weights, history)

    _warn_of_failures(targets, history, formed, subject)
    is_free = not (rates.any() or terms.borrow_spread or terms.excess)
    _warn_of_leverage(wanted, setup, formed, is_free=is_free)
    warn_of_frozen(history, earning, np.asarray(weights.any(axis=0)))
    if ruined_at >= 0:
        warn(
            PortfolioWarning,
            f"{subject} was wiped out at {history.row(earning.start + ruined_at)}. That row "
            "counts as a return of -1, and nothing is held or earned after it.",
        )
    dates = at_rows_or_before(history.labels, formed)
    return Backtest(
        rows,
        Periods(earned, rates, weights, np.where(np.isnan(values), 0.0, weights * values), costs),
        Rebalances(wanted, targets.status, turnover, dates, market.trade_rows),
        report_stops(history, earning.start, weights, setup.options.get("max_gap"), subject),
        look_ahead(strategy, setup, market, last),
        make_record(strategy, setup, targets, heard),
    )


def _warn_of_leverage(wanted: Floats, setup: Setup, formed: Positions, *, is_free: bool) -> None:
    if setup.leverage is not None:
        remedy = CAP_THE_LEVERAGE
    elif "signs" in setup.options:
        remedy = f"{NEARLY_NEUTRAL} {RiskParity.neutral_remedy}"
    else:
        remedy = "Give a target_volatility and max_leverage to scale them."
    if is_free:
        remedy += " Without risk_free, the borrowing is free."
    row = setup.history.row
    warn_of_leverage(
        wanted, setup.history.labels, remedy, lambda k: f" at {row(max(formed[k], 0))}"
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
