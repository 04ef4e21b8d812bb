"""A factor model behaves as the matrix that it stands for."""

import pickle
import tracemalloc

import numpy as np
import pytest

import equirisk as eq
from compensated import factor_times, times
from support import (
    TOL,
    assert_fails,
    assert_same_bits,
    assert_solves,
    assert_solves_to_rounding,
    random_budgets,
    select,
)


def parts(n, k, *, hedged=True, seed=0):
    rng = np.random.default_rng(seed)
    loadings = rng.normal(size=(n, k)) if hedged else rng.random((n, k))
    draws = rng.normal(size=(k, 2 * k))
    return loadings, 0.02 * draws @ draws.T / k**2, rng.uniform(0.1, 0.4, n) ** 2


def dense(loadings, factor_cov, specific):
    """BFB' + diag(d), unrounded."""
    return times(loadings, times(factor_cov, loadings)) + np.diag(specific)


@pytest.mark.parametrize("method", ["newton", "power"])
@pytest.mark.parametrize("hedged", [False, True])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (3, 7), (17, 1), (64, 8), (131, 13)])
def test_budgets_are_met(n, k, hedged, method):
    model, budgets = parts(n, k, hedged=hedged), random_budgets(n)
    weights = eq.risk_parity(eq.FactorCovariance(*model), budgets, method=method, check_psd=True)
    assert_solves(weights, dense(*model), budgets)


@pytest.mark.parametrize("hedged", [False, True])
def test_a_large_model_is_solved_alike_on_any_threads(hedged):
    loadings, factor_cov, specific = parts(30_001, 12, hedged=hedged)
    model = eq.FactorCovariance(loadings, factor_cov, specific)
    solution = eq.solve(model, threads=1)
    assert_same_bits(eq.solve(model, threads=2), solution)
    w = solution.weights
    contributions = w * factor_times((loadings, factor_cov, specific), w).rounded()
    assert np.abs(contributions / contributions.mean() - 1).max() <= TOL


@pytest.mark.parametrize(
    "lay_out",
    [
        np.asfortranarray,
        lambda values: values.astype(np.float32),
        lambda values: np.repeat(values, 2, axis=1)[:, ::2],
        lambda values: np.hstack([values, values])[::-1, :5],
        lambda values: np.broadcast_to(values[0], values.shape),
        lambda values: values > 0,
    ],
)
def test_loadings_may_have_any_layout(lay_out):
    loadings, *rest = parts(70, 5)
    loadings = lay_out(loadings)
    assert_solves(eq.risk_parity(eq.FactorCovariance(loadings, *rest)), dense(loadings, *rest))


def test_batches_broadcast():
    loadings = np.stack([parts(9, 3, seed=seed)[0] for seed in range(2)])
    variances = random_budgets(2, 3)
    specific, budgets = random_budgets(4, 1, 9, seed=1), random_budgets(3, 1, 1, 9, seed=2)
    model = eq.FactorCovariance(loadings, variances, specific)
    weights = eq.risk_parity(model, budgets)
    assert model.shape == model.to_dense().shape == (4, 2, 9, 9)
    for i, j, m in np.ndindex(3, 4, 2):
        cov = dense(loadings[m], np.diag(variances[m]), specific[j, 0])
        assert_solves(weights[i, j, m], cov, budgets[i, 0, 0])
        np.testing.assert_allclose(model.to_dense()[j, m], cov.rounded(), atol=1e-14)


@pytest.mark.parametrize("rank", [0, 1, 4])
def test_factor_cov_may_be_singular_and_in_any_units(rank):
    loadings, _, specific = parts(40, 6)
    units = np.array([1e-9, 1, 1e9, 1, 1, 1])
    root = np.random.default_rng(1).normal(size=(6, rank)) * units[:, None]
    root[3] = 0
    model = loadings / units, root @ root.T, specific
    assert_solves(eq.risk_parity(eq.FactorCovariance(*model)), dense(*model))


def test_loadings_that_cancel_do_not_spoil_the_answer():
    loadings, _, specific = parts(30, 1)
    model = (
        np.hstack([1e3 + loadings, np.full((30, 1), -1e3)]),
        np.array([[1, 1], [1, 1 + 2.0**-20]]),
        specific,
    )
    assert_solves(eq.risk_parity(eq.FactorCovariance(*model)), dense(*model))


@pytest.mark.parametrize("specific", [1e-4, 1e-7, 1e-9])
@pytest.mark.parametrize("spread", [0, 8])
def test_a_nearly_riskless_mix_is_solved_to_rounding(specific, spread):
    model = parts(60, 4)[0], np.eye(4), np.full(60, specific)
    budgets = np.logspace(0, -spread, 60) if specific > 1e-5 else np.linspace(1, 1 + spread, 60)
    weights = eq.risk_parity(eq.FactorCovariance(*model), budgets)
    assert_solves_to_rounding(weights, dense(*model), budgets)


