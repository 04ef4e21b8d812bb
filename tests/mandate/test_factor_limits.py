"""Limits and expected returns on a factor model, and the soak of limits in brief."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from limit_checks import homogeneous_error, sector_error
from workloads import box_and_groups, equity, factor_model, history


@pytest.mark.parametrize("both_signs", [False, True])
def test_a_model_too_large_for_its_matrix(both_signs):
    model, limits = factor_model(50_000, 8, both_signs=both_signs), box_and_groups(50_000)
    cov, constraints = eq.FactorCovariance(*model), eq.Constraints(**limits)
    weights = eq.risk_parity(cov, constraints=constraints, threads=1)
    assert sector_error(model, limits, weights) <= 1e-9
    assert sector_error(model, limits, eq.risk_parity(cov)) > 1e-3
    np.testing.assert_array_equal(eq.risk_parity(cov, constraints=constraints, threads=3), weights)


def wide_model(n):
    rng = np.random.default_rng(0)
    return rng, (rng.normal(0.5, 0.5, (n, 5)), np.full(5, 0.01), rng.uniform(0.01, 0.16, n))


def test_strong_hedges_against_thousands_of_bounds():
    n = 5000
    rng, (loadings, variances, specific) = wide_model(n)
    budgets, signs = np.exp(1.5 * rng.normal(size=n)), rng.choice([1, 1, -1], n)
    weights = eq.risk_parity(
        eq.FactorCovariance(loadings, variances, specific),
        budgets,
        signs=signs,
        scale="gross",
        constraints=eq.Constraints(lower=-2 / n, upper=2 / n),
    )
    marginal = loadings @ (variances * (weights @ loadings)) + specific * weights
    gradient = signs * (marginal / (marginal @ weights) - budgets / budgets.sum() / weights)
    is_free = np.abs(weights) < 2 / n
    assert 0 < np.count_nonzero(~is_free) < n / 2
    assert np.ptp(gradient[is_free]) < 1e-8
    assert gradient[~is_free].max() < gradient[is_free].min()


def test_a_return_that_covers_the_risk_is_named_without_the_dense_kernel():
    solution = eq.solve(
        eq.FactorCovariance(*wide_model(1001)[1]),
        expected_returns=np.full(1001, 0.5),
        risk_multiple=1,
        constraints=eq.Constraints(upper=3 / 1001),
    )
    assert solution.status == eq.Status.NO_SOLUTION


def test_expected_returns_with_a_cap():
    cov, limits = eq.FactorCovariance(*factor_model(40, 3, both_signs=False)), {"upper": 0.028}
    drift = np.linspace(-0.001, 0.002, 40)
    weights = eq.risk_parity(
        cov, constraints=eq.Constraints(**limits), expected_returns=drift, risk_multiple=1
    )
    assert homogeneous_error(weights, cov.to_dense(), limits, drift=drift) <= 1e-9


@pytest.mark.parametrize("n", [30, 3000])
def test_contradictory_limits_are_named(n):
    cov = eq.FactorCovariance(*factor_model(n, 3, both_signs=False))
    constraints = eq.Constraints(upper=2 / n, groups={"small": (range(n // 10), 0.3, None)})
    with pytest.raises(eq.SolveError, match=r"INFEASIBLE.*upper bounds; group small"):
        eq.risk_parity(cov, constraints=constraints)


def test_labels_and_a_missing_asset():
    loadings = pd.DataFrame({"market": [1.0, 0.2, np.nan, 1.2]}, list("abcd"))
    cov = eq.FactorCovariance(loadings, [0.04], pd.Series(0.01, list("abcd")))
    constraints = eq.Constraints(lower=0.05, upper={"b": 0.4})
    solution = eq.solve(cov, constraints=constraints, missing="drop")
    assert solution.weights[["b", "c"]].tolist() == [0.4, 0]
    assert solution.binding == ("upper: b",)


def test_other_definitions_need_the_matrix():
    cov = eq.FactorCovariance(*factor_model(10, 2, both_signs=False))
    with pytest.raises(TypeError, match="to_dense"):
        eq.solve(cov, constraints=eq.Constraints(upper=0.11), definition="least-squares")


@pytest.mark.parametrize("n", [20, 80])
def test_threads_change_no_bit_of_a_warm_start(n):
    returns, constraints = history(equity, n, 1500), eq.Constraints(**box_and_groups(n))
    one, three = (eq.rolling(returns, 200, constraints=constraints, threads=k) for k in (1, 3))
    np.testing.assert_array_equal(one.weights, three.weights)


def test_a_short_soak():
    script = Path(__file__).parents[1] / "soak_limits.py"
    run = subprocess.run(
        [sys.executable, script, "--problems", "600"], capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stdout + run.stderr
    roomy = next(line for line in run.stdout.splitlines() if line.startswith("roomy"))
    assert roomy.split()[2] == "0", "ordinary limits went to the dense kernel"
