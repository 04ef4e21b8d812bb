"""The same weight for each asset."""

import numpy as np

from ..._base.hints import Labelled, labelled_as_cov
from ..._risk.inputs import gather
from ..objective import Objective


class EqualWeight(Objective):
    name = "equal-weight"
    estimates = False


@labelled_as_cov
def equal_weight(cov: object) -> Labelled:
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
    return inputs.labels.per_asset(np.full_like(inputs.positive_variances(), 1 / inputs.n))
