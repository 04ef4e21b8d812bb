"""Follows one strategy: forms its targets, scales them, and has the core keep the accounts."""

import numpy as np

from .._base import core
from .._base.arrays import Positions
from .._base.warn import PortfolioWarning, warn
from .._history.distortions import warn_of_frozen
from .._history.table import History
from .._labels.beyond_input import at_rows_or_before
from .._portfolios.status import Status
from .leverage import scale_to_target, warn_of_levered_targets
from .market import Market
from .result import Backtest, Rebalances, earned_rows
from .risk_free import read_risk_free, warn_of_high_rate
from .setup import Setup
from .stops import report_stops
from .strategies import Strategy, Targets
from .summary import Periods


def follow(strategy: Strategy, setup: Setup, subject: str) -> Backtest:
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
    targets = strategy.targets(setup, formed, market)
    wanted = scale_to_target(targets, setup, formed)
    earned, weights, turnover, ruined_at = core.keep_accounts(market, wanted)

    _warn_of_failures(targets, history, formed, subject)
    warn_of_levered_targets(wanted, setup, formed, has_rate=bool(rates.any()))
    warn_of_frozen(history, earning, np.asarray(weights.any(axis=0)))
    if ruined_at >= 0:
        warn(
            PortfolioWarning,
            f"{subject} was wiped out at {history.row(earning.start + ruined_at)}. That row "
            "counts as a return of -1, and nothing is held or earned after it.",
        )
    return Backtest(
        earned_rows(history, earning, per_year),
        Periods(earned, rates, weights, np.where(np.isnan(values), 0.0, weights * values)),
        Rebalances(wanted, targets.status, turnover, at_rows_or_before(history.labels, formed)),
        report_stops(history, earning.start, weights, setup.options.get("max_gap"), subject),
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
