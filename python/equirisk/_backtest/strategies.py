"""The kinds of strategy. Each turns the rows at which weights are formed into target weights."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.arrays import Floats, Mask, Positions, first_true
from .._base.warn import UnitsWarning, warn
from .._history.by_date import gather_by_date
from .._history.membership import take_universe, universe_option
from .._history.schedule import window_starts
from .._labels.foreign import adopted
from .._labels.tables import count_axes
from .._portfolios.objective import Objective
from .._portfolios.registry import OBJECTIVES
from .._portfolios.route import Request, run
from .._portfolios.solution import SolveError, first_remedy, parts_of
from .._portfolios.status import Status
from .fingerprint import name_of
from .market import Market, TradedWindows
from .own_weights import fill_blanks, read_vector, read_weights_table
from .setup import COMMON_OPTIONS, WINDOW_OPTIONS, Setup
from .timing import DEFAULT_REBALANCE

# Weights that sum to 100, give or take their rounding, are percent figures and not leverage.
_PERCENT_SUMS = (99.0, 101.0)


class Targets(NamedTuple):
    """A row for each rebalance. `members` are those who were in, if there was a window.

    `remedy` is the first rebalance that other limits or another scale would mend, and how.
    `asked` is the request to the core, if they were solved for, and who could be held.
    """

    weights: Floats
    status: NDArray[np.int8]
    members: Mask | None = None
    remedy: tuple[int, str] | None = None
    asked: tuple[Request, Mask] | None = None


@dataclass(slots=True)
class _Given(Objective):
    """The caller's own weights, with zero for the assets that are not in the window."""

    name = "given"
    per_asset = ("weights",)
    estimates = False

    weights: Floats = field(metadata={"through_time": False})


class Strategy(ABC):
    """`listed` holds the rows that it rebalances at, if it has its own.

    `given` is the caller's table or function.
    """

    kind: str
    given: object = None
    fixed: Floats | None = None
    listed: Positions | None = None
    objective: type[Objective] = _Given
    # Whether forming weights runs the caller's code.
    calls_back = False

    def takes(self, option: str, setup: Setup) -> bool:
        if option == "estimator" and "measure" in setup.options and self.takes("measure", setup):
            return setup.leverage is not None
        if option in WINDOW_OPTIONS:
            chooses = self.objective is not _Given and option != "estimator"
            return chooses or self.objective.estimates or setup.leverage is not None
        return option in COMMON_OPTIONS or option in self.objective.options()

    @abstractmethod
    def targets(self, setup: Setup, formed: Positions, market: Market) -> Targets: ...


def read_strategy(strategy: Any, setup: Setup) -> Strategy:
    if isinstance(strategy, str):
        return _Named(OBJECTIVES[checks.choice(strategy, "strategy", tuple(OBJECTIVES))], setup)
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


class _Named(Strategy):
    def __init__(self, objective: type[Objective], setup: Setup) -> None:
        if objective.estimates:
            _require_window(setup, f"strategy {objective.name!r} estimates a covariance")
        self.objective, self.kind = objective, objective.name

    def targets(self, setup: Setup, formed: Positions, market: Market) -> Targets:
        if setup.timing.window is None:  # which only equal weights can do without
            is_in = members_without_window(setup, formed)
            count = is_in.sum(axis=1, keepdims=True)
            status = np.where(count[:, 0], Status.CONVERGED, Status.NO_ASSETS).astype(np.int8)
            return Targets(is_in / np.where(count, count, np.nan), status, is_in)
        own = {
            name: setup.options[name] for name in self.objective.options() if name in setup.options
        }
        return _solve(self.objective(**own), setup, formed, market)


class _Fixed(Strategy):
    kind = "fixed weights"
    fixed: Floats

    def __init__(self, weights: object, setup: Setup) -> None:
        self.fixed = read_vector(weights, setup.history, "the fixed weights")
        if (blank := np.isnan(self.fixed)).any():
            asset = setup.history.labels.asset(first_true(blank)[0])
            raise ValueError(f"the fixed weights must be finite, got NaN for {asset}")

    def targets(self, setup: Setup, formed: Positions, market: Market) -> Targets:
        return _given(setup, formed, market, np.tile(self.fixed, (len(formed), 1)))


