"""Simple portfolios to compare risk parity with."""

import numpy as np

from ._arrays import RETURNS_HINT, Floats
from ._inputs import Inputs, gather
from ._labels import Labelled


def equal_weight(cov: Labelled) -> Labelled:
    """Return the weights wᵢ = 1 / n.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. Each variance must be positive and finite.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    inputs = gather(cov)
    return _in_proportion(np.ones_like(_checked_variances(inputs)), inputs)


def inverse_volatility(cov: Labelled) -> Labelled:
    """Return the weights wᵢ ∝ 1 / σᵢ, which are risk parity when all correlations are equal.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `solve`. Each variance must be positive and finite.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    inputs = gather(cov)
    return _in_proportion(1 / np.sqrt(_checked_variances(inputs)), inputs)


def _checked_variances(inputs: Inputs) -> Floats:
    variances = inputs.variances()
    valid = np.isfinite(variances) & (variances > 0)
    inputs.require(valid, variances, "variances must be positive and finite", RETURNS_HINT)
    return variances


def _in_proportion(scores: Floats, inputs: Inputs) -> Labelled:
    return inputs.labels.per_asset(scores / scores.sum(axis=-1, keepdims=True))
