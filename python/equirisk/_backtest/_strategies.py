"""The kinds of strategy. Each turns the rows at which weights are formed into target weights."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .. import _options
from .._arrays import Floats, Matrices, Positions, first_true
from .._history import window_starts
from .._labels import adopted, count_axes
from .._rolling import COMMON_OPTIONS, options_of, solve_windows
from .._solution import SolveError, first_remedy, results_of
from .._status import Status
from .._warn import UnitsWarning, warn
from ._risk_free import read_risk_free
from ._setup import Setup
from ._timing import DEFAULT_REBALANCE
from ._weights import fill_blanks, read_table, read_vector

_NAMES = (
    "risk-parity",
    "inverse-volatility",
    "equal-weight",
    "min-variance",
    "max-diversification",
    "tangency",
)
# Weights that sum to 100, give or take their rounding, are percent figures and not leverage.
_PERCENT_SUMS = (99.0, 101.0)


class Targets(NamedTuple):
    """A row for each rebalance. `volatility` is that of one row, and only there if needed.

    `remedy` is the first rebalance that other limits or another scale would mend, and how.
    """

    weights: Floats
    status: NDArray[np.int8]
    volatility: Floats | None = None
    remedy: tuple[int, str] | None = None


class Strategy(ABC):
    """`listed` holds the rows that it rebalances at, if it has its own."""

    listed: Positions | None = None

    def __init__(self, setup: Setup) -> None:
        self._estimates = setup.target_volatility is not None

    def takes(self, option: str) -> bool:
        return option in COMMON_OPTIONS or (option == "estimator" and self._estimates)

    @abstractmethod
    def targets(self, setup: Setup, formed: Positions) -> Targets: ...


def read_strategy(strategy: Any, setup: Setup) -> Strategy:
    if isinstance(strategy, str):
        name = _options.choice(strategy, "strategy", _NAMES)
        return _EqualWeight(setup) if name == "equal-weight" else _Optimised(name, setup)
    if callable(strategy):
        return _Function(strategy, setup)
    strategy = adopted(strategy, "strategy")
    axes = count_axes(strategy)
    if axes == 2:
        return _Table(strategy, setup)
    if axes == 0:
        raise TypeError(
            "strategy must be a name, fixed weights, a table of weights or a function, "
            f"got {type(strategy).__name__}"
        )
    return _Fixed(strategy, setup)


def refuse_idle_rebalance(strategies: Iterable[Strategy], setup: Setup) -> None:
    given = setup.timing.rebalance is not DEFAULT_REBALANCE
    if given and all(strategy.listed is not None for strategy in strategies):
        raise TypeError(
            "rebalance has no effect on a table of weights, which trades on each of its own dates. "
            "Leave rebalance out, and keep only the rows of the table that you want to trade on."
        )


class _Optimised(Strategy):
    def __init__(self, name: str, setup: Setup) -> None:
        _require_window(setup, f"strategy {name!r} estimates a covariance")
        self._name = name
        self._estimates = True

    def takes(self, option: str) -> bool:
        return option in options_of(self._name) or super().takes(option)

    def targets(self, setup: Setup, formed: Positions) -> Targets:
        excess = _excess_returns(setup, formed) if self._name == "tangency" else None
        return _solve(setup, formed, self._name, excess=excess, market=setup.market)


class _EqualWeight(Strategy):
    def targets(self, setup: Setup, formed: Positions) -> Targets:
        if setup.timing.window is not None:
            return _solve(setup, formed, "given")
        trading = setup.history.trading_at(formed.clip(0), setup.options.get("max_gap"))
        return _given(setup, formed, trading / trading.sum(axis=1, keepdims=True))


class _Fixed(Strategy):
    def __init__(self, weights: object, setup: Setup) -> None:
        super().__init__(setup)
        self._weights = read_vector(weights, setup.history, "the fixed weights")
        if (blank := np.isnan(self._weights)).any():
            asset = setup.history.labels.asset(first_true(blank)[0])
            raise ValueError(f"the fixed weights must be finite, got NaN for {asset}")

    def targets(self, setup: Setup, formed: Positions) -> Targets:
        return _given(setup, formed, np.tile(self._weights, (len(formed), 1)))


class _Table(Strategy):
    listed: Positions

    def __init__(self, table: object, setup: Setup) -> None:
        super().__init__(setup)
        self.listed, self._weights = read_table(table, setup.history)

    def targets(self, setup: Setup, formed: Positions) -> Targets:
        latest = np.searchsorted(self.listed, formed, "right") - 1
        return _given(setup, formed, self._weights[latest])


class _Function(Strategy):
    def __init__(self, function: Callable[[Any], object], setup: Setup) -> None:
        _require_window(setup, "a function is called with the rows of a window")
        super().__init__(setup)
        self._function = function

    def targets(self, setup: Setup, formed: Positions) -> Targets:
        history = setup.history
        # Windows are views of a copy, so a function that unlocks one cannot alter the accounts.
        past = history.values[: formed[-1] + 1].copy()
        past.flags.writeable = False
        weights = np.full((len(formed), past.shape[1]), np.nan)
        failures, remedy = np.zeros(len(formed), np.int8), None
        starts = window_starts(history, setup.timing.window, formed)
        for k, (start, end) in enumerate(zip(starts, formed, strict=True)):
            labels = history.labels_at(np.arange(start, end + 1))
            try:
                answer = self._function(labels.per_asset(past[start : end + 1]))
            except SolveError as error:
                failures[k] = np.max(np.asarray(error.solution.status))
                if remedy is None and (found := first_remedy(error.solution, signed=True)):
                    remedy = k, found[1]
            else:
                weights[k] = read_vector(answer, history, f"the weights for {history.row(end)}")
        targets = _given(setup, formed, weights)
        status = np.where(failures, failures, targets.status)
        return targets._replace(status=status, remedy=remedy)


def _require_window(setup: Setup, reason: str) -> None:
    if setup.timing.window is None:
        raise ValueError(f"{reason}, so give window: a number of rows, a span or 'expanding'")


def _excess_returns(setup: Setup, formed: Positions) -> Matrices:
    """The type of the returns is kept, since it tells the core how much rounding they hold."""
    values = setup.history.values
    first = window_starts(setup.history, setup.timing.window, formed).min()
    rates = read_risk_free(setup.risk_free, setup.history, slice(first, formed[-1] + 1))
    excess = np.where(np.isnan(values), 0.0, values) - rates[:, None]
    return cast(Matrices, excess.astype(values.dtype, copy=False))


def _solve(setup: Setup, formed: Positions, objective: str, **arrays: Any) -> Targets:
    solution, _, volatility = solve_windows(
        setup.history,
        setup.timing.window,
        formed,
        objective=objective,
        measure=setup.target_volatility is not None,
        **arrays,
        **setup.options,
    )
    results = results_of(solution)
    remedy = first_remedy(solution, signed="signs" in setup.options)
    return Targets(results.weights, results.status, volatility, remedy)


def _given(setup: Setup, formed: Positions, weights: Floats) -> Targets:
    """Take weights that need no solving. Under a target, only assets with an estimate are held."""
    weights = fill_blanks(weights)
    blank = np.isnan(weights[:, 0])
    status = np.where(blank, Status.NOT_FINITE, Status.CONVERGED).astype(np.int8)
    if setup.target_volatility is None:
        sums = weights.sum(axis=1)
        if ((sums >= _PERCENT_SUMS[0]) & (sums <= _PERCENT_SUMS[1])).any():
            warn(
                UnitsWarning,
                "the weights sum to about 100, which is read as a leverage of 100. "
                "If they are percent figures, divide them by 100.",
                topic="leverage",
            )
        return Targets(weights, status)
    measured = _solve(setup, formed, "given", weights=np.nan_to_num(weights))
    status = np.where(blank, status, measured.status)
    return Targets(np.where(blank[:, None], np.nan, measured.weights), status, measured.volatility)