class _Table(Strategy):
    kind = "a table of weights"
    listed: Positions

    def __init__(self, table: object, setup: Setup) -> None:
        self.given = table
        self.listed, self._weights = read_weights_table(table, setup.history)

    def targets(self, setup: Setup, formed: Positions, market: Market) -> Targets:
        latest = np.searchsorted(self.listed, formed, "right") - 1
        return _given(setup, formed, market, self._weights[latest])


class _Function(Strategy):
    calls_back = True
    given: Callable[[Any], object]

    def __init__(self, function: Callable[[Any], object], setup: Setup) -> None:
        _require_window(setup, "a function is called with the rows of a window")
        self.given = function
        self.kind = f"the function {name_of(function)}"

    def targets(self, setup: Setup, formed: Positions, market: Market) -> Targets:
        history = setup.history
        # Windows are views of a copy, so a function that unlocks one cannot alter the accounts.
        past = history.values[: formed[-1] + 1].copy()
        past.flags.writeable = False
        weights = np.full((len(formed), past.shape[1]), np.nan)
        failures, remedy = np.zeros(len(formed), np.int8), None
        starts = window_starts(history, setup.timing.window, formed)
        for k, (start, end) in enumerate(zip(starts, formed, strict=True)):
            labels = history.labels.at_rows(np.arange(start, end + 1))
            try:
                answer = self.given(labels.per_asset(past[start : end + 1]))
            except SolveError as error:
                failures[k] = np.max(np.asarray(error.solution.status))
                if remedy is None and (found := first_remedy(error.solution, signed=True)):
                    remedy = k, found[1]
            else:
                weights[k] = read_vector(answer, history, f"the weights for {history.row(end)}")
        targets = _given(setup, formed, market, weights)
        status = np.where(failures, failures, targets.status)
        return targets._replace(status=status, remedy=remedy)


def members_without_window(setup: Setup, formed: Positions) -> Mask:
    """Tell which assets are trading, and in the universe."""
    history, rows = setup.history, formed.clip(0)
    is_in = history.trading_at(rows, setup.options.get("max_gap"))
    own = universe_option(setup.options.get("universe"))
    universe = take_universe(gather_by_date(history, rows, own))
    return np.ascontiguousarray(is_in if universe is None else is_in & universe)


def _require_window(setup: Setup, reason: str) -> None:
    if setup.timing.window is None:
        raise ValueError(f"{reason}, so give window: a number of rows, a span or 'expanding'")


def _solve(objective: Objective, setup: Setup, formed: Positions, market: Market) -> Targets:
    options = setup.options
    windows = TradedWindows(
        setup.history,
        setup.timing.window,
        formed,
        **{
            name: options[name]
            for name in (*WINDOW_OPTIONS, "max_gap", "progress")
            if name in options
        },
        market=market,
        risk_free=setup.risk_free,
        judges_data=market.holdings is None,
    )
    solution = run(objective, windows, options.get("threads"), setup.leverage)
    weights, status, *_ = parts_of(solution).results
    signed = "signs" in options or "loadings" in options
    remedy = first_remedy(solution, signed=signed)
    return Targets(weights, status, windows.members, remedy, windows.asked)


def _given(setup: Setup, formed: Positions, market: Market, weights: Floats) -> Targets:
    """Take weights that need no solving. Under a target, only assets with an estimate are held."""
    weights = fill_blanks(weights)
    blank = np.isnan(weights[:, 0])
    status = np.where(blank, Status.NOT_FINITE, Status.CONVERGED).astype(np.int8)
    if setup.leverage is None:
        sums = weights.sum(axis=1)
        if ((sums >= _PERCENT_SUMS[0]) & (sums <= _PERCENT_SUMS[1])).any():
            warn(
                UnitsWarning,
                "the weights sum to about 100, which is read as a leverage of 100. "
                "If they are percent figures, divide them by 100.",
                topic="leverage",
            )
        return Targets(weights, status)
    measured = _solve(_Given(np.nan_to_num(weights)), setup, formed, market)
    status = np.where(blank, status, measured.status)
    return Targets(np.where(blank[:, None], np.nan, measured.weights), status, measured.members)
