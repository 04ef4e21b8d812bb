"""Portfolios as exposures aᵢ = wᵢσᵢ, the units in which the paper's results are simple."""

import numpy as np

from .._base.arrays import Floats, Mask, first_true
from .._base.hints import Labelled
from .._portfolios.objectives.min_variance import min_variance
from .._portfolios.solution import SolveError
from .._portfolios.status import Status
from .._risk.factor_model import FactorModel
from .._risk.inputs import Inputs, Vectors, gather
from .._risk.measures import volatility

# Vectors that agree to this share of their size differ by the rounding of a few operations.
_SAME = 1e-12
# The solver's own limit: below this share of the undiversified variance, risk is rounding.
_RISKLESS = 1e-12
_NOT_A_COVARIANCE = (Status.NOT_FINITE, Status.BAD_VARIANCE, Status.ASYMMETRIC, Status.INDEFINITE)


def gather_checked(cov: Labelled, **per_asset: Labelled) -> Inputs:
    """Align the arguments, and refuse a vector that is not finite or a bad covariance."""
    inputs = gather(cov, **per_asset)
    for name, values in inputs.vectors.items():
        inputs.require(np.isfinite(values), values, f"{name} must be finite")
    inputs.positive_variances()
    if not isinstance(inputs.cov, FactorModel):
        try:
            # The cheapest solve that tests a matrix in full and accepts a singular one.
            min_variance(cov, long_only=False)
        except SolveError as error:
            if np.isin(error.solution.status, _NOT_A_COVARIANCE).any():
                raise
    return inputs


def require_each(inputs: Vectors, valid: Mask, fault: str) -> None:
    """Raise a ValueError that names the first portfolio of a batch that is not valid."""
    if not valid.all():
        raise ValueError(fault + inputs.at(first_true(~valid), valid.shape))


def exposures(inputs: Inputs, name: str) -> Floats:
    """Return the exposures of one of the portfolios, scaled to Σ|aᵢ| = 1."""
    standalone = inputs.vectors[name] * np.sqrt(inputs.variances())
    gross = np.abs(standalone).sum(axis=-1)
    require_each(inputs, gross > 0, f"{name} must hold some asset, but all are zero")
    return np.asarray(standalone / gross[..., None])


def exposures_per_risk(cov: Labelled, inputs: Inputs, name: str) -> Floats:
    """Return a / σ(w), whose product with the assets' Sharpe ratios is the portfolio's."""
    shares = exposures(inputs, name)
    plain = cov if isinstance(inputs.cov, FactorModel) else inputs.cov
    risk = np.asarray(volatility(shares / np.sqrt(inputs.variances()), plain))
    require_each(inputs, risk**2 > _RISKLESS, f"{name} has no risk, and so no Sharpe ratio")
    return np.asarray(shares / risk[..., None])


def same(first: Floats, second: Floats) -> Mask:
    """Tell which vectors are equal but for rounding."""
    gap = np.abs(first - second).max(axis=-1)
    return np.asarray(gap <= _SAME * np.abs(first).max(axis=-1))


def exceeds(first: Floats, second: Floats) -> Mask:
    """Tell where one sum exceeds the other by more than rounding."""
    size = (np.abs(first) + np.abs(second)).sum(axis=-1)
    return np.asarray((first - second).sum(axis=-1) > _SAME * size)
