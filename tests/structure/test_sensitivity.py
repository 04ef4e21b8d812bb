"""Derivatives of the weights, against central differences."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from support import sample_covariance
from windows import dated, simulated
from workloads import factor_model

STEP = 1e-5


def slope(weights_at):
    return (weights_at(STEP) - weights_at(-STEP)) / (2 * STEP)


def problem(n, seed):
    rng = np.random.default_rng(seed)
    cov = sample_covariance(n, family=["equity", "hedged"][seed % 2], seed=seed)
    budgets, signs = rng.uniform(1, 3, n), np.ones(n)
    if seed % 3 == 1:
        signs[np.diag(cov).argmax()] = -1
    budgets[0] *= seed % 3 != 2
    return rng, cov, budgets, signs


@pytest.mark.parametrize("seed", range(12))
def test_jacobians(seed):
    rng, cov, budgets, signs = problem(n := 3 + seed, seed)
    found, vols = eq.sensitivity(cov, budgets, signs=signs), np.sqrt(np.diag(cov))
    j, k = 1 + rng.permutation(n - 1)[:2]
    unit, pair = np.eye(n)[j], np.outer(*np.eye(n)[[j, k]]) * vols[j] * vols[k]

    def weights(cov=cov, budgets=budgets):
        return eq.risk_parity(cov, budgets, signs=signs, tol=1e-14)

    expected = slope(lambda h: weights(budgets=budgets + h * unit))
    assert_allclose(found.to_budgets[:, j], expected, atol=1e-8)
    expected = slope(lambda h: weights(cov * np.outer(1 + h * unit, 1 + h * unit)))
    assert_allclose(found.to_volatilities[:, j] * vols[j], expected, atol=1e-8)
    expected = slope(lambda h: weights(cov + h * (pair + pair.T)))
    assert_allclose(found.to_correlations[:, j, k], expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("n", [9, 170])
def test_products(n, seed):
    rng, cov, budgets, signs = problem(n, seed)
    found, d_budgets = eq.sensitivity(cov, budgets, signs=signs), rng.normal(size=n) * budgets
    d_cov, g = cov * rng.normal(size=(n, n)) / 10, rng.normal(size=n)
    both = (d_cov + d_cov.T) / 2
    expected = slope(
        lambda h: eq.risk_parity(cov + h * both, budgets + h * d_budgets, signs=signs, tol=1e-14)
    )
    assert_allclose(found.jvp(d_cov, d_budgets), expected, rtol=1e-6, atol=1e-8)
    by_cov, by_budgets = found.vjp(g)
    assert_allclose(
        (by_cov * d_cov).sum() + by_budgets @ d_budgets, g @ expected, rtol=1e-6, atol=1e-8
    )


def test_a_factor_model_agrees_with_its_matrix():
    model, budgets = eq.FactorCovariance(*factor_model(30, 3, both_signs=True)), np.arange(30.0)
    own, dense = (eq.sensitivity(each, budgets) for each in (model, model.to_dense()))
    own = pickle.loads(pickle.dumps(own))
    assert_allclose(own.to_budgets, dense.to_budgets, atol=1e-11)
    assert_allclose(own.vjp(budgets)[1], dense.vjp(budgets)[1], atol=1e-10)


def test_labels_and_batches():
    covs = dated(simulated(64, 3)).rolling(60).cov().dropna()
    last = covs.index[-1][0]
    many, one = eq.sensitivity(covs), eq.sensitivity(covs.loc[last])
    change = pd.Series({"a2": 1.0, "a1": 0.0, "a0": 0.0})
    assert_allclose(one.jvp(d_budgets=change), one.to_budgets["a2"])
    assert_allclose(many.jvp(d_budgets=change).loc[last], one.to_budgets["a2"])
    assert_allclose(many.vjp(change)[0].loc[last], one.vjp(change)[0])
    assert_allclose(many.to_correlations[-1, 1], one.to_correlations.loc["a1"])
    assert_allclose(one.jvp(covs.loc[last].iloc[::-1, ::-1]), 0, atol=1e-12)
    assert_allclose(one.to_budgets, eq.sensitivity(covs.loc[last], [1 / 3] * 3).to_budgets)


def test_wrong_calls():
    found = eq.sensitivity(np.eye(2))
    with pytest.raises(TypeError, match="needs d_cov, d_budgets or both"):
        found.jvp()
    with pytest.raises(ValueError, match="g must cover the 2 assets"):
        found.vjp([1, 2, 3])
    with pytest.raises(ValueError, match=r"d_budgets must be finite.*asset 1"):
        found.jvp(d_budgets=[1, np.nan])
    with pytest.raises(eq.SolveError, match="NO_SOLUTION"):
        eq.sensitivity([[1, -1], [-1, 1]])


def test_the_jax_example():
    jax = pytest.importorskip("jax")
    import jax_derivative

    cov, budgets = sample_covariance(4), np.array([1.0, 2, 3, 4])
    for transform in (lambda f: f, jax.jit):
        gradient = transform(jax.grad(lambda b: jax_derivative.risk_parity(cov, b)[0]))(budgets)
        expected = slope(lambda h: eq.risk_parity(cov, budgets + h * np.eye(4), tol=1e-14)[:, 0])
        assert_allclose(gradient, expected, atol=1e-9)
    wanted = np.array([0.4, 0.3, 0.2, 0.1])
    assert_allclose(
        jax_derivative.learn_budgets(cov, wanted), eq.risk_contributions(wanted, cov), atol=1e-4
    )
