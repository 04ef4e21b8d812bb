"""What `RiskParity` and `RiskBudgeting` share, on skfolio's base class if it is installed.

skfolio's tools refuse an estimator that does not descend from its ``BaseOptimization``.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np

from .._api.solving import solve
from .._base.arrays import Floats
from .._base.extras import require
from .._base.hints import Labelled
from .._base.libraries import is_pandas, is_polars
from .._labels.tables import split_dates, strip_table
from .._portfolios.extremes import warn_of_cash_in

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402


def without_dates(X: Labelled) -> Labelled:
    """The dates of a polars frame are a column, which scikit-learn would take for an asset."""
    return split_dates(X)[0] if is_polars(X, "DataFrame") else X


def for_skfolio(X: Labelled) -> Labelled:
    """skfolio reads labels from pandas alone."""
    if not is_polars(X, "DataFrame"):
        return X
    values, labels = strip_table(X, "X")
    dates = None if labels.dates is None else labels.dates.to_list()
    return require("pandas", "sklearn").DataFrame(values, dates, labels.assets)


def one_portfolio(risk: object, cov: Labelled, budgets: Labelled, **options: Any) -> Floats:
    """Return the weights that budget `risk`, or raise. `cov` serves to tell which asset is cash."""
    solution = solve(risk, budgets, **options)
    solution.raise_for_status()
    weights = np.array(solution.weights)
    if weights.size != len(cov):
        raise ValueError(
            f"budgets and constraints must describe one portfolio, got shape {weights.shape}"
        )
    warn_of_cash_in(weights, cov)
    return weights.ravel()


def validated(estimator: object, X: Labelled, *, reset: bool) -> Any:
    """Return the numbers of `X`, having recorded its columns or checked them against the record."""
    # scikit-learn looks at each column in turn, which takes longer than the solve.
    if reset and is_pandas(X, "DataFrame") and X.size and (values := X.to_numpy()).dtype == float:
        names = np.array(X.columns, object)
        if X.columns.is_unique and all(type(name) is str for name in names):
            vars(estimator).update(n_features_in_=len(names), feature_names_in_=names)
            return values
    return validate_data(
        estimator, without_dates(X), reset=reset, dtype=np.float64, ensure_all_finite=False
    )


class PlainOptimization(BaseEstimator):  # type: ignore[misc]
    """What `RiskParity` inherits from skfolio, as far as it makes sense without skfolio."""

    needs_previous_weights = False

    def predict(self, X: Labelled) -> Labelled:
        """Return the portfolio's return in each row of `X`, where NaN counts as a zero return."""
        check_is_fitted(self, "weights_")
        values = validated(self, X, reset=False)
        earned = np.where(np.isnan(values), 0.0, values) @ self.weights_
        if not hasattr(X, "iloc"):
            return earned
        return require("pandas", "sklearn").Series(earned, X.index, name=type(self).__name__)

    def score(self, X: Labelled, y: None = None) -> float:
        """Return the Sharpe ratio of one row, with no risk-free rate, as skfolio scores it."""
        earned = self.predict(X)
        return float(earned.mean() / earned.std(ddof=1))


HAS_SKFOLIO = find_spec("skfolio") is not None
Optimization: Any = PlainOptimization
if HAS_SKFOLIO:
    from skfolio.optimization import BaseOptimization

    Optimization = BaseOptimization


class Allocator(Optimization):  # type: ignore[misc]
    """An estimator whose ``fit`` sets ``weights_``."""

    def predict(self, X: Labelled) -> Any:
        """Return what the weights earn in each row of `X`."""
        return super().predict(for_skfolio(X) if HAS_SKFOLIO else X)

    def fit_predict(self, X: Labelled, y: object = None) -> Any:
        """Fit to `X`, and return what the weights earn in the same rows."""
        return self.fit(X, y).predict(X)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")
