"""One portfolio against another: who wins in a given future, and in what share of futures."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from .._base import checks
from .._base.arrays import Floats
from .._base.hints import Labelled
from ._exposures import exceeds, exposures, exposures_per_risk, gather_checked, same

# A share of this many draws has a standard error of at most 0.5 / 1000.
_DRAWS = 1_000_000
# The most numbers drawn at once. Larger blocks are slower, as each takes fresh pages of memory.
_BLOCK = 2**15
# The most contests decided at once: 2 MB, which stays in cache.
_CONTESTS = 2**18
# Picking among equally likely quantiles is several times faster than drawing normals. This many
# take 16 random bits, and miss the mean by about 1e-6, far below the standard error.
_QUANTILES = 2**16


def beats(
    weights: Labelled,
    rival: Labelled,
    cov: Labelled,
    expected_returns: Labelled,
    *,
    by: str = "sharpe",
) -> Labelled:
    """Tell whether a portfolio w does better than its rival v under future moments m and S.

    It does in Sharpe ratio when m'(w / √(w'Sw) − v / √(v'Sv)) > 0, and in return when
    m'(w − v) > 0. A tie, to rounding, is not a win.

    Parameters
    ----------
    weights, rival : array_like, Series, dict or DataFrame, shape (..., n)
        Of any sign, aligned with `cov` by label and broadcast against it.
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
        The future covariance S.
    expected_returns : array_like, Series, dict or DataFrame, shape (..., n)
        The future mean returns m, in excess of the risk-free rate.
    by : {"sharpe", "return"}, default "sharpe"

    Returns
    -------
    bool, ndarray or Series, shape (...)
    """
    by = checks.choice(by, "by", ("sharpe", "return"))
    inputs = gather_checked(cov, weights=weights, rival=rival, expected_returns=expected_returns)
    rewards = inputs.vectors["expected_returns"]
    if by == "sharpe":
        rewards = rewards / np.sqrt(inputs.variances())
        ours, theirs = (exposures_per_risk(cov, inputs, name) for name in ("weights", "rival"))
    else:
        ours, theirs = inputs.vectors["weights"], inputs.vectors["rival"]
    wins = exceeds(np.broadcast_to(rewards * ours, (*inputs.batch, inputs.n)), rewards * theirs)
    return inputs.labels.per_matrix(wins, "beats")


def win_probability(
    weights: Labelled, rival: Labelled, cov: Labelled, *, seed: int = 0
) -> Labelled:
    """Return the probability that a portfolio has a higher Sharpe ratio than its rival.

    The covariance is known, and the direction of the assets' future Sharpe ratios is uniform on
    the positive orthant. The answer is exact for two assets. For more, it comes from a million
    draws, and its standard error is at most 5e-4.

    Portfolios that are the same but for leverage always tie. They get 0.5, so that a probability
    and its reverse always sum to 1.

    Parameters
    ----------
    weights, rival : array_like, Series, dict or DataFrame, shape (..., n)
        Of any sign, aligned with `cov` by label and broadcast against it.
    cov : array_like, DataFrame or FactorCovariance, shape (n, n) or (..., n, n)
    seed : int, default 0
        The seed of the draws, which all members of a batch share.

    Returns
    -------
    float, ndarray or Series, shape (...)

    Examples
    --------
    >>> round(win_probability([0.5, 0.5], [1, 0], [[1, 0], [0, 1]]), 12)
    0.75
    """
    checks.count(seed, "seed", minimum=0)
    inputs = gather_checked(cov, weights=weights, rival=rival)
    edges = exposures_per_risk(cov, inputs, "weights") - exposures_per_risk(cov, inputs, "rival")
    tied = same(exposures(inputs, "weights"), exposures(inputs, "rival"))

    # Where one asset favours each side, the angle between their two Sharpe ratios is uniform, and
    # decides. The same formula gives 0 or 1 where every asset favours one side.
    ahead, behind = np.maximum(edges, 0).sum(axis=-1), np.maximum(-edges, 0).sum(axis=-1)
    chance = np.where(tied, 0.5, np.arctan2(ahead, behind) / (math.pi / 2))
    drawn = ~tied & (ahead > 0) & (behind > 0) & (np.count_nonzero(edges, axis=-1) > 2)
    if drawn.any():
        chance[drawn] = _simulate(edges[drawn], seed)
    return inputs.labels.per_matrix(chance, "win_probability")


def _simulate(edges: Floats, seed: int) -> Floats:
    """Return, for each row d, the share of directions s in the positive orthant with d's > 0."""
    bits, n = np.random.PCG64(seed), edges.shape[1]
    rows = max(1, min(_BLOCK // n, _CONTESTS // len(edges)))
    wins = np.zeros(len(edges))
    for done in range(0, _DRAWS, rows):
        # Independent normals point in a uniform direction, and their length changes no sign.
        size = min(rows, _DRAWS - done) * n
        picks = bits.random_raw(math.ceil(size / 4)).view(np.uint16)[:size]
        ratios = _half_normal().take(picks).reshape(-1, n)
        wins += np.count_nonzero(edges @ ratios.T > 0, axis=1)
    return wins / _DRAWS


@cache
def _half_normal() -> Floats:
    """Return the medians of equally likely slices of |Z|, for a standard normal Z."""
    levels = 0.5 + (np.arange(_QUANTILES) + 0.5) / (2 * _QUANTILES)
    return np.fromiter(map(NormalDist().inv_cdf, levels.tolist()), np.float64)
