"""The outcome of a solve: weights, and a status for each matrix."""

from functools import cached_property
from typing import Any, Generic, NamedTuple, cast

import numpy as np

from .._base import stored
from .._base.arrays import Positions, first_true
from .._base.hints import Column, Labelled, Weights
from .._labels.labels import Labels
from .._mandate.limits import Limits, nothing_binding
from .failures import describe_failure, explain
from .status import Reason, Results, Status


class Parts(NamedTuple):
    """What a solution is made of. `rows` are those of a history at which its problems are dated."""

    results: Results
    labels: Labels
    rows: Positions | None = None
    limits: Limits | None = None


class Solution(Generic[Weights, Column]):
    """The weights that `solve` found, and how each matrix fared.

    `status`, `converged`, `error`, `iterations` and `binding` are single values for one matrix,
    Series by date for a labelled batch, and arrays of the batch's shape otherwise.

    Attributes
    ----------
    rows : ndarray of int or None
        From `rolling`, the number of the row of returns at which each window ends.
    """

    def __init__(self, parts: Parts) -> None:
        self._results, self._labels, self.rows, self._limits = parts

    # Labelling is put off until a field is read: one Series costs more than a small solve. Each
    # field is a copy, so that writing to it changes no other.
    @cached_property
    def weights(self) -> Weights:
        """The weights, of shape (..., n). Unless levered they sum to 1. A failure has NaN."""
        return cast(Weights, self._labels.per_asset(self._results.weights.copy()))

    @cached_property
    def risk_shares(self) -> Weights:
        """Each asset's share of the risk that was solved for, labelled as the weights are.

        Where nothing but the budgets is asked, to 1e-10 or finer, these are the budgets, which the
        solver has checked to within `error`. Otherwise they are measured.
        """
        return cast(Weights, self._labels.per_asset(self._results.risk_shares()))

    @cached_property
    def scenario_weights(self) -> Any:
        """For a `Scenarios`, the weight p of each of its rows, under which the risk is split.

        With L the losses, asset i contributes wᵢ (L'p)ᵢ. It is None for a covariance, and through
        time, where it would take a window of numbers for each date.
        """
        p = self._results.scenario_weights
        return None if p is None else self._labels.per_scenario(p.copy())

    @cached_property
    def status(self) -> Column:
        """The `Status` of each matrix. A batch holds the integer values, which compare equal."""
        codes = self._results.status.copy()
        status = self._labels.per_matrix(codes, "status") if codes.ndim else Status(codes.item())
        return cast(Column, status)

    @cached_property
    def converged(self) -> Column:
        """Whether each matrix has weights."""
        return cast(
            Column, self._labels.per_matrix(self._results.status == Status.CONVERGED, "converged")
        )

    @cached_property
    def error(self) -> Column:
        """max |share / budget − 1|. Where limits bind, it is the scaled optimality residual.

        It exceeds `tol` on success only where rounding forces it.
        """
        return cast(Column, self._labels.per_matrix(self._results.error.copy(), "error"))

    @cached_property
    def iterations(self) -> Column:
        """The number of steps that each matrix took."""
        return cast(Column, self._labels.per_matrix(self._results.iterations.copy(), "iterations"))

    @cached_property
    def binding(self) -> Column:
        """The limits that each matrix's weights meet with equality, to 1e-9, as a tuple of names.

        The names are like ``"lower: TLT"``, ``"upper: SPY"``, ``"group equity: floor"``,
        ``"group equity: cap"``, ``"gross group equity: cap"``, ``"A_ub[0]"``, ``"A_eq[0]"`` and
        ``"turnover"``. A matrix that failed has none.
        """
        if self._limits is None:
            names = nothing_binding(self._results.status.shape)
        else:
            names = self._limits.binding(self._results.unlevered(), self._labels)
        return cast(Column, self._labels.per_matrix(names, "binding"))

    def raise_for_status(self) -> None:
        """Raise `SolveError` if any matrix failed."""
        if np.count_nonzero(self._results.status):
            raise SolveError(describe_failure(*parts_of(self)), self)

    def __getstate__(self) -> stored.State:
        return stored.state_of(
            self, results=self._results, labels=self._labels, limits=self._limits
        )

    def __setstate__(self, state: stored.State) -> None:
        parts = stored.open_state(self, state)
        self._results, self._labels = Results(**parts["results"]), Labels(**parts["labels"])
        self._limits = parts["limits"] and Limits(**parts["limits"])

    def __repr__(self) -> str:
        weights, codes = self._results.weights, self._results.status
        if codes.ndim == 0:
            outcome = (
                f"{Status(codes.item()).name}, error {self.error:.1e}, {self.iterations} iterations"
            )
        else:
            outcome = f"{codes.size - np.count_nonzero(codes)} of {codes.size} converged"
        return f"<Solution: weights of shape {weights.shape}, {outcome}>"


def parts_of(solution: Solution) -> Parts:
    return Parts(solution._results, solution._labels, solution.rows, solution._limits)


def only_weights(solution: Solution) -> Labelled:
    """Return the weights of a solution that nothing else will read, or raise `SolveError`."""
    solution.raise_for_status()
    return solution._labels.per_asset(solution._results.weights)


def first_remedy(solution: Solution, *, signed: bool) -> tuple[int, str] | None:
    """Find the first failure that a change of limits or `scale` would mend, and say how."""
    results = solution._results
    mendable = results.status == Status.INFEASIBLE
    if signed:
        mendable = mendable | (results.reasons == Reason.NET_NOT_POSITIVE)
    if not np.any(mendable):
        return None
    first = first_true(np.asarray(mendable))
    words = explain(results, first, solution._labels, solution._limits, is_rolling=True)
    return int(np.argmax(mendable)), words


class SolveError(ValueError):
    """At least one matrix has no weights. The message names the first, and its cause.

    Attributes
    ----------
    solution : Solution
        The whole outcome, with the weights of the matrices that did converge.
    """

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.solution), self.__dict__
