"""Measures of a portfolio's risk.

A measure that is undefined, such as a share of no risk or anything of NaN weights, is NaN or
infinite without a warning, so that one such row does not stop a batch.
"""

from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import RETURNS_HINT, Floats
from .._base.hints import Labelled, PerAsset, PerMatrix, labelled_as_inputs
from .._labels.labels import Labels
from .factor_model import FactorModel
from .inputs import Inputs, gather
from .products import product, weighted


def portfolio_terms(inputs: Inputs) -> tuple[Floats, Floats]:
    """Return Σw and w'Σw, for the weights among the inputs."""
    risk = _risk(inputs)
    return risk.covariances, risk.variance


def volatility_contributions(
    weights: object, cov: object, expected_returns: object, risk_multiple: object
) -> tuple[Floats, Labels]:
    """Return each asset's part of the volatility, or of a multiple of it less the return."""
    multiple = read_risk_multiple(risk_multiple, expected_returns is not None)
    given = {} if multiple is None else {"expected_returns": expected_returns}
    inputs = gather(cov, weights=weights, **given)
    with np.errstate(all="ignore"):
        risk = _risk(inputs)
        marginal = risk.covariances / risk.volatility[..., None]
        if multiple is not None:
            marginal = multiple * marginal - inputs.vectors["expected_returns"]
        return weighted(risk.weights, marginal), risk.labels


def read_risk_multiple(risk_multiple: object, has_expected_returns: bool) -> float | None:
    if (risk_multiple is not None) != has_expected_returns:
        raise ValueError(
            "expected_returns and risk_multiple must be given together: the risk is "
            "risk_multiple times the volatility, less the expected return"
        )
    return None if risk_multiple is None else checks.positive_number(risk_multiple, "risk_multiple")


@labelled_as_inputs
def marginal_risk(weights: PerAsset, cov: object) -> Labelled:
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


@labelled_as_inputs
def betas(weights: PerAsset, cov: object) -> Labelled:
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


def volatility(weights: PerAsset, cov: object) -> PerMatrix:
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


def sharpe_ratio(weights: PerAsset, cov: object, expected_returns: PerAsset) -> PerMatrix:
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


def diversification_ratio(weights: PerAsset, cov: object) -> PerMatrix:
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
