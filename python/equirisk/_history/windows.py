"""The windows of a history as a source of covariances, which are never all in memory."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, core
from .._base.arrays import Floats, Mask, Matrices, Positions
from .._base.hints import Convertible, PerAsset
from .._base.progress import progress_bar
from .._mandate.groups import GroupBudgets
from .._mandate.leverage import LeverageOptions
from .._portfolios.extremes import warn_of_cash
from .._portfolios.failures import place_in
from .._portfolios.objective import Objective, Settings
from .._portfolios.objectives.risk_parity import RiskParityOptions
from .._portfolios.route import Request, Source
from .._portfolios.status import Results
from .._risk.inputs import Vectors
from .._risk.scenarios import MeasureName, warn_of_slips
from .._time.calendar import require_annual
from . import distortions
from .by_date import gather_by_date
from .estimators import Estimate, Estimator, read_estimator
from .membership import find_seasoned, refuse_short_windows, take_universe, universe_option
from .own_estimates import Supplier, Supply
from .pairwise import Pairwise
from .schedule import Rebalance, read_min_periods, window_starts
from .table import History, room_for_covariance


def _ever(mask: Mask) -> Mask:
    """As `any` over dates, which NumPy does slowly if they are many and the assets few."""
    return np.asarray(mask[-1] if mask[-1].all() else mask.any(axis=0))


class RollingOptions(RiskParityOptions, LeverageOptions, total=False):
    """The options of risk parity through time, as a type checker and an editor see them."""

    rebalance: Rebalance
    estimator: Estimator | Convertible
    max_gap: int | None
    universe: PerAsset | None
    min_periods: int | None
    budgets: PerAsset | GroupBudgets | None
    measure: MeasureName | None
    level: float | None
    target: float | None
    progress: bool
    threads: int | None


class WindowsForCore(NamedTuple):
    """Window k holds the rows from `starts[k]` to `ends[k]`, both included.

    Attributes
    ----------
    allowed : ndarray of bool, shape (R, n), or None
        Who may be in. If it `admits_new`, an asset need not have begun by the window's first row.
    supply : callable or None
        It is asked first for the matrix of each window's members.
    excess : ndarray or None
        Returns to estimate from instead. An asset is in only if these are not constant either.
    market : Market or None
        Where the holdings drift, from which a limit on turnover is measured.
    """

    returns: Matrices
    starts: Positions
    ends: Positions
    max_gaps: Positions
    estimate: Estimate
    allowed: Mask | None
    admits_new: bool
    supply: Supply | None
    excess: Matrices | None
    market: object = None


@dataclass
class Windows(Source):
    """The window that ends at each of `ends`. Most other fields are options of `rolling`."""

    history: History
    window: object
    ends: Positions
    estimator: object = "sample"
    max_gap: object = None
    progress: object = False
    universe: object = None
    min_periods: object = None
    judges_data: bool = True

    def __post_init__(self) -> None:
        self.rows = self.history.rows[self.ends]
        self.starts = window_starts(self.history, self.window, self.ends)

    def gather(self, per_asset: dict[str, Any]) -> Vectors:
        given = gather_by_date(self.history, self.ends, per_asset | self.vectors())
        self._universe = take_universe(given)
        return given

    def vectors(self) -> dict[str, Any]:
        """Return its own per-asset options, if they were given."""
        return universe_option(self.universe)

    def present(self, settings: Settings) -> Mask:
        return core.members(self._plain)

    @cached_property
    def _plain(self) -> WindowsForCore:
        return self.for_core()

    def periods_per_year(self) -> Floats:
        """Count the rows in a year as they were known at each date."""
        history, ends = self.history, self.ends
        if history.calendar is None:
            return np.asarray(require_annual(None, "target_volatility"))
        known = history.calendar.rows_per_year_at(self.starts, ends)
        distortions.warn_of_short_count(history, ends[0], known[0])
        return known

    def for_core(self, excess: Matrices | None = None) -> WindowsForCore:
        history, starts, ends = self.history, self.starts, self.ends
        gaps, estimate = history.max_gaps(self.max_gap, ends), read_estimator(self.estimator)
        allowed, fewest = self._universe, read_min_periods(self.min_periods)
        source = history if excess is None else history._replace(values=excess)
        supply: Supply | None = None
        self._gaps, self._gapped = gaps, np.zeros(history.values.shape[1], bool)
        if fewest is not None:
            refuse_short_windows(self.window, starts, ends, fewest)
            allowed, self._gapped = find_seasoned(
                history, starts, ends, fewest, self.max_gap, allowed
            )
            gaps = np.full_like(gaps, len(history.values))
        if estimate is None:
            supply = Supplier(self.estimator, source, starts, ends, keeps_blanks=bool(fewest))
        elif fewest is not None:
            supply = Pairwise(estimate, source, starts, ends, fewest)
        own = estimate or Estimate()
        return WindowsForCore(
            history.values, starts, ends, gaps, own, allowed, bool(fewest), supply, excess
        )

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        return self.roll(objective, self._plain, request, funded)

    def roll(
        self, objective: Objective, windows: WindowsForCore, request: Request, funded: Mask
    ) -> tuple[Results, Mask]:
        """Also keep `members`, who was in each window."""
        shown = checks.flag(self.progress, "progress")
        if (measure := request.settings.measure) is not None:
            if windows.admits_new:
                raise ValueError(
                    f"min_periods leaves blanks, and the measure {measure.name!r} needs a return "
                    "for every asset in every row"
                )
            if (windows.supply or any(windows.estimate)) and not request.measures_volatility:
                raise ValueError(
                    f"estimator has no effect on the measure {measure.name!r}, which is taken on "
                    "the window's rows. It would serve only a target_volatility."
                )
            warn_of_slips(measure, windows.returns)
        with room_for_covariance(self.history), progress_bar(len(self.ends), shown=shown) as report:
            arrays, self.members, gapped, inflation = core.rolling(windows, request, report)
        results, held = Results(*arrays), self.members & funded
        if len(self.ends) and self.judges_data:
            self._warn_of_members(request, funded, held, gapped | self._gapped)
            if objective.estimates or request.measures_volatility:
                self._warn_of_estimates(windows, request, held, inflation)
            if objective.estimates:
                labels = self.history.labels
                place = place_in(labels.at_rows(self.ends), self.rows)
                warn_of_cash(results.weights, labels, partial(self._volatilities, windows), place)
        return results, held

    @property
    def _span(self) -> slice:
        return slice(int(self.starts[0]), int(self.ends[-1]) + 1)

    def _warn_of_members(self, request: Request, funded: Mask, held: Mask, gapped: Mask) -> None:
        history, wanted = self.history, True if self._universe is None else self._universe
        never_in = ~_ever(self.members) & _ever(np.atleast_2d(funded & wanted)) & ~gapped
        distortions.warn_of_gaps(history, gapped, self._gaps)
        if (limits := request.mandate.limits) is not None:
            trading = history.trading_at(self.ends, self.max_gap) & wanted
            never_in &= ~distortions.warn_of_waived(history, self.ends, trading, limits, held)
        distortions.warn_of_never_in(history, self._span, never_in)

    def _warn_of_estimates(
        self, windows: WindowsForCore, request: Request, held: Mask, inflation: Floats
    ) -> None:
        history, supply, ever_held = self.history, windows.supply, _ever(held)
        distortions.warn_of_frozen(history, self._span, ever_held)
        if not windows.admits_new:
            distortions.warn_of_zeros(history, self.starts, self.ends, held)
        if isinstance(supply, Pairwise):
            supply.warn_of_unshrunk()
            inflation = np.maximum(inflation, supply.inflation)
        distortions.warn_of_shrinkage(history.labels, inflation * ever_held)
        has_units = request.measures_volatility or request.settings.risk_multiple is not None
        if isinstance(supply, Supplier) and has_units:
            supply.warn_of_units()

    def _volatilities(self, windows: WindowsForCore, k: int) -> Floats:
        rows = np.nan_to_num(windows.returns[windows.starts[k] : windows.ends[k] + 1])
        with np.errstate(all="ignore"):
            return np.where(self.members[k], rows.std(0, np.float64), np.nan)
