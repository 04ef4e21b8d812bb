"""The outcome of a solve: weights, and a status for each matrix."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._arrays import first_true
from ._failures import describe_failure, explain
from ._labels import Labelled, Labels
from ._limits import Limits, nothing_binding
from ._status import Reason, Results, Status


class Solution:
    """The weights that `solve` found, and how each matrix fared.

    `status`, `converged`, `error`, `iterations` and `binding` are single values for one matrix,
    Series by date for a labelled batch, and arrays of the batch's shape otherwise.

    Attributes
    ----------
    rows : ndarray of int or None
        From `rolling`, the number of the row of returns at which each window ends.
    """

    __module__ = "equirisk"

    def __init__(
        self,
        results: Results,
        labels: Labels,
        rows: NDArray[np.intp] | None = None,
        limits: Limits | None = None,
    ) -> None:
        self.rows = rows
        self._results = results
        self._labels = labels
        self._limits = limits

    # Labelling is put off until a field is read: one Series costs more than a small solve. Each
    # field is a copy, so that writing to it changes no other.
    @cached_property
    def weights(self) -> Labelled:
        """The weights, of shape (..., n). They sum to 1, net or gross, or are NaN on failure."""
        return self._labels.per_asset(self._results.weights.copy())

    @cached_property
    def status(self) -> Labelled:
        """The `Status` of each matrix. A batch holds the integer values, which compare equal."""
        codes = self._results.status.copy()
        return self._labels.per_matrix(codes, "status") if codes.ndim else Status(codes.item())

    @cached_property
    def converged(self) -> Labelled:
        """Whether each matrix has weights."""
        return self._labels.per_matrix(self._results.status == Status.CONVERGED, "converged")

    @cached_property
    def error(self) -> Labelled:
        """max |share / budget − 1|. Where limits bind, it is the scaled optimality residual.

        It exceeds `tol` on success only where rounding forces it.
        """
        return self._labels.per_matrix(self._results.error.copy(), "error")

    @cached_property
    def iterations(self) -> Labelled:
        """The number of steps that each matrix took."""
        return self._labels.per_matrix(self._results.iterations.copy(), "iterations")

    @cached_property
    def binding(self) -> Labelled:
        """The limits that each matrix's weights meet with equality, to 1e-9, as a tuple of names.

        The names are like ``"lower: TLT"``, ``"upper: SPY"``, ``"group equity: floor"``,
        ``"group equity: cap"``, ``"A_ub[0]"``, ``"A_eq[0]"`` and ``"turnover"``. A matrix that
        failed has none.
        """
        if self._limits is None:
            names = nothing_binding(self._results.status.shape)
        else:
            names = self._limits.binding(self._results.weights, self._labels)
        return self._labels.per_matrix(names, "binding")

    def raise_for_status(self) -> None:
        """Raise `SolveError` if any matrix failed."""
        if np.count_nonzero(self._results.status):
            raise SolveError(
                describe_failure(self._results, self._labels, self.rows, self._limits), self
            )

    def __repr__(self) -> str:
        weights, codes = self._results.weights, self._results.status
        if codes.ndim == 0:
            outcome = f"{self.status.name}, error {self.error:.1e}, {self.iterations} iterations"
        else:
            outcome = f"{codes.size - np.count_nonzero(codes)} of {codes.size} converged"
        return f"<Solution: weights of shape {weights.shape}, {outcome}>"


def results_of(solution: Solution) -> Results:
    return solution._results


def limits_of(solution: Solution) -> Limits | None:
    return solution._limits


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

    __module__ = "equirisk"

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.solution), self.__dict__
