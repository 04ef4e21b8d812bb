"""The one route to the core: an objective and a source of risk go in, and a solution comes out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, core
from .._base.arrays import Floats, Mask, Position, Positions
from .._base.hints import Labelled
from .._base.machine import default_threads
from .._mandate.groups import place_groups
from .._mandate.leverage import Leverage, refuse_mixed_units
from .._mandate.limit_checks import refuse_idle_limits, refuse_shorts, warn_of_percent_limits
from .._mandate.mandate import Mandate, funded, read_mandate
from .._mandate.placing import place, tables_of
from .._risk.factor_model import FactorModel
from .._risk.inputs import Inputs, Vectors, gather
from .extremes import CAP_THE_LEVERAGE, NEARLY_NEUTRAL, warn_of_leverage
from .failures import place_in
from .levering import scale_to_target, warn_of_missed_target
from .objective import Objective, Settings
from .solution import Parts, Solution, only_weights
from .status import Results

# One problem of up to this many assets takes less time than counting the processors.
_MOST_ON_ONE_THREAD = 100
# Shares that match their budgets this nearly need not be measured again.
_EXACT = 1e-10
_EQUAL = np.ones(1)


class Request(NamedTuple):
    """All that the core is asked, apart from the covariances."""

    settings: Settings
    mandate: Mandate
    batch: tuple[int, ...]
    threads: int
    measures_shares: bool = False
    measures_volatility: bool = False
    max_leverage: float | None = None


class Source(ABC):
    """Where the covariances of one call come from."""

    # The row of returns at which each problem is dated, if they come from a history.
    rows: Positions | None = None
    # Whether it follows holdings of its own, from which turnover is measured.
    has_holdings = False

    @abstractmethod
    def gather(self, per_asset: dict[str, Any]) -> Vectors:
        """Put the per-asset arguments in the order of the assets and the problems."""

    @abstractmethod
    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        """Call the core. Also tell which of the `funded` assets had data to be held on."""

    def present(self, settings: Settings) -> Mask | bool:
        """Tell beforehand which assets have data to be held on."""
        return True

    def periods_per_year(self) -> Floats:
        """Tell how many of each problem's periods make a year."""
        raise ValueError(
            "target_volatility is annual, so this needs periods_per_year: 1 for a covariance that "
            "is annual itself, 252 for daily returns, or 12 for monthly ones"
        )


def run(
    objective: Objective, source: Source, threads: object = None, leverage: Leverage | None = None
) -> Solution:
    settings = objective.settings()
    given, mandate, wanted = _read(objective, settings, source, leverage)
    limits = mandate.limits
    if threads is None:
        threads = 1 if not given.batch and given.n <= _MOST_ON_ONE_THREAD else default_threads()

    keeps_shares = objective.budgets_risk and not source.has_holdings
    extras = (limits, mandate.expected_returns, settings.measure)
    is_plain = settings.tol <= _EXACT and all(each is None for each in extras)
    count = checks.count(threads, "threads", minimum=1)
    request = Request(settings, mandate, given.batch, count, keeps_shares and not is_plain)
    at = place_in(given.labels, source.rows)
    if leverage is None:
        results, present = source.solve(objective, request, wanted)
    else:
        results, present = _solve_levered(objective, source, request, wanted, leverage, at)
    if keeps_shares and is_plain:
        budgets = _EQUAL if mandate.budgets is None else mandate.budgets.copy()
        results = results.with_shares(budgets)

    if not source.has_holdings:
        if leverage is not None:
            warn_of_leverage(results.weights, given.labels, CAP_THE_LEVERAGE, at)
        elif not (_is_long_only(settings, mandate) or settings.gross):
            remedy = f"{NEARLY_NEUTRAL} {objective.neutral_remedy}"
            warn_of_leverage(results.weights, given.labels, remedy, at)
    return Solution(Parts(results, given.labels, source.rows, limits and limits.among(present)))


def _is_long_only(settings: Settings, mandate: Mandate) -> bool:
    return settings.long_only and mandate.signs is None


