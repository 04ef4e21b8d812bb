"""Weights in inverse proportion to volatility."""

import numpy as np

from ..._base.hints import Labelled, labelled_as_cov
from ..._risk.inputs import gather
from ..objective import Objective


class InverseVolatility(Objective):
    name = "inverse-volatility"


@labelled_as_cov
def inverse_volatility(cov: object) -> Labelled:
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
    scores = 1 / np.sqrt(inputs.positive_variances())
    return inputs.labels.per_asset(scores / scores.sum(axis=-1, keepdims=True))
