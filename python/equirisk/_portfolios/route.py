"""The one route to the core: an objective and a source of risk go in, and a solution comes out."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from .._base import checks, core
from .._base.arrays import Mask, Positions
from .._base.hints import Labelled
from .._base.machine import default_threads
from .._mandate.limit_checks import refuse_idle_limits, refuse_shorts, warn_of_percent_limits
from .._mandate.mandate import Mandate, funded, read_mandate
from .._mandate.placing import place, tables_of
from .._risk.factor_model import FactorModel
from .._risk.inputs import Inputs, Vectors, gather
from .extremes import NEARLY_NEUTRAL, warn_of_leverage
from .failures import place_in
from .objective import Objective, Settings
from .solution import Parts, Solution, only_weights
from .status import Results

# One problem of up to this many assets takes less time than counting the processors.
_MOST_ON_ONE_THREAD = 100


class Request(NamedTuple):
    """All that the core is asked, apart from the covariances."""

    settings: Settings
    mandate: Mandate
    batch: tuple[int, ...]
    threads: int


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


def run(objective: Objective, source: Source, threads: object = None) -> Solution:
    settings, constraints = objective.settings(), getattr(objective, "constraints", None)
    given = source.gather(objective.vectors() | tables_of(constraints))
    limits = place(constraints, given)
    mandate, wanted = read_mandate(given, limits), funded(given)
    is_long_only = settings.long_only and mandate.signs is None
    if limits is not None:
        refuse_idle_limits(limits, given, wanted, has_holdings=source.has_holdings)
        if is_long_only:
            refuse_shorts(limits, given, objective.allow_shorts)
        warn_of_percent_limits(limits, given, is_bounded=is_long_only or settings.gross)
    if threads is None:
        threads = 1 if not given.batch and given.n <= _MOST_ON_ONE_THREAD else default_threads()
    count = checks.count(threads, "threads", minimum=1)

    results, present = source.solve(
        objective, Request(settings, mandate, given.batch, count), wanted
    )
    solution = Solution(Parts(results, given.labels, source.rows, limits and limits.among(present)))
    if not (is_long_only or settings.gross or source.has_holdings):
        remedy = f"{NEARLY_NEUTRAL} {objective.neutral_remedy}"
        warn_of_leverage(results.weights, given.labels, remedy, place_in(given.labels, source.rows))
    return solution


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
        if mandate.limits is not None and request.settings.drop_missing:
            funded = funded & ~np.isnan(inputs.variances())
        return Results(*arrays), funded


def weights_for(objective: Objective, cov: object, threads: object = None) -> Labelled:
    """Return labelled weights, or raise `SolveError`."""
    return only_weights(run(objective, Covariances(cov), threads))
