"""ffn's ``calc_erc_weights``."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._api.solving import risk_parity
from .._base.arrays import Floats, first_true
from .._base.extras import require
from .._base.show import show
from .._base.warn import each_once
from .._history.estimators import covariance
from .._labels.matching import require_unique
from .._portfolios.extremes import warn_of_cash_in
from .._portfolios.solution import SolveError
from .._portfolios.status import Status
from ._hedges import add_hedges

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = require("pandas", "sklearn")


def calc_erc_weights(
    returns: pd.DataFrame,
    initial_weights: ArrayLike | None = None,
    risk_weights: ArrayLike | None = None,
    covar_method: str = "ledoit-wolf",
    risk_parity_method: str = "ccd",
    maximum_iterations: int = 100,
    tolerance: float = 1e-8,
) -> "pd.Series[float]":
    """Return risk parity weights for a table of returns, as ffn's ``calc_erc_weights`` does.

    Parameters
    ----------
    returns : DataFrame, shape (T, n)
        A column for each asset. The rows may be in any order.
    initial_weights : array_like, shape (n,), optional
        Checked for length and without effect: the answer does not depend on the start.
    risk_weights : array_like, shape (n,), optional
        The risk budgets, by position even if they have labels. They are scaled to sum to 1, and
        are equal by default. An asset with a zero budget is held only if it hedges the rest.
    covar_method : {"ledoit-wolf", "standard"}, default "ledoit-wolf"
        The first refuses NaN. The second is ``returns.cov()``, which skips NaN pair by pair.
    risk_parity_method : {"ccd", "slsqp"}, default "ccd"
        Both give the same weights.
    maximum_iterations, tolerance
        Accepted and without effect: the answer is always fully converged.

    Returns
    -------
    Series
        The weights by column, named ``"erc"``.

    Raises
    ------
    NotImplementedError
        If a method is unknown.
    ValueError
        If the input is invalid, or has no such weights.
    RuntimeError
        In place of the latter under ``"slsqp"``, as in ffn.
    """
    if not isinstance(returns, pd.DataFrame):
        raise TypeError(f"returns must be a pandas DataFrame, got {type(returns).__name__}")
    assets = returns.columns
    require_unique(assets, "the columns of returns")
    _require_known(covar_method, "covar_method", ("ledoit-wolf", "standard"))
    _require_known(risk_parity_method, "risk_parity_method", ("ccd", "slsqp"))
    budgets = np.ones(len(assets))
    if risk_weights is not None:
        budgets = _per_column(risk_weights, "risk_weights", len(assets))
        if not (np.isfinite(budgets).all() and budgets.min() >= 0 and budgets.any()):
            raise ValueError(f"risk_weights must be finite, >= 0 and not all 0, got {budgets}")
    if initial_weights is not None:
        _per_column(initial_weights, "initial_weights", len(assets))

    # ffn shrinks by default, and its users expect that.
    with each_once("shrinkage"):
        cov, pairwise = _estimate(returns, covar_method)
    try:
        weights = risk_parity(cov, budgets, check_psd=pairwise).to_numpy()
    except SolveError as error:
        if risk_parity_method == "slsqp" and error.solution.status != Status.INDEFINITE:
            raise RuntimeError(str(error)) from error
        raise
    warn_of_cash_in(weights, cov)
    return pd.Series(add_hedges(weights, cov.to_numpy(), budgets), assets, name="erc", copy=True)


def _require_known(value: object, name: str, known: tuple[str, str]) -> None:
    if value not in known:
        raise NotImplementedError(f"{name} {value!r} is not implemented; choose from {known}")


def _per_column(value: Any, name: str, count: int) -> Floats:
    array = np.asarray(value)
    if array.shape != (count,):
        raise ValueError(
            f"{name} must have one value per return column, {count} in all, got shape {array.shape}"
        )
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{name} must hold real numbers, got {array.dtype}")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error


def _as_floats(returns: pd.DataFrame) -> Floats:
    # pandas would turn a column of dates into numbers without a word.
    for asset, dtype in returns.dtypes.items():
        if dtype.kind in "mMc":
            raise TypeError(f"returns must be real numbers, but column {show(asset)} is {dtype}")
    return returns.to_numpy(np.float64, na_value=np.nan)


def _estimate(returns: pd.DataFrame, covar_method: str) -> tuple[pd.DataFrame, bool]:
    """Return the covariance, and whether its entries come from different rows."""
    values = _as_floats(returns)
    # Without the dates, since ffn takes rows that are shuffled or repeated, as a bootstrap's are.
    undated = pd.DataFrame(values, columns=returns.columns, copy=False)
    shrink = covar_method == "ledoit-wolf"
    if np.isfinite(values).all():
        return covariance(undated, estimator="ledoit-wolf" if shrink else "sample"), False
    refused = ~np.isfinite(values) if shrink else np.isinf(values)
    if refused.any():
        row, column = first_true(refused)
        found = "NaN" if np.isnan(values[row, column]) else "infinity"
        raise ValueError(
            f"returns holds {found} for asset {show(returns.columns[column])} at "
            f"{show(returns.index[row])}, which covar_method={covar_method!r} cannot use. "
            "Drop such rows first."
        )
    return undated.cov(), True
