"""The outcome of a solve: weights, a status for each matrix, and the words for a failure."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import RETURNS_HINT, Floats, first_true
from ._labels import Labelled, Labels


class Status(IntEnum):
    """How the solve of one matrix ended. Its weights are NaN unless it is ``CONVERGED``.

    Attributes
    ----------
    CONVERGED
        The risk shares of the weights were checked against the budgets.
    NOT_CONVERGED
        The iteration stopped short of the tolerance.
    NO_SOLUTION
        A long-only portfolio has no risk, so no weights can meet the budgets.
    INFEASIBLE
        No portfolio meets the constraints.
    NO_MULTIPLIER
        No multiplier makes the constrained weights sum to 1.
    NO_ASSETS
        Every asset is missing or has a zero budget.
    NOT_FINITE
        The matrix holds NaN or infinity.
    BAD_VARIANCE
        A variance is zero or negative.
    ASYMMETRIC
        The matrix differs from its transpose by more than rounding.
    INDEFINITE
        A correlation lies beyond ±1, or an eigenvalue is negative.
    """

    __module__ = "equirisk"

    CONVERGED = 0
    NOT_CONVERGED = 1
    NO_SOLUTION = 2
    INFEASIBLE = 3
    NO_MULTIPLIER = 4
    NO_ASSETS = 5
    NOT_FINITE = 6
    BAD_VARIANCE = 7
    ASYMMETRIC = 8
    INDEFINITE = 9


class Results(NamedTuple):
    """The arrays that the core returns. `culprits` holds up to two assets, padded with -1."""

    weights: Floats
    status: NDArray[np.int8]
    error: Floats
    iterations: NDArray[np.int32]
    culprits: NDArray[np.int32]


class Solution:
    """The weights that `solve` found, and how each matrix fared.

    `status`, `converged`, `error` and `iterations` are scalars for one matrix, Series by date for
    a labelled batch, and arrays of the batch's shape otherwise.

    Attributes
    ----------
    rows : ndarray of int or None
        From `rolling`, the number of the row of returns at which each window ends.
    """

    __module__ = "equirisk"

    def __init__(
        self, results: Results, labels: Labels, rows: NDArray[np.intp] | None = None
    ) -> None:
        self.rows = rows
        self._results = results
        self._labels = labels

    # Labelling is put off until a field is read: one Series costs more than a small solve.
    @cached_property
    def weights(self) -> Labelled:
        """The weights, of shape (..., n). They sum to 1, or are NaN for a matrix that failed."""
        return self._labels.per_asset(self._results.weights)

    @cached_property
    def status(self) -> Labelled:
        """The `Status` of each matrix. A batch holds the integer values, which compare equal."""
        codes = self._results.status
        return self._labels.per_matrix(codes, "status") if codes.ndim else Status(codes.item())

    @cached_property
    def converged(self) -> Labelled:
        """Whether each matrix has weights."""
        return self._labels.per_matrix(self._results.status == Status.CONVERGED, "converged")

    @cached_property
    def error(self) -> Labelled:
        """max |share / budget − 1|. It exceeds `tol` on success only where rounding forces it."""
        return self._labels.per_matrix(self._results.error, "error")

    @cached_property
    def iterations(self) -> Labelled:
        """The number of steps that each matrix took."""
        return self._labels.per_matrix(self._results.iterations, "iterations")

    def raise_for_status(self) -> None:
        """Raise `SolveError` if any matrix failed."""
        if np.count_nonzero(self._results.status):
            raise SolveError(_describe_failure(self._results, self._labels, self.rows), self)

    def __repr__(self) -> str:
        weights, codes = self._results.weights, self._results.status
        if codes.ndim == 0:
            outcome = f"{self.status.name}, error {self.error:.1e}, {self.iterations} iterations"
        else:
            outcome = f"{codes.size - np.count_nonzero(codes)} of {codes.size} converged"
        return f"<Solution: weights of shape {weights.shape}, {outcome}>"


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


_REPAIR_ADVICE = (
    "Estimates made pair by pair from incomplete data can do this: "
    "estimate all entries from the same rows, or shrink the matrix."
)
_NEGATIVE_EIGENVALUE = f"the matrix is indefinite: it has a negative eigenvalue. {_REPAIR_ADVICE}"

_EXPLANATIONS = {
    Status.NOT_CONVERGED: (
        "the error was still {error:.1e} after {iterations} iterations. "
        "Raise max_iter or tol, or try the other method."
    ),
    Status.NO_SOLUTION: (
        "there is no solution, because a long-only mix of the assets has no risk. "
        "Remove one side of the perfect hedge, use more rows, or shrink the matrix."
    ),
    Status.INFEASIBLE: "no portfolio meets the constraints. Loosen them.",
    Status.NO_MULTIPLIER: "no multiplier makes the constrained weights sum to 1.",
    Status.NO_ASSETS: (
        "no asset is left, since each is missing or has a zero budget. "
        "Leave this matrix out, or give a budget to an asset that has data."
    ),
    Status.NOT_FINITE: (
        "the {entry} is NaN or infinite. Remove incomplete matrices, such as the first windows "
        'of a rolling covariance, or pass missing="drop" to leave out assets whose variance is NaN.'
    ),
    Status.BAD_VARIANCE: (
        f"the {{entry}} is zero or negative. Remove an asset that has no risk. {RETURNS_HINT}"
    ),
    Status.ASYMMETRIC: (
        "the matrix is not symmetric: the {entry} differs across the diagonal. "
        f"If the cause is rounding, average the matrix with its transpose. {RETURNS_HINT}"
    ),
    Status.INDEFINITE: (
        f"the matrix is indefinite: the {{entry}} implies a correlation beyond ±1. {_REPAIR_ADVICE}"
    ),
}

# The caller of `rolling` holds returns, not matrices, and has other remedies.
_WINDOW_EXPLANATIONS = _EXPLANATIONS | {
    Status.NO_SOLUTION: (
        "there is no solution, because a long-only mix of the assets had no risk in the window. "
        'Use a longer window or estimator="ledoit-wolf", or remove one side of the perfect hedge.'
    ),
    Status.NO_ASSETS: (
        "no asset is in, since each starts too late, has too long a gap, is constant or has a "
        "zero budget. Shorten the window, or raise max_gap."
    ),
    Status.NOT_FINITE: "the {entry} overflows. Look for a bad return in the window.",
    Status.BAD_VARIANCE: (
        "the {entry} is zero over the rows that carry weight. Use a longer halflife."
    ),
}


def _describe_failure(results: Results, labels: Labels, rows: NDArray[np.intp] | None) -> str:
    failed = np.asarray(results.status != Status.CONVERGED)
    first = first_true(failed)
    status = Status(int(results.status[first]))
    assets = [labels.asset(i) for i in dict.fromkeys(results.culprits[first].tolist()) if i >= 0]
    if status is Status.INDEFINITE and not assets:
        explanation = _NEGATIVE_EIGENVALUE
    else:
        explanation = (_EXPLANATIONS if rows is None else _WINDOW_EXPLANATIONS)[status].format(
            entry=f"{'variance' if len(assets) == 1 else 'covariance'} of {' and '.join(assets)}",
            error=results.error[first],
            iterations=results.iterations[first],
        )
    if failed.ndim == 0:
        return f"{status.name}: {explanation}"
    if rows is not None:
        place = f" at row {rows[first]}" if labels.dates is None else labels.at(first)
        return (
            f"{np.count_nonzero(failed)} of {failed.size} dates failed. "
            f"The first,{place}, is {status.name}: {explanation}"
        )
    return (
        f"{np.count_nonzero(failed)} of {failed.size} matrices failed. "
        f"The first,{labels.at(first)}, is {status.name}: {explanation} "
        "equirisk.solve returns a status for each matrix instead of raising."
    )
