"""The portfolio of the highest Sharpe ratio."""

from dataclasses import dataclass

import numpy as np

from ..._base import checks
from ..._base.arrays import first_true
from ..._base.hints import Labelled, PerAsset, labelled_as_cov
from ..._base.warn import PortfolioWarning, each_once, warn
from ..objective import Objective, Settings
from ..route import Covariances, run, weights_for
from ..solution import only_weights, parts_of
from ..status import Reason


@dataclass(slots=True)
class Tangency(Objective):
    """Through time, each asset is by default expected to earn its mean over the window."""

    name = "tangency"
    per_asset = ("expected_returns",)
    wants_excess = True

    expected_returns: object = None
    long_only: object = False

    def settings(self) -> Settings:
        long_only = checks.flag(self.long_only, "long_only")
        return Settings(self.name, long_only=long_only, expects_means=True)


@labelled_as_cov
def tangency(cov: object, expected_returns: PerAsset, *, long_only: bool = False) -> Labelled:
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
    if expected_returns is None:
        raise TypeError("expected_returns must hold real numbers, got NoneType")
    solution = run(Tangency(expected_returns, long_only), source := Covariances(cov))
    flipped = np.asarray(parts_of(solution).results.reasons == Reason.NET_NOT_POSITIVE)
    if not flipped.any():
        return only_weights(solution)

    inputs = source.inputs
    turned = np.where(flipped[..., None], -1.0, 1.0) * inputs.vectors["expected_returns"]
    with each_once("leverage"):
        weights = weights_for(Tangency(inputs.labels.per_asset(turned), long_only), cov)
    others = np.count_nonzero(flipped) - 1
    warn(
        PortfolioWarning,
        f"the tangency portfolio{inputs.labels.at(first_true(flipped))}"
        f"{f' and {others} more' if others else ''} has a negative sum. Scaled to sum to 1, it is "
        "flipped, and has the worst Sharpe ratio instead of the best. Try long_only=True.",
    )
    return weights
