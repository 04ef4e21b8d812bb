"""Portfolios to compare risk parity with."""

import numpy as np

from . import _options
from ._arrays import Floats, first_true
from ._constraints import Constraints
from ._extremes import warn_of_leverage
from ._inputs import Inputs, gather
from ._labels import Labelled
from ._solution import results_of
from ._solve import checked_weights, run, run_within
from ._status import Reason
from ._warn import PortfolioWarning, warn

_NEARLY_NEUTRAL = "Longs and shorts nearly cancel, and are scaled to sum to 1. Try long_only=True."


def equal_weight(cov: Labelled) -> Labelled:
    """Return the weights wᵢ = 1 / n.

    Parameters
    ----------
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. Each variance must be positive and finite.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    inputs = gather(cov)
    return _in_proportion(np.ones_like(inputs.positive_variances()), inputs)


def inverse_volatility(cov: Labelled) -> Labelled:
    """Return the weights wᵢ ∝ 1 / σᵢ, which are risk parity when all correlations are equal.

    Parameters
    ----------
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. Each variance must be positive and finite.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    inputs = gather(cov)
    return _in_proportion(1 / np.sqrt(inputs.positive_variances()), inputs)


def min_variance(
    cov: Labelled, *, long_only: bool = True, constraints: Constraints | None = None
) -> Labelled:
    """Return the weights that minimise w'Σw and sum to 1.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. If one is singular, there may be many answers of equal
        variance, and this is one of them. A `FactorCovariance` needs its `to_dense`.
    long_only : bool, default True
        Allow no negative weight. An asset that is not held gets exactly 0.
    constraints : Constraints, optional
        Limits on the weights. A negative lower bound needs ``long_only=False``.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)

    Raises
    ------
    SolveError
        If a matrix is not a covariance. Indefinite ones are always refused. Also if no portfolio
        meets the constraints.
    """
    settings = {"objective": "min-variance", "long_only": _options.flag(long_only, "long_only")}
    if constraints is not None:
        return checked_weights(run_within(cov, settings, None, constraints))
    return checked_weights(run(gather(cov), settings))


def max_diversification(cov: Labelled) -> Labelled:
    """Return the long-only weights that maximise Σ wᵢσᵢ / σ(w) and sum to 1.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `min_variance`.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    return checked_weights(run(gather(cov), {"objective": "max-diversification"}))


def tangency(cov: Labelled, expected_returns: Labelled, *, long_only: bool = False) -> Labelled:
    """Return the weights that maximise μ'w / σ(w) and sum to 1. With shorts, that is Σ⁻¹μ, scaled.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `min_variance`.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n)
        The expected returns μ in excess of the risk-free rate.
    long_only : bool, default False
        Allow no negative weight.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)

    Warns
    -----
    PortfolioWarning
        If Σ⁻¹μ has a negative sum. Scaling it then gives the worst Sharpe ratio, not the best.
        Also if its sum is so near zero that the weights are over ten times the capital.

    Raises
    ------
    SolveError
        If no portfolio has a positive expected return, or a riskless one has.
    """
    settings = {"objective": "tangency", "long_only": _options.flag(long_only, "long_only")}
    inputs = gather(cov, expected_returns=expected_returns)
    solution = run(inputs, settings)
    flipped = np.asarray(results_of(solution).reasons == Reason.NET_NOT_POSITIVE)
    if not flipped.any():
        weights = checked_weights(solution)
        warn_of_leverage(results_of(solution).weights, inputs.labels, _NEARLY_NEUTRAL)
        return weights

    turned = np.where(flipped[..., None], -1.0, 1.0) * inputs.vectors["expected_returns"]
    weights = checked_weights(run(inputs._replace(vectors={"expected_returns": turned}), settings))
    others = np.count_nonzero(flipped) - 1
    warn(
        PortfolioWarning,
        f"the tangency portfolio{inputs.labels.at(first_true(flipped))}"
        f"{f' and {others} more' if others else ''} has a negative sum. Scaled to sum to 1, it is "
        "flipped, and has the worst Sharpe ratio instead of the best. Try long_only=True.",
    )
    return weights


def _in_proportion(scores: Floats, inputs: Inputs) -> Labelled:
    return inputs.labels.per_asset(scores / scores.sum(axis=-1, keepdims=True))
