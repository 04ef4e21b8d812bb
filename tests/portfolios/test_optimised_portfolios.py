"""Minimum variance, maximum diversification and tangency."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
import published
from support import correlation, covariance, normalised, sample_batch, sample_covariance


def assert_least_variance(weights, cov, reward):
    """No long-only portfolio has less variance for the same reward, by the KKT conditions."""
    vols = np.sqrt(np.diag(cov))
    assert (weights >= 0).all()
    assert_allclose(weights.sum(), 1, rtol=1e-13)
    price = weights @ cov @ weights / (reward @ weights)
    cost = (cov @ weights - price * reward) / vols / (vols @ weights)
    assert cost.min() >= -1e-10
    assert np.abs(cost[weights > 0]).max() <= 1e-10


@pytest.mark.parametrize(
    "case",
    [case for case in published.MIN_VARIANCE + published.MAX_DIVERSIFICATION if not case.limits],
    ids=lambda case: case.name,
)
def test_published(case):
    portfolio = getattr(eq, case.problem.replace("-", "_"))
    assert_allclose(portfolio(case.cov), case.weights, atol=1.05 * case.atol)


@pytest.mark.parametrize("family", ["equity", "hedged"])
@pytest.mark.parametrize(
    ("n", "rows"), [(1, 9), (2, 9), (7, 60), (33, 99), (150, 400), (10, 5), (100, 60), (200, 20)]
)
def test_long_only_answers_are_optimal(n, rows, family):
    cov = sample_covariance(n, family=family, rows=rows)
    assert_least_variance(eq.min_variance(cov), cov, np.ones(n))
    assert_least_variance(eq.max_diversification(cov), cov, np.sqrt(np.diag(cov)))
    if rows > n:
        means = np.random.default_rng(n).normal(1e-4, 3e-4, n) + 1e-3 * (np.arange(n) == 0)
        assert_least_variance(eq.tangency(cov, means, long_only=True), cov, means)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("n", [1, 3, 40, 130])
def test_closed_forms_with_shorts(n, scale):
    cov = sample_covariance(n, family="hedged")
    best = np.random.default_rng(n).normal(1, 2, n)
    expected = normalised(np.linalg.solve(cov, np.ones(n)))
    assert_allclose(eq.min_variance(scale * cov, long_only=False), expected, atol=1e-11)
    assert_allclose(eq.tangency(scale * cov, cov @ best), normalised(best), atol=1e-10)


def test_cash_beside_stocks():
    cov = covariance([1e-5, 0.5, 1], correlation([-0.1], [0.3, 0.2]))
    weights = eq.min_variance(cov)
    assert_least_variance(weights, cov, np.ones(3))
    assert weights[2] == 0


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_singular_matrix_with_shorts_has_a_riskless_minimum(dtype):
    cov = sample_covariance(30, rows=12).astype(dtype)
    weights = eq.min_variance(cov, long_only=False)
    assert_allclose(weights.sum(), 1)
    assert abs(weights @ cov @ weights) < 10 * np.finfo(dtype).eps * cov.max()


def test_duplicates_share_what_one_would_hold():
    weights = eq.min_variance(np.diag([1.0, 4.0])[np.ix_([0, 0, 1], [0, 0, 1])])
    assert_allclose([weights[0] + weights[1], weights[2]], [0.8, 0.2])


def test_batches_and_labels():
    batch = sample_batch(20, 6)
    assert_array_equal(eq.min_variance(batch), [eq.min_variance(cov) for cov in batch])
    frame = pd.DataFrame(np.diag([1.0, 4.0]), ["a", "b"], ["a", "b"])
    assert eq.tangency(frame, {"b": 4, "a": 3}).to_dict() == pytest.approx({"a": 0.75, "b": 0.25})


def test_flipped_tangency_warns():
    with pytest.warns(UserWarning, match="index 1 .* worst Sharpe ratio"):
        weights = eq.tangency(np.eye(2), [[3, 1], [1, -2]])
    assert_allclose(weights, [[0.75, 0.25], [-1, 2]])


@pytest.mark.parametrize(
    ("cov", "means", "long_only", "words"),
    [
        (np.eye(2), [-1, 0], True, "positive expected return"),
        (np.eye(2), [0, 0], False, "positive expected return"),
        (np.eye(2), [1, -1], False, "net weight"),
        (np.ones((2, 2)), [2, 1], False, "no maximum"),
        (correlation([-0.9], [-0.9, -0.9]), [1, 1, 1], True, "indefinite"),
        (np.diag([1, np.nan]), [1, 1], True, "asset 1"),
    ],
)
def test_no_tangency(cov, means, long_only, words):
    with pytest.raises(eq.SolveError, match=words):
        eq.tangency(cov, means, long_only=long_only)
