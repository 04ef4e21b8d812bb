"""The error of an answer, max |risk share / budget − 1| for equal budgets, in NumPy alone."""

import numpy as np

from compensated import factor_times

TOLERANCE = 1e-10
# Loose enough for any solver's own scaling: it is there to catch weights that are no portfolio.
SUM_TOLERANCE = 1e-6


def _error(weights, marginal):
    # Equal shares alone do not make an answer: portfolios with short positions have them too.
    if not ((weights >= 0).all() and np.abs(weights.sum(axis=-1) - 1).max() < SUM_TOLERANCE):
        return np.inf
    contributions = weights * marginal
    return float(np.abs(contributions / contributions.mean(axis=-1, keepdims=True) - 1).max())


def batch_error(cov, weights):
    """Judge the weights of the leading matrices of a batch."""
    weights = np.asarray(weights)
    return _error(weights, (cov[: len(weights)] @ weights[..., None])[..., 0])


def windows_error(windows, weights):
    """Judge each row of weights by the sample covariance of its window of returns."""
    weights = np.asarray(weights)
    marginal = np.empty_like(weights)
    for index, row in enumerate(weights):
        earned = windows[index] @ row
        marginal[index] = (earned - earned.mean()) @ windows[index]
    return _error(weights, marginal)


def factor_product(model, weights):
    """Return Σw for Σ = BFB' + diag(d)."""
    loadings, factor_cov, specific_variance = model
    return loadings @ (factor_cov @ (weights @ loadings)) + specific_variance * weights


def factor_error(model, weights):
    """Judge weights by a factor model."""
    # Hedged exposures cancel over n terms, and float64 would show this check's own rounding.
    return _error(weights, factor_times(model, weights).rounded())
