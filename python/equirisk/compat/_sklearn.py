"""Risk parity as a scikit-learn estimator."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.hints import Labelled
from .._base.warn import each_once
from .._history.estimators import Estimator, Missing, covariance
from .._labels.foreign import adopted
from .._mandate.constraints import Constraints
from .._portfolios.objectives.risk_parity import Definition
from ._base import HAS_SKFOLIO, Allocator, one_portfolio, validated, without_dates


class RiskParity(Allocator):
    """A scikit-learn estimator of risk parity weights, which skfolio's tools accept.

    With skfolio installed, ``predict`` gives a skfolio ``Portfolio``; without it, the portfolio's
    returns. Either way ``score`` is the Sharpe ratio of one row, not annualised.

    Parameters
    ----------
    budgets : array_like, dict or Series, optional
        The risk budgets, equal by default. A dict or Series is aligned with the columns by name.
    constraints : Constraints, optional
        Limits on the weights, by name too.
    definition : {"homogeneous", "richard-roncalli", "least-squares"}, default "homogeneous"
        What replaces the budgets where limits bind, as in `equirisk.solve`.
    estimator : str, EWMA, callable or estimator, default "sample"
        How to estimate the covariance.
    missing : {"fail", "drop-rows", "drop-assets"}, default "fail"
        What to do about NaN: raise, drop its row, or give its asset weight 0.
    previous_weights : array_like, dict or Series, optional
        The holdings that ``constraints.max_turnover`` is measured from, in place of
        ``constraints.previous``. skfolio sets them fold by fold. With neither, the trade is an
        opening one and is exempt.
    portfolio_params, fallback, raise_on_failure
        As in skfolio's optimisers. They need skfolio.

    Attributes
    ----------
    weights_ : ndarray, shape (n,)
        In the order of the columns.
    n_features_in_ : int
    feature_names_in_ : ndarray of str, shape (n,)
        Only if the columns have names.
    """

    __module__ = "equirisk.compat"

    def __init__(
        self,
        budgets: Labelled = None,
        *,
        constraints: Constraints | None = None,
        definition: Definition = "homogeneous",
        estimator: Estimator = "sample",
        missing: Missing = "fail",
        previous_weights: Labelled = None,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        raise_on_failure: bool = True,
    ) -> None:
        self.budgets = budgets
        self.constraints = constraints
        self.definition = definition
        self.estimator = estimator
        self.missing = missing
        self.previous_weights = previous_weights
        self.portfolio_params = portfolio_params
        self.fallback = fallback
        self.raise_on_failure = raise_on_failure

    def fit(self, X: Labelled, y: object = None) -> "RiskParity":
        """Find the weights for the simple returns `X`, of shape (T, n). `y` is ignored.

        Raises
        ------
        SolveError
            If there are no such weights.
        """
        if not HAS_SKFOLIO and (
            self.portfolio_params or self.fallback is not None or not self.raise_on_failure
        ):
            raise ImportError(
                "portfolio_params, fallback and raise_on_failure need skfolio: pip install skfolio",
                name="skfolio",
            )
        # A failed refit must not leave old weights beside new columns.
        self.__dict__.pop("weights_", None)
        values = validated(self, X := adopted(X, "X"), reset=True)
        # The peers shrink without a word.
        with each_once("shrinkage"):
            cov = self._covariance(X, values)
        self.weights_ = one_portfolio(
            cov,
            cov,
            self.budgets,
            constraints=self._limits(getattr(without_dates(X), "columns", None)),
            definition=self.definition,
            missing="drop" if self.missing == "drop-assets" else "fail",
        )
        return self

    @property
    def needs_previous_weights(self) -> bool:
        """Whether skfolio must fit the folds in turn, and hand each the holdings of the last."""
        return self._limits_turnover() or bool(super().needs_previous_weights)

    def _limits_turnover(self) -> bool:
        return getattr(self.constraints, "max_turnover", None) is not None

    def _covariance(self, X: Labelled, values: Any) -> Labelled:
        """Estimate the covariance of every column, with NaN for the assets that are dropped."""
        named = hasattr(X, "columns")
        # Splitters may shuffle or repeat rows, and no named estimator depends on their order.
        dates = X.index if hasattr(X, "iloc") and isinstance(self.estimator, str) else None
        if dates is not None and not (dates.is_monotonic_increasing and dates.is_unique):
            X = X.reset_index(drop=True)
        cov = covariance(X if named else values, estimator=self.estimator, missing=self.missing)
        count = values.shape[1]
        if len(cov) == count:
            return cov
        blank = np.isnan(values)
        kept = ~blank[~blank.all(axis=1)].any(axis=0)
        padded = np.full((count, count), np.nan)
        padded[np.ix_(kept, kept)] = np.asarray(cov)
        if not named:
            return padded
        assets = without_dates(X).columns
        return require("pandas", "sklearn").DataFrame(padded, assets, assets)

    def _limits(self, assets: Any) -> Constraints | None:
        limits, held = self.constraints, self.previous_weights
        if limits is None or not self._limits_turnover():
            return limits
        if held is None:
            return replace(limits, max_turnover=None) if limits.previous is None else limits
        if isinstance(held, Mapping) and assets is not None:
            # An earlier step of a pipeline may have dropped an asset. Its sale is exempt.
            held = {asset: weight for asset, weight in held.items() if asset in assets}
        return replace(limits, previous=held)
