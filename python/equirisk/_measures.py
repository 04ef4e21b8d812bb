"""Measures of a portfolio's risk, and of how concentrated it is.

A measure that is undefined, such as a share of no risk or anything of NaN weights, is NaN or
infinite without a warning, so that one such row does not stop a batch.
"""

from typing import NamedTuple

import numpy as np

from . import _options
from ._arrays import RETURNS_HINT, Floats
from ._factor_model import FactorModel
from ._inputs import Inputs, gather
from ._labels import Labelled, Labels, strip_vectors
from ._products import product, weighted
from ._request import read_risk_multiple


def risk_contributions(
    weights: Labelled,
    cov: Labelled,
    *,
    relative: bool = True,
    expected_returns: Labelled = None,
    risk_multiple: float | None = None,
) -> Labelled:
    """Return each asset's share of the risk, wᵢ (Σw)ᵢ / w'Σw.

    Parameters
    ----------
    weights : array_like, Series, dict or DataFrame, shape (..., n)
        Aligned with `cov` by label, and broadcast against it. They need not sum to 1.
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. An asset of weight 0 may have NaN entries, so the
        weights from ``missing="drop"`` can be measured. Other NaN entries give NaN.
    relative : bool, default True
        If False, return wᵢ (Σw)ᵢ / σ(w), which sum to the volatility σ(w) instead of 1.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n), optional
    risk_multiple : float, optional
        Given together, as μ and c, they make the risk c σ(w) − μ'w, as in `solve`. An asset then
        contributes c wᵢ (Σw)ᵢ / σ(w) − μᵢwᵢ.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    relative = _options.flag(relative, "relative")
    if expected_returns is not None or risk_multiple is not None:
        multiple = read_risk_multiple(risk_multiple, expected_returns is not None)
        inputs = gather(cov, weights=weights, expected_returns=expected_returns)
        return _net_of_returns(inputs, multiple, relative=relative)
    with np.errstate(all="ignore"):
        risk = _risk(gather(cov, weights=weights))
        total = risk.variance if relative else risk.volatility
        return risk.labels.per_asset(weighted(risk.weights, risk.covariances) / total[..., None])


def _net_of_returns(inputs: Inputs, multiple: float, *, relative: bool) -> Labelled:
    with np.errstate(all="ignore"):
        risk = _risk(inputs)
        marginal = multiple * risk.covariances / risk.volatility[..., None]
        parts = weighted(risk.weights, marginal - inputs.vectors["expected_returns"])
        return risk.labels.per_asset(
            parts / parts.sum(axis=-1, keepdims=True) if relative else parts
        )


def marginal_risk(weights: Labelled, cov: Labelled) -> Labelled:
    """Return the derivative of the volatility by each weight, (Σw)ᵢ / σ(w).

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
        NaN for an asset whose covariances are missing.
    """
    with np.errstate(all="ignore"):
        risk = _risk(gather(cov, weights=weights))
        return risk.labels.per_asset(risk.covariances / risk.volatility[..., None])


def betas(weights: Labelled, cov: Labelled) -> Labelled:
    """Return each asset's beta to the portfolio, (Σw)ᵢ / w'Σw.

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
        NaN for an asset whose covariances are missing.
    """
    with np.errstate(all="ignore"):
        risk = _risk(gather(cov, weights=weights))
        return risk.labels.per_asset(risk.covariances / risk.variance[..., None])


def volatility(weights: Labelled, cov: Labelled) -> Labelled:
    """Return the portfolio's volatility σ(w) = √(w'Σw), for the period that `cov` describes.

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    with np.errstate(all="ignore"):
        risk = _risk(gather(cov, weights=weights))
        return risk.labels.per_matrix(risk.volatility, "volatility")