def _read(
    objective: Objective, settings: Settings, source: Source, leverage: Leverage | None
) -> tuple[Vectors, Mandate, Mask]:
    """Align and check what is asked. Also tell which assets it does not rule out."""
    constraints, groups = getattr(objective, "constraints", None), objective.groups()
    given = source.gather(objective.vectors() | tables_of(constraints))
    limits = place(constraints, given)
    placed = groups and place_groups(groups, given.labels, given.n)
    if placed:
        given.vectors["budgets"] = placed.divide(np.ones(given.n, bool))
    mandate, wanted = read_mandate(given, limits, objective.structure(given)), funded(given)
    if placed:
        is_in = wanted & source.present(settings)
        if limits is not None:
            is_in = is_in & ~limits.closed(mandate.signs)
        mandate = mandate._replace(budgets=placed.divide(is_in))
    if limits is None:
        return given, mandate, wanted

    refuse_mixed_units(limits, leverage)
    if limits.after_leverage and not objective.budgets_risk:
        raise ValueError(
            f"{objective.name} takes no limits after leverage. Only risk-parity does, so run "
            "it on its own."
        )
    refuse_idle_limits(limits, given, wanted, has_holdings=source.has_holdings)
    if is_long_only := _is_long_only(settings, mandate):
        refuse_shorts(limits, given, objective.allow_shorts)
    is_bounded = (is_long_only or settings.gross) and not limits.after_leverage
    warn_of_percent_limits(limits, given, is_bounded=is_bounded)
    return given, mandate, wanted


def _solve_levered(
    objective: Objective,
    source: Source,
    request: Request,
    wanted: Mask,
    leverage: Leverage,
    at: Callable[[Position], str],
) -> tuple[Results, Mask]:
    per_year = leverage.periods_per_year or source.periods_per_year()
    target = np.asarray(leverage.target_volatility / np.sqrt(per_year))
    limits = request.mandate.limits
    is_after = limits is not None and limits.after_leverage
    # The target sets the scale, so a book whose net weight is not positive is an answer too.
    if is_after or (limits is None and not source.has_holdings):
        request = request._replace(settings=request.settings._replace(gross=True))
    if is_after:
        mandate = request.mandate._replace(target=target[..., None])
        request = request._replace(mandate=mandate, max_leverage=leverage.max_leverage)
    results, present = source.solve(objective, request._replace(measures_volatility=True), wanted)
    if is_after:
        warn_of_missed_target(results, leverage, target, at)
    else:
        results = scale_to_target(results, leverage, target, at)
    return results._replace(volatility=None), present


class Covariances(Source):
    """Matrices or a factor model that the caller holds."""

    inputs: Inputs

    def __init__(self, cov: object) -> None:
        self._cov = cov

    def gather(self, per_asset: dict[str, Any]) -> Vectors:
        self.inputs = gather(self._cov, **per_asset)
        return self.inputs

    def solve(self, objective: Objective, request: Request, funded: Mask) -> tuple[Results, Mask]:
        inputs, mandate = self.inputs, request.mandate
        if not isinstance(inputs.cov, FactorModel):
            arrays = core.solve(inputs.cov, request)
        elif objective.takes_factors and request.settings.definition == "homogeneous":
            arrays = core.solve_factor(*inputs.cov[:3], request)
            inputs.labels = inputs.labels._replace(factors=inputs.cov.factors)
        else:
            raise TypeError(
                "a FactorCovariance can be solved for risk budgets only, under the default "
                "definition. For another objective or definition, "
                "pass cov.to_dense(), which forms the n by n matrix."
            )
        if mandate.limits is not None:
            funded = funded & self.present(request.settings)
        return Results(*arrays), funded

    def present(self, settings: Settings) -> Mask | bool:
        return ~np.isnan(self.inputs.variances()) if settings.drop_missing else True


def weights_for(objective: Objective, cov: object, threads: object = None) -> Labelled:
    """Return labelled weights, or raise `SolveError`."""
    return only_weights(run(objective, Covariances(cov), threads))
