"""What a long-only portfolio is sure to earn when the market picks the future that is worst."""

from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._base.hints import Labelled
from .._labels.matching import require_unique
from .._labels.vectors import strip_vectors
from .._risk.inputs import Vectors
from ._exposures import exposures, exposures_per_risk, gather_checked, require_each, same


class Minimax(NamedTuple):
    """The solution of the game that `minimax` describes.

    Attributes
    ----------
    weights : ndarray, Series or DataFrame, shape (..., n)
        The portfolio with the best worst case.
    value : float, ndarray or Series, shape (...)
        The expected return that it is sure of.
    worst_returns : ndarray, Series or DataFrame, shape (..., n)
        The market's reply: expected returns under which no portfolio earns more than `value`.
    """

    weights: Labelled
    value: Labelled
    worst_returns: Labelled


def minimax(thresholds: Labelled) -> Minimax:
    """Return the long-only portfolio whose worst expected return is best.

    The market may choose any expected returns with μ ≥ 0 and Σ μᵢ/εᵢ ≥ 1. The answer is w ∝ 1/ε,
    which earns V = 1 / Σ (1/εᵢ) or more, and the market's reply is μᵢ = V. Equal thresholds give
    equal weight, and thresholds in proportion to volatility give inverse volatility.

    Parameters
    ----------
    thresholds : array_like, Series, dict or DataFrame, shape (..., n)
        The positive returns ε: what each asset must earn if the others earn nothing. Infinity
        marks an asset that is not relied on at all, which gets weight 0.

    Returns
    -------
    Minimax

    Examples
    --------
    >>> minimax([0.06, 0.02]).weights
    array([0.25, 0.75])
    """
    inputs = _gather_alone(thresholds, "thresholds")
    levels, labels = inputs.vectors["thresholds"], inputs.labels
    inputs.require(levels > 0, levels, "thresholds must be positive")
    least = levels.min(axis=-1)
    require_each(inputs, np.isfinite(least), "thresholds must not all be infinite")
    # Relative to the least threshold, no reciprocal overflows.
    scores = least[..., None] / levels
    total = scores.sum(axis=-1)
    value = np.asarray(least / total)
    return Minimax(
        labels.per_asset(scores / total[..., None]),
        labels.per_matrix(value, "value"),
        labels.per_asset(value[..., None] * np.ones_like(levels)),
    )


def implied_thresholds(weights: Labelled, *, value: float = 1.0) -> Labelled:
    """Return the view under which a portfolio is the answer of `minimax`: εᵢ = V / wᵢ.

    Parameters
    ----------
    weights : array_like, Series, dict or DataFrame, shape (..., n)
        Long-only weights, which are scaled to sum to 1.
    value : float, default 1
        The return V that the manager is sure of. The weights alone fix only the ratios of ε.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
        Infinite for an asset that is not held.
    """
    value = checks.positive_number(value, "value")
    inputs = _gather_alone(weights, "weights")
    held = _long_only(inputs)
    total = held.sum(axis=-1)
    require_each(inputs, total > 0, "weights must hold some asset, but all are zero")
    with np.errstate(divide="ignore", over="ignore"):
        # The absolute value turns a weight of −0 into a threshold of +∞.
        return inputs.labels.per_asset(value * total[..., None] / np.abs(held))


def worst_sharpe_given_floor(
    weights: Labelled, cov: Labelled, *, floor: float, max_correlation: float
) -> Labelled:
    """Return the worst Sharpe ratio if each asset's is at least ε and no correlation exceeds δ.

    With aᵢ = wᵢσᵢ it is ε Σaᵢ / √(a'Da), where D has 1 on its diagonal and δ elsewhere. Inverse
    volatility alone maximises it.

    Parameters
    ----------
    weights : array_like, Series, dict or DataFrame, shape (..., n)
        Long-only weights, aligned with `cov` by label and broadcast against it.
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        It gives the volatilities. The correlations are the market's to choose.
    floor : float
        The least Sharpe ratio of each asset, ε > 0.
    max_correlation : float
        The greatest correlation of each pair, 0 < δ < 1.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    floor = checks.positive_number(floor, "floor")
    cap = checks.positive_number(max_correlation, "max_correlation")
    if cap >= 1:
        raise ValueError(f"max_correlation must be below 1, got {max_correlation}")
    inputs = gather_checked(cov, weights=weights)
    _long_only(inputs)
    concentration = np.square(exposures(inputs, "weights")).sum(axis=-1)
    worst = floor / np.sqrt(cap + (1 - cap) * concentration)
    return inputs.labels.per_matrix(np.asarray(worst), "worst_sharpe")


def worst_sharpe_given_sum(
    weights: Labelled, cov: Labelled, *, total: float, allow_negative: bool = False
) -> Labelled:
    """Return the worst Sharpe ratio if those of the assets sum to at least ε.

    With aᵢ = wᵢσᵢ and no negative ratio, it is ε min(aᵢ) / σ(w). Inverse volatility maximises that
    if no row of the correlation matrix has a negative sum, and may not otherwise.

    Parameters
    ----------
    weights : array_like, Series, dict or DataFrame, shape (..., n)
        Long-only weights, aligned with `cov` by label and broadcast against it.
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
    total : float
        The least sum of the assets' Sharpe ratios, ε > 0.
    allow_negative : bool, default False
        Let an asset's Sharpe ratio be negative. The worst case is then −∞ for every portfolio
        but inverse volatility, which the weights must match to 12 digits.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    total = checks.positive_number(total, "total")
    allow_negative = checks.flag(allow_negative, "allow_negative")
    inputs = gather_checked(cov, weights=weights)
    _long_only(inputs)
    per_risk = exposures_per_risk(cov, inputs, "weights")
    least = per_risk.min(axis=-1)
    if allow_negative:
        least = np.where(same(per_risk, least[..., None]), least, -np.inf)
    return inputs.labels.per_matrix(np.asarray(total * least), "worst_sharpe")


def _long_only(inputs: Vectors) -> Floats:
    weights = inputs.vectors["weights"]
    inputs.require(np.isfinite(weights), weights, "weights must be finite")
    inputs.require(weights >= 0, weights, "weights must be long-only")
    return weights


def _gather_alone(value: Labelled, name: str) -> Vectors:
    """Read an argument that comes with no covariance, and so brings its own labels."""
    values, labels = strip_vectors(value, name)
    if values.shape[-1] == 0:
        raise ValueError(f"{name} must have at least one asset, got shape {values.shape}")
    if labels.assets is not None:
        require_unique(labels.assets, f"the assets of {name}")
    return Vectors({name: values}, values.shape[-1], values.shape[:-1], labels)
