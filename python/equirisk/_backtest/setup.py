"""Checks what a caller asks of a backtest, apart from the strategy."""

from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import first_true
from .._base.hints import Array, PerAsset
from .._base.warn import UnitsWarning, warn
from .._history.schedule import Window
from .._history.table import History, read_history
from .._history.windows import RollingOptions
from .._mandate.groups import GroupBudgets
from .._mandate.leverage import Leverage, read_leverage
from .._portfolios.objectives.hierarchical import ClusterRisk, Linkage
from .._portfolios.registry import drop_unset
from .._time.calendar import Spacing
from .terms import AccountTerms, read_terms
from .timing import DEFAULT_REBALANCE, Timing, read_timing

# Hardly any asset moves this much in a typical row of a quarter or less. In percent, most do.
_LARGEST_TYPICAL_RETURN = 0.2
_FEWEST_ROWS_TO_TELL_PERCENT = 20
_ROWS_SAMPLED = 200

# Every strategy takes these.
COMMON_OPTIONS = ("max_gap", "progress", "threads")
# These say how to read a window, and reach the strategies that do.
WINDOW_OPTIONS = ("estimator", "universe", "min_periods")


class BacktestOptions(RollingOptions, total=False):
    """The options of a backtest, as a type checker and an editor see them."""

    window: Window | None
    start: object
    end: object
    risk_free: float | PerAsset
    cost: float | PerAsset
    borrow_spread: float
    short_fee: float | PerAsset
    excess: bool
    drift_band: float | None
    lag: int
    long_only: bool
    linkage: Linkage | Array
    risk: ClusterRisk
    loadings: PerAsset
    factor_budgets: PerAsset | None
    importance: float | None
    asset_budgets: PerAsset | GroupBudgets | None


class Setup(NamedTuple):
    """The checked arguments of `backtest`. `options` are those that go to the strategy."""

    history: History
    timing: Timing
    risk_free: object
    terms: AccountTerms
    leverage: Leverage | None
    periods_per_year: float | None
    options: dict[str, Any]


def read_setup(
    returns: object,
    *,
    window: object = None,
    rebalance: object = DEFAULT_REBALANCE,
    start: object = None,
    end: object = None,
    risk_free: object = 0.0,
    cost: object = 0.0,
    borrow_spread: object = 0.0,
    short_fee: object = 0.0,
    excess: object = False,
    drift_band: object = None,
    lag: object = 0,
    target_volatility: object = None,
    max_leverage: object = None,
    periods_per_year: object = None,
    **options: Any,
) -> Setup:
    history = read_history(returns)
    _check_units(history)
    per_year = None
    if periods_per_year is not None:
        per_year = checks.positive_number(periods_per_year, "periods_per_year")
    has_target = target_volatility is not None
    leverage = read_leverage(target_volatility, max_leverage, per_year if has_target else None)
    if has_target and window is None:
        raise ValueError("target_volatility needs a window to estimate the volatility from")
    options = drop_unset(options, *WINDOW_OPTIONS, *COMMON_OPTIONS)
    if "min_periods" in options and window is None:
        raise ValueError("min_periods counts the values in a window, which is not given")
    return Setup(
        history,
        read_timing(history, window, rebalance, start, end, lag, options.get("min_periods")),
        risk_free,
        read_terms(history, cost, short_fee, borrow_spread, excess, drift_band),
        leverage,
        per_year,
        options,
    )


def _check_units(history: History) -> None:
    """Weights do not depend on the units of returns, but compounding does."""
    values = history.values
    if (impossible := values < -1).any():
        row, column = first_true(impossible)
        raise ValueError(
            f"returns must not be below -1, got {values[row, column]:g} for "
            f"{history.labels.asset(column)} at {history.row(row)}. Divide percent figures by 100, "
            "and turn log returns into simple ones with numpy.expm1."
        )
    is_annual = history.calendar is not None and history.calendar.spacing() is Spacing.ANNUAL
    if len(values) < _FEWEST_ROWS_TO_TELL_PERCENT or is_annual:
        return
    sample = values[:: max(1, len(values) // _ROWS_SAMPLED)]
    moves = np.abs(sample[np.abs(sample) > 0])
    # Figures that never fall are prices, which `read_history` has warned of.
    if (sample < 0).any() and 2 * np.count_nonzero(moves > _LARGEST_TYPICAL_RETURN) > len(moves):
        typical = np.median(moves)
        warn(
            UnitsWarning,
            f"returns look like percent figures: the typical one is {typical:.2g} in size, "
            f"which is read as {typical:.0%}. If they are, divide them by 100.",
        )
