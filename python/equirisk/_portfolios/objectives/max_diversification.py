"""The portfolio of the highest diversification ratio."""

from ..._base.hints import Labelled, labelled_as_cov
from ..objective import Objective
from ..route import weights_for


class MaxDiversification(Objective):
    name = "max-diversification"


@labelled_as_cov
def max_diversification(cov: object) -> Labelled:
    """Return the long-only weights that maximise Σ wᵢσᵢ / σ(w) and sum to 1.

    Parameters
    ----------
    cov : array_like or DataFrame, shape (n, n) or (..., n, n)
        Covariance matrices, as for `min_variance`.

    Returns
    -------
    ndarray, Series or DataFrame, shape (..., n)
    """
    return weights_for(MaxDiversification(), cov)
