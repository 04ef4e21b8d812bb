"""The error of an answer, max |risk share / budget − 1|, in NumPy alone."""

import numpy as np

from compensated import factor_times

TOLERANCE = 1e-10
# Loose enough for any solver's own scaling: it is there to catch weights that are no portfolio.
SUM_TOLERANCE = 1e-6


def _error(weights, marginal, budgets=None):
    # Equal shares alone do not make an answer: portfolios with short positions have them too.
    if not ((weights >= 0).all() and np.abs(weights.sum(axis=-1) - 1).max() < SUM_TOLERANCE):
        return np.inf
    contributions = weights * marginal
    due = 1 if budgets is None else budgets / budgets.mean(axis=-1, keepdims=True)
    return float(np.abs(contributions / contributions.mean(axis=-1, keepdims=True) / due - 1).max())


def batch_error(cov, weights, budgets=None):
    """Judge the weights of the leading matrices of a batch. Budgets are equal unless given."""
    weights = np.asarray(weights)
    return _error(weights, (cov[: len(weights)] @ weights[..., None])[..., 0], budgets)


def windows_error(windows, weights):
    """Judge each row of weights by the sample covariance of its window of returns."""
    weights = np.asarray(weights)
    marginal = np.empty_like(weights)
    for index, row in enumerate(weights):
        earned = windows[index] @ row
        marginal[index] = (earned - earned.mean()) @ windows[index]
    return _error(weights, marginal)


def covariance_error(returns, cov):
    """Judge a sample covariance by its largest error in units of correlation."""
    centred = returns - returns.mean(axis=0)
    # Without the BLAS, whose rounding the rivals would share.
    expected = np.einsum("ti,tj->ij", centred, centred) / (len(returns) - 1)
    volatilities = np.sqrt(np.diagonal(expected))
    return float(np.abs((np.asarray(cov) - expected) / np.outer(volatilities, volatilities)).max())


def factor_product(model, weights):
    """Return Σw for Σ = BFB' + diag(d)."""
    loadings, factor_cov, specific_variance = model
    return loadings @ (factor_cov @ (weights @ loadings)) + specific_variance * weights


def factor_error(model, weights):
    """Judge weights by a factor model."""
    # Hedged exposures cancel over n terms, and float64 would show this check's own rounding.
    return _error(weights, factor_times(model, weights).rounded())
