"""Zero budgets as ffn and riskparityportfolio read them: no risk, rather than no weight.

Both minimise ½ y'Σy − Σ bᵢ log yᵢ over y ≥ 0. An asset with bᵢ = 0 that hedges the others is then
bought until its covariance with the portfolio is zero, which makes its share of the risk zero too.
"""

import numpy as np
from numpy.typing import NDArray

from .._api.solving import risk_parity
from .._base.arrays import Floats

# A correlation with the portfolio that is nearer to zero is within the solver's tolerance of it.
_WEAKEST_HEDGE = 1e-10
# Each round takes in one hedge, and few ever leave again: Lawson and Hanson's own allowance.
_ROUNDS_PER_ASSET = 3


def add_hedges(weights: Floats, cov: Floats, budgets: Floats) -> Floats:
    """Turn `risk_parity`'s weights, which hold no asset without a budget, into the peers' weights.

    The hedges are chosen as in Lawson and Hanson's nonnegative least squares.
    """
    if np.count_nonzero(budgets) == len(budgets):
        return weights
    # Cash has no correlation, and an asset without a budget may have no data.
    candidates = (budgets == 0) & (np.diagonal(cov) > 0) & np.isfinite(cov[budgets > 0]).all(axis=0)
    if not candidates.any():
        return weights
    used = candidates | (budgets > 0)
    vols = np.sqrt(np.diagonal(cov)[used])
    corr = cov[np.ix_(used, used)] / np.outer(vols, vols)
    hedged = np.zeros_like(weights)
    hedged[used] = _search(weights[used] * vols, corr, budgets[used]) / vols
    return np.asarray(hedged / hedged.sum())


def _search(start: Floats, corr: Floats, budgets: Floats) -> Floats:
    y = start / np.sqrt(start @ corr @ start)
    for _ in range(_ROUNDS_PER_ASSET * len(y)):
        exposure = np.where(y > 0, 0.0, corr @ y)
        best = exposure.argmin()
        if exposure[best] > -_WEAKEST_HEDGE:
            return y
        hedges = (budgets == 0) & (y > 0)
        hedges[best] = True
        while (target := _solve_with(hedges, corr, budgets)).min() < 0:
            # Go as far as the first hedge that would turn short, and sell it.
            short = np.flatnonzero(target < 0)
            steps = y[short] / (y[short] - target[short])
            y = y + steps.min() * (target - y)
            hedges[short[steps.argmin()]] = False
        y = target
    raise ValueError("the weights of the assets with zero budgets did not settle; leave them out")


def _solve_with(hedges: NDArray[np.bool_], corr: Floats, budgets: Floats) -> Floats:
    """Share out the risk that `hedges` cannot remove. The result has unit variance."""
    funded = budgets > 0
    cross = corr[np.ix_(hedges, funded)]
    betas = np.linalg.solve(corr[np.ix_(hedges, hedges)], cross)
    residual = corr[np.ix_(funded, funded)] - cross.T @ betas
    y = np.zeros(len(corr))
    y[funded] = risk_parity((residual + residual.T) / 2, budgets[funded])
    y[hedges] = -betas @ y[funded]
    return np.asarray(y / np.sqrt(y @ corr @ y))
