"""Checks what a caller asks of a backtest, apart from the strategy."""

from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import first_true
from .._base.hints import PerAsset
from .._base.units import LARGEST_COST, LARGEST_LEVERAGE, LARGEST_VOLATILITY, warn_of_percent
from .._base.warn import UnitsWarning, warn
from .._history.schedule import Window
from .._history.table import History, read_history
from .._history.windows import RollingOptions
from .._portfolios.registry import drop_unset
from .._time.calendar import Spacing
from .timing import DEFAULT_REBALANCE, Timing, read_timing

# Hardly any asset moves this much in a typical row of a quarter or less. In percent, most do.
_LARGEST_TYPICAL_RETURN = 0.2
_FEWEST_ROWS_TO_TELL_PERCENT = 20
_ROWS_SAMPLED = 200

# Every strategy takes these.
COMMON_OPTIONS = ("max_gap", "progress", "threads")


class BacktestOptions(RollingOptions, total=False):
    """The options of a backtest, as a type checker and an editor see them."""

    window: Window | None
    start: object
    end: object
    risk_free: float | PerAsset
    cost: float
    lag: int
    target_volatility: float | None
    max_leverage: float | None
    periods_per_year: float | None
    long_only: bool


class Setup(NamedTuple):
    """The checked arguments of `backtest`. `options` are those that go to the strategy."""

    history: History
    timing: Timing
    risk_free: object
    cost: float
    target_volatility: float | None
    max_leverage: float | None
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
    lag: object = 0,
    target_volatility: object = None,
    max_leverage: object = None,
    periods_per_year: object = None,
    **options: Any,
) -> Setup:
    history = read_history(returns)
    _check_units(history)
    if target_volatility is None and max_leverage is not None:
        raise ValueError("max_leverage caps the scaling to a target_volatility, which is not given")
    if target_volatility is not None and window is None:
        raise ValueError("target_volatility needs a window to estimate the volatility from")
    turnover = getattr(options.get("constraints"), "max_turnover", None)
    if target_volatility is not None and turnover is not None:
        raise ValueError(
            "max_turnover cannot be combined with target_volatility, whose changes of leverage "
            "would trade beyond it"
        )
    return Setup(
        history,
        read_timing(history, window, rebalance, start, end, lag),
        risk_free,
        _read_cost(cost),
        _positive_or_none(target_volatility, "target_volatility", LARGEST_VOLATILITY),
        _positive_or_none(max_leverage, "max_leverage", LARGEST_LEVERAGE),
        _positive_or_none(periods_per_year, "periods_per_year"),
        drop_unset(options, "estimator", *COMMON_OPTIONS),
    )


def _positive_or_none(value: object, name: str, largest: float = np.inf) -> float | None:
    if value is None:
        return None
    warn_of_percent(name, number := checks.positive_number(value, name), largest)
    return number


def _read_cost(cost: object) -> float:
    if not 0 <= (fraction := checks.number(cost, "cost")) < 1:
        raise ValueError(
            f"cost must be at least 0 and below 1 (10 basis points are 0.001), got {cost}"
        )
    warn_of_percent("cost", fraction, LARGEST_COST)
    return fraction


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
