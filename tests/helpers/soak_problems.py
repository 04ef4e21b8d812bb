"""Seeded batches of random problems for the soak: ordinary, extreme and invalid, side by side."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equirisk import Status

# Sizes, and the part of the batches that each range gets. Each has its own kernel or blocking.
SIZES = {(1, 14): 0.7, (15, 64): 0.22, (65, 300): 0.08}
MOST_PROBLEMS_IN_BATCH = 800
MOST_ENTRIES_IN_BATCH = 200_000
# The part of the batches that gets each twist. They combine freely.
TWISTS = {
    "alone": 0.15,
    "badly scaled": 0.4,
    "tiny budgets": 0.35,
    "zero budgets": 0.2,
    "signs": 0.2,
    "float32": 0.2,
    "slight asymmetry": 0.1,
    "warm start": 0.25,
    "check_psd": 0.1,
    "power method": 0.1,
}
# The power method may creep, so its failures are allowed. This bounds what they cost.
POWER_STEPS = 2000
UNKNOWN = -1


def log_uniform(rng, low, high, shape):
    return np.exp(rng.uniform(np.log(low), np.log(high), shape))


def outer(vectors):
    return vectors[:, :, None] * vectors[:, None, :]


def gram(returns):
    product = returns.swapaxes(1, 2) @ returns
    return (product + product.swapaxes(1, 2)) / 2


def variances(cov):
    return np.einsum("kii->ki", cov)


def shuffled_assets(rng, count, n):
    return rng.random((count, n)).argsort(axis=1)


def factor_returns(rng, count, n, rows, *, mean_exposure):
    factors = rng.integers(1, 6)
    exposures = rng.normal(0, 0.6, (count, factors, n))
    exposures[:, 0] += mean_exposure
    common = rng.standard_normal((count, rows, factors)) @ exposures
    return (common + rng.standard_normal((count, rows, n))) * rng.uniform(0.5, 2, (count, 1, n))


def equity(rng, count, n):
    return gram(factor_returns(rng, count, n, 2 * n + 5, mean_exposure=1.5))


def hedged(rng, count, n):
    return gram(factor_returns(rng, count, n, 2 * n + 5, mean_exposure=0))


def singular(rng, count, n):
    rows = rng.integers(max(1, n // 3), n)
    return gram(factor_returns(rng, count, n, rows, mean_exposure=rng.uniform(0, 2)))


def near_singular(rng, count, n):
    cov = singular(rng, count, n)
    variances(cov)[:] *= 1 + log_uniform(rng, 1e-15, 1e-3, (count, 1))
    return cov


def duplicated(rng, count, n):
    originals = rng.integers(rng.integers(1, n, (count, 1)), size=(count, n))
    problems = np.arange(count)[:, None, None]
    return hedged(rng, count, n)[problems, originals[:, :, None], originals[:, None, :]]


def with_riskless_mix(rng, count, n):
    """One asset is minus the sum of some others, in integers that even float32 holds exactly."""
    returns = rng.integers(-4, 5, (count, n + 5, n)).astype(float)
    returns[:, 0] = rng.integers(1, 4, (count, n))
    order = shuffled_assets(rng, count, n)[:, None, :]
    others = (order > 0) & (order <= rng.integers(1, n, (count, 1, 1)))
    return gram(np.where(order == 0, -(returns * others).sum(axis=2, keepdims=True), returns))


def near_riskless(rng, count, n):
    cov = with_riskless_mix(rng, count, n) * outer(rng.uniform(0.5, 2, (count, n)))
    variances(cov)[:] *= 1 + log_uniform(rng, 1e-14, 1e-2, (count, 1))
    return cov


def not_finite(rng, count, n):
    cov = hedged(rng, count, n)
    rows, columns = rng.integers(n, size=(2, count))
    cov[np.arange(count), rows, columns] = rng.choice([np.nan, np.inf, -np.inf], count)
    return cov


def bad_variance(rng, count, n):
    cov = hedged(rng, count, n)
    variances(cov)[np.arange(count), rng.integers(n, size=count)] *= rng.choice([0, -1], count)
    return cov


def set_correlation(cov, first, second, upper, lower):
    each = np.arange(len(cov))
    unit = np.sqrt(cov[each, first, first] * cov[each, second, second])
    cov[each, first, second], cov[each, second, first] = upper * unit, lower * unit


def asymmetric(rng, count, n):
    cov, order = hedged(rng, count, n), shuffled_assets(rng, count, n)
    set_correlation(cov, *order.T[:2], log_uniform(rng, 2e-6, 1, count), 0)
    return cov


def past_one(rng, count, n):
    cov, order = hedged(rng, count, n), shuffled_assets(rng, count, n)
    rho = rng.choice([-1, 1], count) * (1 + log_uniform(rng, 2e-6, 1, count))
    set_correlation(cov, *order.T[:2], rho, rho)
    return cov


def indefinite(rng, count, n):
    """Three correlations beyond ±½ whose product is negative cannot all hold."""
    cov, order = equity(rng, count, n), shuffled_assets(rng, count, n)
    others = rng.choice([-1, 1], count)
    for pair, sign in ([0, 1], -1), ([0, 2], others), ([1, 2], others):
        rho = sign * rng.uniform(0.55, 0.99, count)
        set_correlation(cov, *order.T[pair], rho, rho)
    return cov


def all_missing(rng, count, n):
    return np.full((count, n, n), np.nan)


class Kind(NamedTuple):
    make: Callable
    frequency: int
    fewest_assets: int
    status: int = UNKNOWN


KINDS = {
    "equity": Kind(equity, 15, 1),
    "hedged": Kind(hedged, 20, 1),
    "near-singular": Kind(near_singular, 13, 2),
    "singular": Kind(singular, 12, 2),
    "duplicated assets": Kind(duplicated, 8, 2),
    "near-riskless": Kind(near_riskless, 15, 2),
    "riskless": Kind(with_riskless_mix, 5, 2, Status.NO_SOLUTION),
    "not finite": Kind(not_finite, 2, 1, Status.NOT_FINITE),
    "bad variance": Kind(bad_variance, 2, 1, Status.BAD_VARIANCE),
    "asymmetric": Kind(asymmetric, 2, 2, Status.ASYMMETRIC),
    "correlation past 1": Kind(past_one, 2, 2, Status.INDEFINITE),
    "indefinite": Kind(indefinite, 3, 3, Status.INDEFINITE),
    "all missing": Kind(all_missing, 1, 1, Status.NOT_FINITE),
}


class Batch(NamedTuple):
    """`expected` holds the status that a problem was built to have, if any."""

    kinds: np.ndarray
    twists: set
    expected: np.ndarray
    cov: np.ndarray
    vectors: dict
    options: dict


def draw_kinds(rng):
    low, high = list(SIZES)[rng.choice(len(SIZES), p=list(SIZES.values()))]
    n = int(rng.integers(low, high + 1))
    most = min(MOST_PROBLEMS_IN_BATCH, MOST_ENTRIES_IN_BATCH // n**2)
    odds = np.array([kind.frequency * (n >= kind.fewest_assets) for kind in KINDS.values()])
    return n, rng.choice(list(KINDS), rng.integers(most // 2, most + 1), p=odds / odds.sum())


def draw_budgets(rng, shape, twists, may_drop):
    budgets = log_uniform(rng, 1e-8 if "tiny budgets" in twists else 0.2, 1, shape)
    if "zero budgets" in twists:
        kept = (rng.random(shape) < 0.7) | (shuffled_assets(rng, *shape) == 0)
        budgets *= kept | ~may_drop[:, None]
    return budgets


def draw_start(rng, shape, dtype):
    """Weights that have nothing to do with the answer, some of them zero."""
    kept = (rng.random(shape) < 0.9) | (shuffled_assets(rng, *shape) == 0)
    return (kept * log_uniform(rng, rng.choice([1e-12, 1e-3, 0.5]), 1, shape)).astype(dtype)


def draw_batch(rng):
    n, kinds = draw_kinds(rng)
    shape = count, _ = len(kinds), n
    twists = {twist for twist, part in TWISTS.items() if rng.random() < part}
    cov, expected = np.empty((count, n, n)), np.empty(count, int)
    for name in np.unique(kinds):
        chosen = kinds == name
        cov[chosen], expected[chosen] = KINDS[name].make(rng, chosen.sum(), n), KINDS[name].status
    is_valid = expected == UNKNOWN

    dtype = np.float32 if "float32" in twists else np.float64
    vectors = {"budgets": draw_budgets(rng, shape, twists, may_drop=is_valid)}
    options = {"check_psd": "check_psd" in twists}
    if "slight asymmetry" in twists:
        noise = rng.uniform(-1e-7, 1e-7, cov[is_valid].shape)
        cov[is_valid] *= 1 + noise - noise.swapaxes(1, 2)
    if "badly scaled" in twists:
        # Powers of two keep a riskless mix exact. The units span half of the type's exponents.
        reach = np.finfo(dtype).maxexp // 4
        units = rng.integers(-reach, reach, (count, 1))
        cov *= outer(2.0 ** (units + rng.integers(-17, 1, shape)))
    if "signs" in twists:
        vectors["signs"] = rng.choice([-1.0, 1.0], shape, p=[0.25, 0.75])
        options["scale"] = str(rng.choice(["net", "gross"]))
        cov *= outer(vectors["signs"])
    if "warm start" in twists:
        vectors["initial"] = draw_start(rng, shape, dtype)
    if "power method" in twists:
        options.update(method="power", max_iter=POWER_STEPS)
    # Dropping would mend a NaN variance, so only batches without one may ask for it.
    if not np.isnan(variances(cov)[kinds == "not finite"]).any():
        options["missing"] = "drop"
        expected[kinds == "all missing"] = Status.NO_ASSETS
    return Batch(kinds, twists, expected, cov.astype(dtype), vectors, options)