def sharpe_ratio(weights: Labelled, cov: Labelled, expected_returns: Labelled) -> Labelled:
    """Return the portfolio's expected return for each unit of volatility, μ'w / σ(w).

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n)
        The returns μ in excess of the risk-free rate, for the period that `cov` describes.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    inputs = gather(cov, weights=weights, expected_returns=expected_returns)
    with np.errstate(all="ignore"):
        risk = _risk(inputs)
        reward = weighted(risk.weights, inputs.vectors["expected_returns"]).sum(axis=-1)
        return risk.labels.per_matrix(reward / risk.volatility, "sharpe_ratio")


def diversification_ratio(weights: Labelled, cov: Labelled) -> Labelled:
    """Return the weighted sum of the assets' volatilities over the portfolio's, Σ wᵢσᵢ / σ(w).

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    with np.errstate(all="ignore"):
        risk = _risk(gather(cov, weights=weights))
        ratio = risk.standalone.sum(axis=-1) / risk.volatility
        return risk.labels.per_matrix(ratio, "diversification_ratio")


def gini(values: Labelled) -> Labelled:
    """Return the Gini coefficient, 2 Σ i xᵢ / (n Σ xᵢ) − (n + 1) / n with x sorted ascending.

    It is 0 for equal values, and 1 − 1/n when one asset has everything. Negative values can take
    it past 1.

    Parameters
    ----------
    values : array_like, Series, dict or DataFrame, shape (..., n)
        Weights or risk contributions, in any units.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    array, labels = _strip_values(values)
    n = array.shape[-1]
    centred_ranks = 2 * np.arange(1, n + 1) - (n + 1)
    with np.errstate(all="ignore"):
        spread = (np.sort(array, axis=-1) * centred_ranks).sum(axis=-1)
        return labels.per_matrix(spread / (n * array.sum(axis=-1)), "gini")


def herfindahl(values: Labelled) -> Labelled:
    """Return the Herfindahl index, Σ (xᵢ / Σ x)²: 1/n for equal values, 1 when one has everything.

    Parameters
    ----------
    values : array_like, Series, dict or DataFrame, shape (..., n)
        Weights or risk contributions, in any units.

    Returns
    -------
    float, ndarray or Series, shape (...)
    """
    array, labels = _strip_values(values)
    with np.errstate(all="ignore"):
        shares = array / array.sum(axis=-1, keepdims=True)
        return labels.per_matrix(np.square(shares).sum(axis=-1), "herfindahl")


def _strip_values(values: Labelled) -> tuple[Floats, Labels]:
    array, labels = strip_vectors(values, "values")
    if array.shape[-1] == 0:
        raise ValueError(f"values must have at least one asset, got shape {array.shape}")
    return array, labels


class _Risk(NamedTuple):
    """The terms that the measures are made of."""

    weights: Floats
    covariances: Floats  # (Σw)ᵢ, each asset's covariance with the portfolio
    standalone: Floats  # wᵢσᵢ
    variance: Floats
    volatility: Floats
    labels: Labels


def _risk(inputs: Inputs) -> _Risk:
    cov, weights = inputs.cov, inputs.vectors["weights"]
    variances = inputs.variances()
    inputs.require(~(variances < 0), variances, "variances must not be negative", RETURNS_HINT)
    standalone = weighted(weights, np.sqrt(variances))
    if isinstance(cov, FactorModel):
        covariances, mixed = cov.times(weights), cov.factor_cov
    else:
        # Risk depends on the symmetric part of the matrix alone, which the solver uses too.
        covariances = (product(cov, weights) + product(cov.swapaxes(-1, -2), weights)) / 2
        mixed = cov
    variance = weighted(weights, covariances).sum(axis=-1)
    # Rounding can leave the variance of a perfect hedge just below zero.
    rounding = mixed.shape[-1] * np.finfo(mixed.dtype).eps * np.abs(standalone).sum(axis=-1) ** 2
    variance = np.where((-rounding <= variance) & (variance < 0), 0.0, variance)
    return _Risk(weights, covariances, standalone, variance, np.sqrt(variance), inputs.labels)
