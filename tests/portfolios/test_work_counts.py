"""Guards against a slower solver, by counts of steps and products, which do not vary."""

import numpy as np
import pytest

import equirisk as eq
from equirisk import reference
from equirisk._base import core
from workloads import (
    FAMILIES,
    MIN_ROWS,
    SIZES,
    box_and_groups,
    covariance_batch,
    equity,
    factor_model,
    half_the_trade,
    hedged,
    history,
)

# Each step is solved until the error e becomes 0.3 e². From e = 1 that passes 1e-10 on the fifth
# step: 0.3, 0.03, 2e-4, 1e-8, 6e-17. One more makes up for the rounding of float32 products.
QUADRATIC_STEPS = 6
LANES = {"baseline": 4, "avx2": 8, "avx512": 16}[eq.build_info()["instruction_set"]]


def batch(family, n):
    """Up to 40 matrices of the benchmarks' kind: enough for the small-matrix kernel to run."""
    return covariance_batch(family, n, count=min(40, 1000 // n))


def work(cov, **options):
    """The float32 passes, float64 products and factorisations for a matrix, or a group of them."""
    core.take_tally()
    assert eq.solve(cov, threads=1, **options).converged.all()
    return np.array(core.take_tally()[:3]) / len(cov) * (LANES if cov.shape[-1] <= 64 else 1)


@pytest.mark.parametrize("n", [*SIZES, 99])
@pytest.mark.parametrize("budgets", ["equal", "unequal", "some zero"])
def test_products_for_equities(n, budgets):
    """A twentyfold gain for each product reaches 1e-10 in eight, after the one for the start."""
    shares = {"equal": None, "unequal": np.linspace(1, 2, n), "some zero": np.arange(n) % 9 > 0}
    cov = covariance_batch(equity, n, count=64 if n <= 64 else 4)
    quick, exact, _ = work(cov, budgets=shares[budgets])
    assert quick <= (14 if n == 10 else 11)
    # One for the residual and one to verify, and now and then a second round.
    assert exact <= 2.5


@pytest.mark.parametrize("n", [10, 25, 50])
def test_small_hedged_matrices_take_one_factorisation(n):
    """The start, five sweeps, and solves that each gain at least a factor of five."""
    quick, exact, factorisations = work(covariance_batch(hedged, n, count=64))
    assert quick <= 1 + 5 + 14
    assert exact <= 2.5
    assert factorisations <= 1.5


@pytest.mark.parametrize("n", SIZES)
def test_equities_need_only_the_quadratic_phase(n):
    solution = eq.solve(batch(equity, n))
    assert solution.converged.all()
    assert solution.iterations.max() <= QUADRATIC_STEPS


@pytest.mark.parametrize("n", SIZES)
def test_hedged_matrices_add_a_step_for_each_doubling(n):
    """Far from the answer, Newton's step on a logarithmic barrier doubles a weight."""
    cov = batch(hedged, n)
    # The start is inverse volatility, so this is how far each weight has to move.
    moves = reference.newton(cov) * np.sqrt(np.diagonal(cov, axis1=1, axis2=2))
    doublings = np.ceil(np.log2(moves.max(axis=1) / moves.min(axis=1)))
    solution = eq.solve(cov)
    assert solution.converged.all()
    assert (solution.iterations <= QUADRATIC_STEPS + doublings).all()


@pytest.mark.parametrize("n", SIZES)
def test_our_power_method_keeps_up_with_the_papers(n):
    """The safeguards cost no steps on equities, where the printed algorithm needs none."""
    cov = batch(equity, n)
    # Its rule is on the spread of the shares, which are 1/n: this matches our relative 1e-10.
    printed = [reference.algorithm_2(matrix, tol=1e-11 / n) for matrix in cov]
    solution = eq.solve(cov, method="power")
    assert solution.converged.all()
    assert solution.iterations.mean() <= np.mean([run.steps for run in printed if run.stopped])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [10, 50])
def test_a_start_at_the_answer_takes_no_step(family, n, method):
    cov = batch(FAMILIES[family], n)
    solution = eq.solve(cov, initial=reference.newton(cov, tol=1e-12), method=method)
    assert solution.converged.all()
    assert (solution.iterations == 0).all()


def test_rolling_gains_from_the_day_before():
    """One new row in 756 leaves yesterday's weights inside the quadratic phase."""
    # Fewer assets are solved several dates at once, each from a cold start.
    returns = history(hedged, 70, MIN_ROWS + 99)
    windows = np.lib.stride_tricks.sliding_window_view(returns, MIN_ROWS, axis=0)
    cold = eq.solve(np.array([np.cov(window) for window in windows]))
    warm = eq.rolling(returns, MIN_ROWS)
    assert warm.converged.all()
    assert warm.iterations.mean() <= min(QUADRATIC_STEPS, cold.iterations.mean() - 1)


@pytest.mark.parametrize("job", ["dates", "budgets"])
def test_a_strip_of_problems_takes_the_products_of_one(job):
    returns = history(equity, 200, MIN_ROWS + 255)
    core.take_tally()
    if job == "dates":
        solution = eq.rolling(returns, MIN_ROWS, threads=1)
    else:
        budgets = np.random.default_rng(0).uniform(1, 2, (256, 200))
        solution = eq.solve(np.cov(returns.T), budgets, threads=1)
    quick, exact, *_ = np.array(core.take_tally()) / (256 / (2 * LANES))
    assert solution.converged.all()
    assert quick <= 13
    assert exact <= 2.5


def limited_work(cov, **options):
    """What the options add to a plain solve: products, passes over the assets and fallbacks."""
    counts = []
    for given in (options, {}):
        core.take_tally()
        assert eq.solve(cov, threads=1, **given).converged
        counts.append(np.array(core.take_tally()))
    quick, exact, _, passes, fallbacks = counts[0] - counts[1]
    return quick + exact, passes, fallbacks


@pytest.mark.parametrize("limit", ["box and groups", "turnover", "expected returns"])
@pytest.mark.parametrize("kind", ["equity", "hedged", "factor", "hedged factor"])
def test_limits_take_a_few_plain_solves(kind, limit):
    if kind in FAMILIES:
        cov = covariance_batch(FAMILIES[kind], 300, count=1)[0]
    else:
        cov = eq.FactorCovariance(*factor_model(5000, 10, both_signs=kind != "factor"))
    weights = eq.risk_parity(cov)
    if limit == "expected returns":
        drift = np.linspace(0, 0.2, len(weights)) * eq.volatility(weights, cov)
        options = {"expected_returns": drift, "risk_multiple": 1}
    else:
        limits = half_the_trade(weights) if limit == "turnover" else box_and_groups(len(weights))
        options = {"constraints": eq.Constraints(**limits)}
    products, passes, fallbacks = limited_work(cov, **options)
    # Five steps of Newton's method. A hedge takes one more product for each factor, twice over.
    assert 0 < products <= (5 * (4 + 20) if "hedged" in kind else 5 * 4)
    assert passes <= 60
    assert fallbacks == 0


@pytest.mark.parametrize("n", [20, 100])
def test_limits_gain_from_the_day_before(n):
    returns, constraints = history(equity, n, MIN_ROWS + 99), eq.Constraints(**box_and_groups(n))
    windows = np.lib.stride_tricks.sliding_window_view(returns, MIN_ROWS, axis=0)
    cold = eq.solve(np.array([np.cov(window) for window in windows]), constraints=constraints)
    warm = eq.rolling(returns, MIN_ROWS, constraints=constraints)
    assert warm.iterations.mean() <= cold.iterations.mean() - 0.5
    np.testing.assert_allclose(warm.weights, cold.weights, rtol=1e-9)
