"""A matrix has an answer unless a long-only mix is riskless, however singular it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from support import (
    TOL,
    assert_fails,
    assert_solves,
    assert_solves_to_rounding,
    constant_correlation,
    correlation,
    covariance,
    normalised,
    rounding_floor,
    sample_covariance,
    share_error,
)


def block_diagonal(first, second):
    zeros = np.zeros((len(first), len(second)))
    return np.block([[first, zeros], [zeros.T, second]])


def with_riskless_mix(n):
    """The last asset is short a basket of the others."""
    exposures = np.vstack([np.eye(n - 1), -np.linspace(0.5, 2, n - 1)])
    return exposures @ sample_covariance(n - 1) @ exposures.T


RISKLESS = {
    "opposite_pair": correlation([-1]),
    "opposite_pair_of_unequal_risk": covariance([0.1, 0.37], correlation([-1])),
    "opposite_pair_among_others": block_diagonal(sample_covariance(4), correlation([-1]) / 1e4),
    "three_way": covariance([0.1, 0.2, 0.3], constant_correlation(3, -0.5)),
    "short_basket": with_riskless_mix(6),
    "short_large_basket": with_riskless_mix(40),
    "far_fewer_rows_than_assets": sample_covariance(30, family="hedged", rows=4),
}


def test_one_asset(method, solve_one):
    assert solve_one([[0.04]], method=method).weights.tolist() == [1.0]


@pytest.mark.parametrize("sizes", [(1, 4), (3, 9), (20, 25)])
def test_uncorrelated_blocks(sizes, method, solve_one):
    cov = block_diagonal(sample_covariance(sizes[0]), sample_covariance(sizes[1], family="hedged"))
    assert_solves(solve_one(cov, method=method).weights, cov)


@pytest.mark.parametrize("n", [4, 40])
def test_duplicated_asset(n, method, solve_one):
    assets = [*range(n), 0]
    cov = sample_covariance(n)[np.ix_(assets, assets)]
    weights = solve_one(cov, method=method).weights
    assert_solves(weights, cov)
    assert_allclose(weights[-1], weights[0], rtol=1e-9)


@pytest.mark.parametrize(("n", "rows"), [(100, 60), (30, 20)])
def test_more_assets_than_rows(n, rows, method, solve_one):
    cov = sample_covariance(n, rows=rows)
    assert_solves(solve_one(cov, method=method).weights, cov)


@pytest.mark.parametrize("name", RISKLESS)
def test_riskless_mix_is_found_promptly(name, method, solve_one):
    allowed = 1_000_000
    outcome = solve_one(RISKLESS[name], method=method, max_iter=allowed)
    assert_fails(outcome, eq.Status.NO_SOLUTION)
    assert outcome.iterations < allowed / 100


@pytest.mark.parametrize("name", RISKLESS)
def test_riskless_mix_is_found_with_budgets(name, method, solve_one):
    cov = RISKLESS[name]
    outcome = solve_one(cov, np.arange(1, len(cov) + 1), method=method)
    assert_fails(outcome, eq.Status.NO_SOLUTION)


@pytest.mark.parametrize("budgets", [None, [0.3, 0.7]])
def test_nearly_perfect_hedge_solves_to_the_rounding_floor(budgets, method, solve_one):
    vols = np.array([0.1, 0.37])
    cov = covariance(vols, correlation([-0.99999999]))
    outcome = solve_one(cov, budgets, method=method)
    assert outcome.status == eq.Status.CONVERGED
    assert_solves_to_rounding(outcome.weights, cov, budgets)
    assert_allclose(outcome.weights, normalised(1 / vols), rtol=1e-7)

    floor = rounding_floor(outcome.weights, cov, budgets)
    assert floor > TOL
    assert outcome.error == pytest.approx(share_error(outcome.weights, cov, budgets), abs=2 * floor)


@pytest.mark.parametrize("gap", [1e-7, 1e-8, 1e-10])
def test_near_perfect_hedge_beside_another_asset(gap, method, solve_one):
    # By symmetry the pair holds a each, with a² gap = c² for the third asset's c.
    outcome = solve_one(correlation([gap - 1], [0, 0]), method=method)
    assert_allclose(outcome.weights, normalised([1, 1, np.sqrt(1 + (gap - 1))]), rtol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_riskless_mix_in_float32(seed, solve_one):
    returns = np.random.default_rng(seed).normal(0, 0.01, (500, 4))
    returns[:, 0] = -returns[:, 1:3].mean(axis=1)
    assert_fails(solve_one(np.cov(returns.T).astype(np.float32)), eq.Status.NO_SOLUTION)


@pytest.mark.parametrize(
    ("cov", "signs"),
    [
        ([[1, 6.999999999965], [6.999999999965, 49]], [1, -1]),
        ([[1, -0.999999799995, 0.3], [-1.000000199995, 1, -0.3], [0.3, -0.3, 3]], [1, 1, 1]),
    ],
    ids=["scaled by a net weight", "asymmetric"],
)
def test_error_at_the_floor_is_that_of_the_weights_returned(cov, signs, solve_one):
    outcome = solve_one(cov, signs=signs)
    assert outcome.error == pytest.approx(share_error(outcome.weights, cov), abs=1e-7)
