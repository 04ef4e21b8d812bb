"""The windows of a history as a source of covariances, which exist only inside the core."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, core
from .._base.arrays import Floats, Mask, Matrices, Positions
from .._base.hints import PerAsset
from .._base.progress import progress_bar
from .._portfolios.extremes import warn_of_cash
from .._portfolios.failures import place_in
from .._portfolios.objective import Objective
from .._portfolios.objectives.risk_parity import RiskParityOptions
from .._portfolios.route import Request, Source
from .._portfolios.status import Results
from .._risk.inputs import Vectors
from . import distortions
from .by_date import gather_by_date
from .estimators import Estimate, Estimator, read_estimator
from .schedule import Rebalance, window_starts
from .table import History, room_for_covariance


def _ever(mask: Mask) -> Mask:
    """As `any` over dates, which NumPy does slowly if they are many and the assets few."""
    return np.asarray(mask[-1] if mask[-1].all() else mask.any(axis=0))


class RollingOptions(RiskParityOptions, total=False):
    """The options of risk parity through time, as a type checker and an editor see them."""

    rebalance: Rebalance
    estimator: Estimator
    max_gap: int | None
    budgets: PerAsset | None
    progress: bool
    threads: int | None


class WindowsForCore(NamedTuple):
    """Window k holds the rows from `starts[k]` to `ends[k]`, both included.

    Attributes
    ----------
    measure : bool
        Whether to find the volatility of each date's weights.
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
    measure: bool = False
    excess: Matrices | None = None
    market: object = None


@dataclass
class Windows(Source):
    """The window that ends at each of `ends`. The other fields are the options of `rolling`."""

    history: History
    window: object
    ends: Positions
    estimator: object = "sample"
    max_gap: object = None
    progress: object = False

    def __post_init__(self) -> None:
        self.rows = self.history.rows[self.ends]

    def gather(self, per_asset: dict[str, Any]) -> Vectors:
        return gather_by_date(self.history, self.ends, per_asset)

    def for_core(self, objective: Objective, request: Request) -> WindowsForCore:
        history, ends = self.history, self.ends
        gaps, estimate = history.max_gaps(self.max_gap, ends), read_estimator(self.estimator)
        starts = window_starts(history, self.window, ends)
        return WindowsForCore(history.values, starts, ends, gaps, estimate)

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        """Also keep `members`, who was in each window, and `volatility` if it was measured."""
        history, windows = self.history, self.for_core(objective, request)
        shown = checks.flag(self.progress, "progress")
        with room_for_covariance(history), progress_bar(len(self.ends), shown=shown) as report:
            arrays, self.members, self.volatility, gapped, inflation = core.rolling(
                windows, request, report
            )
        results, held = Results(*arrays), self.members & funded
        if not len(self.ends):
            return results, held

        rows = slice(int(windows.starts[0]), int(self.ends[-1]) + 1)
        ever_held = _ever(held)
        never_in = ~_ever(self.members) & _ever(np.atleast_2d(funded)) & ~gapped
        distortions.warn_of_gaps(history, gapped, windows.max_gaps)
        if (limits := request.mandate.limits) is not None:
            never_in &= ~distortions.warn_of_waived(history, self.ends, self.max_gap, limits, held)
        distortions.warn_of_never_in(history, rows, never_in)
        if objective.estimates or windows.measure:
            distortions.warn_of_frozen(history, rows, ever_held)
            distortions.warn_of_zeros(history, windows.starts, self.ends, held)
            distortions.warn_of_shrinkage(history.labels, inflation * ever_held)
        if objective.estimates:
            place = place_in(history.labels.at_rows(self.ends), self.rows)
            warn_of_cash(
                results.weights, history.labels, partial(self._volatilities, windows), place
            )
        return results, held

    def _volatilities(self, windows: WindowsForCore, k: int) -> Floats:
        rows = np.nan_to_num(windows.returns[windows.starts[k] : windows.ends[k] + 1])
        with np.errstate(all="ignore"):
            return np.where(self.members[k], rows.std(0, np.float64), np.nan)
