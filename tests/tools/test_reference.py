"""The NumPy reference, against closed forms, published figures and the defining property."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from equirisk._cli import chaves as _chaves
from equirisk.reference import algorithm_1, algorithm_2, block_rule, inverse_restart, newton
from workloads import FAMILIES, covariance_batch, equity, hedged

# Maillard, Roncalli and Teiletche (2010), section 4.1: two pairs, uncorrelated with each other.
VOLS = np.array([0.1, 0.2, 0.3, 0.4])
BLOCKS = np.outer(VOLS, VOLS) * [[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, -0.5], [0, 0, -0.5, 1]]
BLOCK_WEIGHTS = np.array([0.3836, 0.1918, 0.2426, 0.1820])

ONE_HEDGES_TWO = np.array([[1, -0.6, -0.6], [-0.6, 1, 0.5], [-0.6, 0.5, 1]])

PRINTED = [algorithm_1, algorithm_2, partial(inverse_restart, algorithm=algorithm_1), block_rule]
each_printed = pytest.mark.parametrize("algorithm", PRINTED, ids=["1", "2", "inverse", "blocks"])


def assert_solves(weights, cov, budgets=1.0, rtol=1e-10):
    contributions = np.einsum("...i,...ij,...j->...i", weights, cov, weights)
    budgets = np.broadcast_to(budgets, weights.shape)
    assert_allclose(
        contributions / contributions.sum(axis=-1, keepdims=True),
        budgets / budgets.sum(axis=-1, keepdims=True),
        rtol=rtol,
    )
    assert (weights >= 0).all()
    assert_allclose(weights.sum(axis=-1), 1, rtol=1e-13)


@each_printed
def test_printed_algorithms_solve_the_papers_asset_classes(algorithm):
    run = algorithm(_chaves.covariance())
    assert run.stopped
    assert_solves(run.weights, _chaves.covariance(), rtol=1e-8)


@each_printed
def test_printed_algorithms_match_published_weights_for_given_budgets(algorithm):
    # Richard and Roncalli (2019), Table 1.
    vols = np.array([0.1, 0.15, 0.2, 0.3])
    corr = [[1, 0.5, 0.5, 0.5], [0.5, 1, 0.5, 0.5], [0.5, 0.5, 1, 0.75], [0.5, 0.5, 0.75, 1]]
    run = algorithm(np.outer(vols, vols) * corr, [30, 30, 19.5, 20.5])
    assert run.stopped
    assert_allclose(run.weights, [0.4505, 0.3004, 0.1467, 0.1024], atol=5e-5)


@each_printed
def test_printed_algorithms_take_one_asset(algorithm):
    run = algorithm([[4.0]])
    assert run.stopped
    assert_allclose(run.weights, [1])


@pytest.mark.parametrize("algorithm", [algorithm_1, algorithm_2])
def test_steps_are_the_fewest_that_reach_the_stop(algorithm):
    cov = _chaves.covariance()
    steps = algorithm(cov).steps
    assert algorithm(cov, max_iter=steps).stopped
    cut_short = algorithm(cov, max_iter=steps - 1)
    assert (cut_short.steps, cut_short.stopped) == (steps - 1, False)


def test_algorithm_2_takes_the_printed_step():
    # From equal weights the betas are as 4 to 9, so their inverses are as 9 to 4.
    assert_allclose(algorithm_2(np.diag([4, 9]), max_iter=1).weights, [9 / 13, 4 / 13])


def test_algorithm_1_can_stop_at_negative_weights():
    runs = map(algorithm_1, covariance_batch(hedged, 50, count=20))
    assert any(run.stopped and run.weights.min() < 0 for run in runs)


def test_inverse_restart_rescues_algorithm_2():
    assert algorithm_2(ONE_HEDGES_TWO).weights.min() < 0
    run = inverse_restart(ONE_HEDGES_TWO)
    assert run.stopped
    assert_allclose(run.weights, [0.43835, 0.28082, 0.28082], atol=5e-6)


def test_algorithm_2_cycles_on_uncorrelated_assets_but_not_by_blocks():
    cov = np.diag([4, 9])
    assert not algorithm_2(cov).stopped
    run = block_rule(cov)
    assert run.stopped
    assert_allclose(run.weights, [0.6, 0.4])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_block_rule_matches_the_published_example(order):
    run = block_rule(BLOCKS[np.ix_(order, order)], algorithm=algorithm_1)
    assert run.stopped
    assert_allclose(run.weights, BLOCK_WEIGHTS[order], atol=5e-5)


def test_block_rule_follows_chains_of_correlation_and_budgets():
    cov = np.diag([1.0, 2, 3, 4, 5])
    for i, j in [(0, 4), (1, 3), (3, 4)]:
        cov[i, j] = cov[j, i] = 0.7
    budgets = [5, 4, 3, 2, 1]
    assert_solves(block_rule(cov, budgets, algorithm=algorithm_1).weights, cov, budgets, rtol=1e-9)


def test_block_rule_reports_a_block_that_did_not_stop():
    assert not block_rule(BLOCKS, algorithm=partial(algorithm_2, max_iter=1)).stopped


@pytest.mark.parametrize(
    ("cov", "budgets", "message"),
    [(np.ones((2, 3, 3)), None, "one problem"), (np.eye(3), [1, 0, 1], "zero for asset 1")],
)
@each_printed
def test_printed_algorithms_refuse_batches_and_zero_budgets(algorithm, cov, budgets, message):
    with pytest.raises(ValueError, match=message):
        algorithm(cov, budgets)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_newton_matches_the_published_example_in_any_units(scale):
    assert_allclose(newton(scale * BLOCKS), BLOCK_WEIGHTS, atol=5e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [1, 2, 10, 50])
def test_newton_solves_both_families(family, n):
    cov = covariance_batch(FAMILIES[family], n, count=20)
    cov.flags.writeable = False
    assert_solves(newton(cov), cov)


def test_newton_solves_budgets_far_apart():
    cov, budgets = covariance_batch(hedged, 20, count=20), np.logspace(-4, 0, 20)
    assert_solves(newton(cov, budgets), cov, budgets)


def test_newton_solves_a_singular_matrix():
    cov = np.cov(equity(100, 60, np.random.default_rng(0)), rowvar=False)
    assert_solves(newton(cov), cov)


def test_newton_broadcasts_budgets_and_gives_a_zero_budget_no_weight():
    cov = covariance_batch(hedged, 4, count=3)[:, None]
    budgets = np.array([[1, 2, 3, 4], [0, 1, 0, 3]])
    weights = newton(cov, budgets)
    assert weights.shape == (3, 2, 4)
    assert (weights[:, 1, ::2] == 0).all()
    assert_solves(weights, cov, budgets)


def test_newton_takes_an_empty_batch():
    assert newton(np.empty((0, 3, 3))).shape == (0, 3)


@pytest.mark.parametrize(
    "bad",
    [[[1, -1], [-1, 1]], [[1, np.nan], [np.nan, 1]], [[0, 0], [0, 1]], [[-1, 0], [0, 1]]],
    ids=["riskless mix", "not finite", "zero variance", "negative variance"],
)
def test_newton_raises_and_names_the_matrix_it_cannot_solve(bad):
    with pytest.raises(RuntimeError, match="1 of 3 matrices, first on matrix 1"):
        newton([np.eye(2), bad, [[1, 0.5], [0.5, 2]]], [1, 2])


def test_newton_raises_rather_than_miss_its_tolerance():
    with pytest.raises(RuntimeError, match="did not reach"):
        newton(_chaves.covariance(), tol=1e-20)


@pytest.mark.parametrize(
    ("cov", "budgets", "error", "message"),
    [
        (np.ones((3, 2)), None, ValueError, "cov must have shape"),
        (np.eye(2) * 1j, None, TypeError, "cov must hold real numbers"),
        (np.eye(2), [1, 1, 1], ValueError, "budgets must have shape"),
        (np.eye(2), [2, -1], ValueError, "budgets must be"),
        (np.eye(2), [1, np.nan], ValueError, "budgets must be"),
        (np.eye(2), [0, 0], ValueError, "budgets must be"),
    ],
)
def test_newton_refuses_a_wrong_call(cov, budgets, error, message):
    with pytest.raises(error, match=message):
        newton(cov, budgets)