@pytest.mark.parametrize("method", ["newton", "power"])
def test_no_specific_variance_is_fine_unless_a_mix_is_riskless(method):
    model = parts(50, 4, hedged=False)[0], np.eye(4), np.zeros(50)
    assert_solves(eq.risk_parity(eq.FactorCovariance(*model), method=method), dense(*model))
    hedged = eq.FactorCovariance(parts(50, 4)[0], *model[1:])
    assert_fails(eq.solve(hedged, method=method), eq.Status.NO_SOLUTION)


def test_the_answer_as_a_start_takes_no_steps():
    model = eq.FactorCovariance(*parts(50, 4))
    assert eq.solve(model, initial=eq.risk_parity(model, tol=1e-12)).iterations == 0


@pytest.mark.parametrize(
    ("part", "entry", "value", "status", "words"),
    [
        (0, (4, 1), np.nan, "NOT_FINITE", "of asset 4 is NaN"),
        (0, (4, 1), np.inf, "NOT_FINITE", "of asset 4 is NaN"),
        (2, (5,), np.nan, "NOT_FINITE", "of asset 5 is NaN"),
        (2, (5,), -1e-9, "BAD_VARIANCE", "asset 5 has a negative specific"),
        (1, (0, 2), np.nan, "NOT_FINITE", "factor_cov is NaN .* factor 0 and factor 2"),
        (1, (1, 1), -1, "BAD_VARIANCE", "negative variance for factor 1"),
        (1, (0, 1), 0.5, "ASYMMETRIC", "factor 0 and factor 1"),
        (1, (2, 2), 0, "INDEFINITE", "factor_cov is indefinite for factor 2"),
        (1, (), 1.9 * np.eye(3) - 0.9, "INDEFINITE", r"factor_cov is indefinite\."),
    ],
)
def test_bad_numbers_fail_their_own_model_alone(part, entry, value, status, words):
    model = list(parts(9, 3))
    alone = eq.solve(eq.FactorCovariance(*model))
    model[part] = np.stack([model[part]] * 2)
    model[part][(0, *entry)] = value
    with pytest.raises(eq.SolveError, match=words) as caught:
        eq.risk_parity(eq.FactorCovariance(*model))
    assert_fails(select(caught.value.solution, 0), eq.Status[status])
    assert_same_bits(select(caught.value.solution, 1), alone)


def test_missing_assets_are_dropped_and_can_be_measured():
    loadings, factor_cov, specific = parts(9, 3)
    kept = dense(loadings[2:], factor_cov, specific[2:])
    loadings[0, 1] = specific[1] = np.nan
    model = eq.FactorCovariance(loadings, factor_cov, specific)
    weights = eq.risk_parity(model, missing="drop")
    assert_solves(weights[2:], kept)
    np.testing.assert_allclose(eq.risk_contributions(weights, model), [0, 0] + 7 * [1 / 7])


@pytest.mark.parametrize(
    "call",
    [
        eq.risk_contributions,
        eq.marginal_risk,
        eq.betas,
        eq.volatility,
        eq.diversification_ratio,
        lambda weights, cov: eq.sharpe_ratio(weights, cov, weights**2),
        lambda _, cov: eq.equal_weight(cov),
        lambda _, cov: eq.inverse_volatility(cov),
    ],
)
def test_measures_match_the_matrix_without_forming_it(call):
    model, weights = parts(12, 3), random_budgets(2, 12) - 0.02
    expected = call(weights, dense(*model).rounded())
    np.testing.assert_allclose(call(weights, eq.FactorCovariance(*model)), expected, rtol=1e-10)

    n = 5000
    large = eq.FactorCovariance(*parts(n, 3))
    tracemalloc.start()
    call(np.ones(n), large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * n / 10


@pytest.mark.parametrize(
    "call", [eq.min_variance, eq.max_diversification, lambda cov: eq.tangency(cov, np.ones(5))]
)
def test_optimised_portfolios_ask_for_the_matrix(call):
    with pytest.raises(TypeError, match="to_dense"):
        call(eq.FactorCovariance(*parts(5, 2)))


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        (((5,), (1,), (5,)), "loadings must have a row for each asset"),
        (((5, 0), (0,), (5,)), "loadings must have a row for each asset"),
        (((5, 2), (3, 3), (5,)), "factor_cov must have shape"),
        (((5, 2), (2,), (4,)), "specific_variance must have length 5"),
        (((3, 5, 2), (2,), (4, 5)), "do not broadcast"),
    ],
)
def test_shapes_must_fit(shapes, words):
    with pytest.raises(ValueError, match=words):
        eq.FactorCovariance(*map(np.ones, shapes))


def test_a_model_pickles():
    model = eq.FactorCovariance(*parts(9, 3))
    assert_same_bits(eq.solve(pickle.loads(pickle.dumps(model))), eq.solve(model))
