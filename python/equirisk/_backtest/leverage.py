"""Scales a strategy's weights to a volatility target."""

import numpy as np

from .._base.arrays import Floats, Positions
from .._base.warn import TimingWarning, warn
from .._history.schedule import window_starts
from .._portfolios.extremes import NEARLY_NEUTRAL, warn_of_leverage
from .._portfolios.objectives.risk_parity import RiskParity
from .._time.calendar import require_annual
from .setup import Setup
from .strategies import Targets

# Below this volatility for each unit of gross weight, a variance is all rounding.
_NO_RISK = 1e-9
# Intraday rows that have yet to meet a night or a weekend overstate the rows in a year by more.
_MOST_OVERCOUNT = 1.25


def scale_to_target(targets: Targets, setup: Setup, formed: Positions) -> Floats:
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


def warn_of_levered_targets(
    wanted: Floats, setup: Setup, formed: Positions, *, has_rate: bool
) -> None:
    if setup.target_volatility is not None:
        remedy = "Cap the leverage with max_leverage, and drop any column that is cash."
    elif "signs" in setup.options:
        remedy = f"{NEARLY_NEUTRAL} {RiskParity.neutral_remedy}"
    else:
        remedy = "Give a target_volatility and max_leverage to scale them."
    if not has_rate:
        remedy += " Without risk_free, the borrowing is free."
    row = setup.history.row
    warn_of_leverage(
        wanted, setup.history.labels, remedy, lambda k: f" at {row(max(formed[k], 0))}"
    )
