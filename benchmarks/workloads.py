"""Seeded workloads for the benchmarks and the tests: two families of simulated daily returns."""

import numpy as np

SIZES = (10, 25, 50, 200, 1000)

# A batch is larger than a core's cache, yet small enough for a laptop.
MAX_MATRICES = 10_000
MAX_BYTES = 100_000_000

# Three years of trading days, the estimation window of Chaves et al. (2012).
MIN_ROWS = 756
TWO_YEARS = 504
TWENTY_YEARS = 5040


def equity(n, rows, rng):
    """Simulate `(rows, n)` returns of stocks, which all move with a market and with a sector.

    Correlations are positive and volatilities alike: the common, easy case.
    """
    n_sectors = np.clip(n // 4, 2, 10)
    market = rng.normal(0.0, 0.01, (rows, 1))
    beta = rng.uniform(0.5, 1.5, n)
    sectors = rng.normal(0.0, 0.006, (rows, n_sectors))
    membership = rng.integers(n_sectors, size=n)
    shocks = rng.standard_normal((rows, n))
    specific_volatility = rng.uniform(0.006, 0.025, n)
    return market * beta + sectors[:, membership] + shocks * specific_volatility


def hedged(n, rows, rng):
    """Simulate `(rows, n)` returns of assets that take opposite sides of a few factors.

    Many correlations are negative and volatilities differ twentyfold: the hard case.
    """
    n_factors = np.clip(n // 3, 2, 10)
    exposures = rng.normal(0.0, 0.6, (n_factors, n))
    exposures[0] += 0.5
    log_scale = rng.uniform(np.log(0.001), np.log(0.02), n)
    factors = rng.standard_normal((rows, n_factors))
    shocks = rng.standard_normal((rows, n))
    return (factors @ exposures + shocks) * np.exp(log_scale)


FAMILIES = {"equity": equity, "hedged": hedged}


def batch_size(n):
    """Return how many `n` by `n` float64 matrices make a full batch."""
    return min(MAX_MATRICES, MAX_BYTES // (8 * n * n))


def covariance_batch(family, n, *, count=None, seed=0):
    """Return `(count, n, n)` sample covariances of `family`, by default a full batch.

    Every matrix has a history and parameters of its own, so no solver gains from a warm start.
    """
    rng = np.random.default_rng(seed)
    rows = max(MIN_ROWS, 2 * n)
    batch = np.empty((batch_size(n) if count is None else count, n, n))
    for matrix in batch:
        matrix[...] = np.cov(family(n, rows, rng), rowvar=False)
    return batch


def history(family, n, rows, *, seed=0):
    """Return `(rows, n)` daily returns of `family`."""
    return family(n, rows, np.random.default_rng(seed))


def factor_model(n, k, *, both_signs, seed=0):
    """Return `(loadings, factor_cov, specific_variance)` of `n` stocks and `k` factors, daily.

    The first factor is the market. With `both_signs`, loadings on every factor are as often
    negative as positive, so the portfolio hedges nearly all factor risk: the hard case.
    """
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0.0, 0.5, (n, k))
    if not both_signs:
        np.abs(loadings, out=loadings)
        loadings[:, 0] = rng.uniform(0.5, 1.5, n)
    factors = rng.standard_normal((MIN_ROWS, k)) * np.r_[0.01, np.full(k - 1, 0.003)]
    return loadings, np.cov(factors, rowvar=False), rng.uniform(0.006, 0.025, n) ** 2


def box_and_groups(n):
    """Limits around equal weights, tight enough that some of each kind bind."""
    sectors = np.array_split(np.arange(n), 10)
    ranges = [(0.11, 0.15), (0.05, 0.09), *[(0.075, 0.125)] * (8)]
    groups = {f"sector{k}": (sectors[k].tolist(), *ranges[k]) for k in range(10)}
    return {"lower": 0.7 / n, "upper": 1.3 / n, "groups": groups}


def half_the_trade(weights):
    """A turnover limit that allows half of the way from drifted holdings to `weights`."""
    previous = weights * np.random.default_rng(0).lognormal(0, 0.3, len(weights))
    previous /= previous.sum()
    return {"previous": previous, "max_turnover": np.abs(previous - weights).sum() / 2}
