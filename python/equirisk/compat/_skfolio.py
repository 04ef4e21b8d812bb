"""skfolio's ``RiskBudgeting``, with equirisk in place of its conic solver."""

from typing import Any

import numpy as np

from .._base.hints import Labelled
from .._labels.foreign import adopted
from .._portfolios.solution import SolveError

try:
    from skfolio import optimization, prior
    from skfolio.utils.tools import check_estimator
except ImportError as error:
    raise ImportError(
        f"RiskBudgeting needs skfolio, which could not be imported ({error}); install it with: "
        "pip install skfolio. RiskParity needs only scikit-learn.",
        name="skfolio",
    ) from error

from sklearn.utils.metadata_routing import process_routing
from sklearn.utils.validation import validate_data

from .._base.warn import PortfolioWarning, warn
from ._base import Allocator, for_skfolio
from ._skfolio_problem import Problem, UnsupportedError, refuse_unsupported


class _Solving(Allocator, optimization.RiskBudgeting):  # type: ignore[misc]
    """skfolio wraps this ``fit``, and answers any error in it with the fallback."""

    def fit(self, X: Labelled, y: Labelled = None, **fit_params: Any) -> None:
        try:
            refuse_unsupported(self)
            self._fit_prior(X, y, fit_params)
            self._allocate(Problem(self))
        except UnsupportedError as refusal:
            self._refusal = refusal

    def _fit_prior(self, X: Labelled, y: Labelled, fit_params: dict[str, Any]) -> None:
        routed = process_routing(self, "fit", **fit_params)
        validate_data(self, X, skip_check_array=True)
        self.prior_estimator_ = check_estimator(
            self.prior_estimator, prior.EmpiricalPrior(), prior.BasePrior
        )
        self.prior_estimator_.fit(X, y, **routed.prior_estimator.fit)
        self.investable_mask_ = self.prior_estimator_.return_distribution_.investable_mask

    def _allocate(self, problem: Problem) -> None:
        floors = [None] if self.min_return is None else np.ravel(self.min_return).tolist()
        if not floors:
            raise ValueError("min_return must be a number or a list of some, got an empty list")
        weights = np.full((len(floors), self.n_features_in_), np.nan)
        values: list[dict[str, float] | None] = [None] * len(floors)
        errors: list[str | None] = [None] * len(floors)
        for row, floor in enumerate(floors):
            try:
                weights[row], values[row] = problem.solve(floor)
            except SolveError as failure:
                errors[row] = str(failure)
                if self.raise_on_failure or all(errors):
                    raise
                warn(PortfolioWarning, f"no weights for min_return={floor:g}: {failure}")
        is_single = len(floors) == 1
        self.weights_ = weights[0] if is_single else weights
        self.problem_values_ = values[0] if is_single else values
        self.error_ = None if is_single else errors


class _Refusing:
    """Raises from outside skfolio's wrapper. A fallback would hide what equirisk cannot do."""

    def fit(self, X: Labelled, y: Labelled = None, **fit_params: Any) -> Any:
        """Find the weights for the simple returns `X`. The rest goes to the prior estimator.

        Raises
        ------
        NotImplementedError
            If an argument is not supported, whatever `fallback` and `raise_on_failure` say.
        SolveError
            If there are no such weights.
        """
        # A failed refit must not leave old weights beside new columns.
        for name in ("weights_", "problem_values_"):
            vars(self).pop(name, None)
        super().fit(for_skfolio(adopted(X, "X")), y, **fit_params)  # type: ignore[misc]
        if (refusal := vars(self).pop("_refusal", None)) is not None:
            raise refusal
        return self


class RiskBudgeting(_Refusing, _Solving):
    """skfolio's ``RiskBudgeting``, from which it inherits its arguments, solved by equirisk.

    ``solver``, ``solver_params``, ``scale_objective`` and ``scale_constraints`` have no effect: the
    answer is always fully converged. ``fit`` raises `NotImplementedError` for:

    - EDaR, the ulcer index and Gini's mean difference;
    - ``add_objective``, ``add_constraints``, ``overwrite_expected_return`` and ``save_problem``;
    - a prior with unequal ``sample_weight``, under a measure that averages over scenarios;
    - ``transaction_costs`` from ``previous_weights``, where they would move the weights: with
      ``min_return``, or under a tail or drawdown measure.

    Attributes
    ----------
    weights_ : ndarray, shape (n,)
        With several values of ``min_return``, a row for each.
    problem_values_ : dict
        The ``"risk"``, and the ``"expected_return"`` after costs and fees.
    prior_estimator_, investable_mask_, fallback_, fallback_chain_, error_
        As in skfolio.
    """

    __module__ = "equirisk.compat"
