"""Each factor's share of a portfolio's variance."""

from typing import Literal

import numpy as np

from .._base import checks
from .._base.arrays import Floats, Mask
from .._base.hints import Labelled, PerAsset, labelled_as_inputs
from .factor_model import FactorModel
from .inputs import Inputs, gather
from .loadings import read_loadings
from .measures import portfolio_terms

# The part of a variance that a covariance must leave to every mix, as in the core.
_LEAST_EIGENVALUE = 1e-12


@labelled_as_inputs
def factor_risk_contributions(
    weights: PerAsset,
    cov: object,
    loadings: PerAsset | None = None,
    *,
    method: Literal["mimicking", "pseudo-inverse", "model"] = "mimicking",
) -> Labelled:
    """Return each factor's share of the variance, xⱼmⱼ / w'Σw with x = B'w, and then the residual.

    Parameters
    ----------
    weights, cov
        As for `risk_contributions`. An asset of weight 0 whose variance is NaN is left out.
    loadings : array_like or DataFrame, shape (..., n, k), optional
        B, of full column rank. A `FactorCovariance` brings its own.
    method : {"mimicking", "pseudo-inverse", "model"}, default "mimicking"
        m is (B'Σ⁻¹B)⁻¹x, which `factor_risk_parity` budgets and whose residual is never negative;
        B⁺Σw; or Fx, for a `FactorCovariance`, whose residual is the specific variance.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., k + 1)
        They sum to 1. The last is labelled ``"residual"``.
    """
    checks.choice(method, "method", ("mimicking", "pseudo-inverse", "model"))
    inputs = gather(cov, weights=weights)
    factors = read_loadings(loadings, inputs, _drop_missing(inputs))
    if "residual" in list(factors.names):
        raise ValueError("a factor is named 'residual', as the last share is. Rename it.")
    across = factors.values.swapaxes(-1, -2)
    exposures = across @ inputs.vectors["weights"][..., None]
    with np.errstate(all="ignore"):
        covariances, variance = portfolio_terms(inputs)
        if method == "mimicking":
            prices = np.linalg.solve(across @ _solved(inputs, factors.values), exposures)
        elif method == "pseudo-inverse":
            basis, triangle = np.linalg.qr(factors.values)
            prices = np.linalg.solve(triangle, basis.swapaxes(-1, -2) @ covariances[..., None])
        elif isinstance(inputs.cov, FactorModel) and loadings is None:
            prices = inputs.cov.mixer() @ exposures
        else:
            raise ValueError("method='model' needs a FactorCovariance, and takes its own loadings")
        shares = (exposures * prices)[..., 0] / variance[..., None]
    shares = np.concatenate([shares, 1 - shares.sum(axis=-1, keepdims=True)], axis=-1)
    return inputs.labels.along([*factors.names, "residual"]).per_asset(shares)


def _drop_missing(inputs: Inputs) -> Mask:
    """Cut off from the others each asset that has neither weight nor variance, and mark it."""
    cov = inputs.cov
    is_out: Mask = np.isnan(inputs.variances()) & (inputs.vectors["weights"] == 0)
    if not is_out.any():
        return is_out
    if isinstance(cov, FactorModel):
        inputs.cov = cov._replace(
            loadings=np.where(is_out[..., None], 0, cov.loadings),
            specific_variance=np.where(is_out, 1, cov.specific_variance),
        )
    else:
        alone = np.eye(inputs.n, dtype=cov.dtype)
        inputs.cov = np.where(is_out[..., None] | is_out[..., None, :], alone, cov)
    return is_out


def _solved(inputs: Inputs, columns: Floats) -> Floats:
    """Return Σ⁻¹ columns."""
    cov, variances = inputs.cov, inputs.positive_variances()
    advice = 'Shrink the matrix, or pass method="pseudo-inverse".'
    if isinstance(cov, FactorModel):
        specific = np.broadcast_to(cov.specific_variance, variances.shape)
        rule = "method='mimicking' needs a positive specific_variance"
        inputs.require(specific > _LEAST_EIGENVALUE * variances, specific, rule)
        return cov.solve(columns)
    scale = variances[..., None] ** -0.5
    correlations = (cov / 2 + cov.swapaxes(-1, -2) / 2) * scale * scale.swapaxes(-1, -2)
    least = max(_LEAST_EIGENVALUE, float(np.finfo(cov.dtype).eps))
    try:
        np.linalg.cholesky(correlations - least * np.eye(inputs.n))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"method='mimicking' needs a positive definite covariance. {advice}"
        ) from None
    right = scale * columns
    return np.asarray(scale * np.linalg.solve(correlations, right))
