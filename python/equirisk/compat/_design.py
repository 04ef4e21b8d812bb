"""riskparityportfolio's ``vanilla.design``."""

import numpy as np
from numpy.typing import ArrayLike

from .._api.solving import risk_parity
from .._base import core
from .._base.arrays import Floats
from ._hedges import add_hedges


def design(
    Sigma: ArrayLike, b: ArrayLike, tol: float = 1e-4, maxiter: int = 50, method: str = "spinu"
) -> Floats:
    """Return the weights whose risk shares are `b`, as riskparityportfolio's ``design`` does.

    Parameters
    ----------
    Sigma : array_like, shape (n, n)
        The covariance matrix.
    b : array_like, shape (n,) or (n, 1)
        The risk budgets, by position even if they have labels. They are scaled to sum to 1. An
        asset with a zero budget is held only if it hedges the rest, and then bears no risk.
    tol, maxiter, method
        Accepted and without effect: the answer is always fully converged.

    Returns
    -------
    ndarray, shape (n,)

    Raises
    ------
    TypeError
        If `Sigma` is not a matrix of real numbers, or `b` not a vector of them.
    ValueError
        If their sizes differ, a budget is negative, or `Sigma` has no such weights.

    Examples
    --------
    >>> design([[4.0, 0.0], [0.0, 9.0]], [0.5, 0.5])
    array([0.6, 0.4])
    """
    # For a small matrix, the checks would take as long as the solve. A zero weight may be a hedge.
    if (
        b is not None
        and (weights := core.solve_plain(Sigma, b, None)) is not None
        and all(weights.tolist())
    ):
        return weights
    cov, budgets = as_floats(Sigma, "Sigma"), as_floats(b, "b")
    if budgets.shape[1:] == (1,):
        budgets = budgets[:, 0]
    if cov.ndim != 2 or budgets.ndim != 1:
        raise TypeError(
            f"Sigma must be a matrix and b a vector, got shapes {cov.shape} and {budgets.shape}. "
            "equirisk.risk_parity takes batches."
        )
    if len(budgets) != len(cov):
        raise ValueError(f"b must have one value for each of {len(cov)} assets, got {len(budgets)}")
    return add_hedges(risk_parity(cov, budgets), cov, budgets)


def as_floats(value: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(value)
        if array.dtype == np.float64:
            return array
        return array.astype(np.float64, casting="unsafe" if array.dtype == object else "same_kind")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of real numbers: {error}") from error
