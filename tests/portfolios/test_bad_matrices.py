"""A matrix that is no covariance gets the status of its cause, and a message that locates it."""

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import workloads
from support import (
    BATCH,
    assert_fails,
    assert_solves,
    constant_correlation,
    correlation,
    sample_covariance,
)

# Each fault is its status and the entries it changes; i and j are two different assets.
FAULTS = {
    "nan_variance": (eq.Status.NOT_FINITE, {"ii": np.nan}),
    "infinite_variance": (eq.Status.NOT_FINITE, {"ii": np.inf}),
    "nan_on_one_side": (eq.Status.NOT_FINITE, {"ij": np.nan}),
    "nan_on_the_other_side": (eq.Status.NOT_FINITE, {"ji": np.nan}),
    "infinite_pair": (eq.Status.NOT_FINITE, {"ij": -np.inf, "ji": -np.inf}),
    "zero_variance": (eq.Status.BAD_VARIANCE, {"ii": 0.0}),
    "negative_variance": (eq.Status.BAD_VARIANCE, {"ii": -1.0}),
    "asymmetry": (eq.Status.ASYMMETRIC, {"ij": 0.3 + 1e-5}),
    "correlation_above_one": (eq.Status.INDEFINITE, {"ij": 1 + 1e-5, "ji": 1 + 1e-5}),
    "correlation_below_minus_one": (eq.Status.INDEFINITE, {"ij": -1.5, "ji": -1.5}),
}


def with_fault(fault, n, **assets):
    cov = constant_correlation(n, 0.3)
    for (row, column), value in FAULTS[fault][1].items():
        cov[assets[row], assets[column]] = value
    return cov


def pairwise_estimate(n, seed):
    rng = np.random.default_rng(seed)
    returns = pd.DataFrame(workloads.hedged(n, 60, rng))
    # Correlations, since covariances over different rows can also imply one past 1.
    corr = returns.mask(rng.random(returns.shape) < 0.5).corr().to_numpy()
    assert np.linalg.eigvalsh(corr)[0] < -0.01
    return corr


@pytest.mark.parametrize("n", [3, 17, 65])
@pytest.mark.parametrize("fault", FAULTS)
def test_status_gives_the_cause(fault, n, method, solve_one):
    for i, j in [(0, 1), (n - 1, 0), (n - 2, n - 1)]:
        assert_fails(solve_one(with_fault(fault, n, i=i, j=j), method=method), FAULTS[fault][0])


@pytest.mark.parametrize("n", [9, 35])
def test_every_entry_is_checked(n):
    cov = np.tile(constant_correlation(n, 0.3).ravel(), (n * n, 1))
    np.fill_diagonal(cov, np.nan)
    assert (eq.solve(cov.reshape(-1, n, n)).status == eq.Status.NOT_FINITE).all()


@pytest.mark.parametrize("count", [None, BATCH], ids=["alone", "in_batch"])
@pytest.mark.parametrize("fault", FAULTS)
def test_message_names_the_asset_or_pair(fault, count):
    names = ["Zinc", "Cocoa", "Gilts", "Yen"]
    cov = pd.DataFrame(with_fault(fault, 4, i=1, j=3), index=names, columns=names)
    if count:
        cov = pd.concat(dict.fromkeys(pd.date_range("2020-01-01", periods=count), cov))
    with pytest.raises(eq.SolveError) as raised:
        eq.risk_parity(cov)
    at_fault = ["Cocoa"] if "variance" in fault else ["Cocoa", "Yen"]
    assert [name for name in names if name in str(raised.value)] == at_fault


def test_message_numbers_an_unlabelled_asset():
    with pytest.raises(eq.SolveError, match=r"\b37\b"):
        eq.risk_parity(with_fault("zero_variance", 50, i=37))


@pytest.mark.parametrize("n", [6, 65])
@pytest.mark.parametrize("asymmetry", [1e-9, 5e-7])
def test_slight_asymmetry_is_averaged_away(asymmetry, n, method, solve_one):
    cov = sample_covariance(n, family="hedged")
    vols = np.sqrt(np.diag(cov))
    cov += asymmetry * np.triu(np.outer(vols, vols), 1)
    assert_solves(solve_one(cov, method=method).weights, cov)


def test_correlation_past_one_by_rounding_is_accepted(method, solve_one):
    cov = correlation([1 + 1e-9], [0.2, 0.2])
    assert_solves(solve_one(cov, method=method).weights, cov)


@pytest.mark.parametrize("n", [12, 40])
def test_indefinite_matrix_is_refused_on_request(n, method, solve_one):
    outcome = solve_one(pairwise_estimate(n, seed=0), method=method, check_psd=True)
    assert_fails(outcome, eq.Status.INDEFINITE)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("n", [12, 40])
def test_indefinite_matrix_is_never_silently_wrong(n, seed, method, solve_one):
    cov = pairwise_estimate(n, seed)
    outcome = solve_one(cov, method=method)
    if outcome.status == eq.Status.CONVERGED:
        assert_solves(outcome.weights, cov)
    else:
        assert_fails(outcome, eq.Status.INDEFINITE)


def test_negative_portfolio_variance_is_called_indefinite(method, solve_one):
    assert_fails(solve_one(constant_correlation(3, -0.9), method=method), eq.Status.INDEFINITE)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("n", "rows"), [(100, 60), (30, 20)])
def test_singular_matrix_passes_the_semidefinite_check(n, rows, dtype, solve_one):
    cov = sample_covariance(n, rows=rows).astype(dtype)
    assert_solves(solve_one(cov, check_psd=True).weights, cov)


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize("rows", [250, 5], ids=["tall", "square"])
def test_returns_in_place_of_a_covariance(rows, container):
    returns = workloads.equity(5, rows, np.random.default_rng(0))
    with pytest.raises(ValueError, match=r"(?is)(?=.*returns)(?=.*covariance)"):
        eq.risk_parity(container(returns))
