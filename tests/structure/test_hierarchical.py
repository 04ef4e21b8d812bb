"""Hierarchical risk parity, against SciPy's clustering."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy

import equirisk as eq
import market_data
from hierarchy_check import bisected, hierarchical_weights, linkage_of
from limit_checks import breach, stationarity_error
from random_limits import OPTIMALITY_TOLERANCE, feasible_problem
from support import sample_covariance
from windows import dated, simulated

EVERY_LINKAGE = pytest.mark.parametrize("linkage", ["single", "complete", "average", "ward"])


@EVERY_LINKAGE
@pytest.mark.parametrize("risk", ["variance", "volatility"])
@pytest.mark.parametrize("n", [2, 3, 8, 17, 70])
def test_random_matrices(linkage, risk, n):
    covs = np.array(
        [sample_covariance(n, family=family, seed=n) for family in ("equity", "hedged")]
    )
    found = eq.hierarchical_risk_parity(covs, linkage=linkage, risk=risk)
    assert_allclose(found, [hierarchical_weights(cov, linkage, risk) for cov in covs], rtol=1e-12)


@EVERY_LINKAGE
def test_a_singular_matrix_of_real_stocks(linkage):
    cov = market_data.sp500_members()[-200:].dropna(axis=1).cov()
    found = eq.hierarchical_risk_parity(cov, linkage=linkage)
    assert found.index.equals(cov.index)
    assert_allclose(found, hierarchical_weights(cov.to_numpy(), linkage), rtol=1e-12)


@pytest.mark.parametrize("linkage", ["single", "complete"])
@pytest.mark.parametrize("seed", range(20))
def test_ties_break_as_in_scipy_whatever_the_units(linkage, seed):
    rng = np.random.default_rng(seed)
    corr = np.tril(rng.choice([0.1, 0.15, 0.2], (9, 9)), -1)
    corr, vols = corr + corr.T + np.eye(9), rng.uniform(0.05, 0.4, 9)
    cov, order = corr * np.outer(vols, vols), hierarchy.leaves_list(linkage_of(corr, linkage))
    for unit in (1, 1e-200, 1e200):
        assert_allclose(
            eq.hierarchical_risk_parity(cov * unit, linkage=linkage), bisected(cov, order)
        )


def test_a_given_linkage_also_through_time():
    returns = dated(simulated(120, 7))
    tree = hierarchy.linkage(returns.corr(), "ward", optimal_ordering=True)
    order, cov = hierarchy.leaves_list(tree), returns[-80:].cov().to_numpy()
    assert_allclose(eq.hierarchical_risk_parity(cov, linkage=tree), bisected(cov, order))
    returns["a0"] = np.nan
    run = eq.backtest(returns, "hierarchical", window=80, linkage=tree, risk="volatility")
    assert_allclose(
        run.next_target, [0, *bisected(cov[1:, 1:], order[order > 0] - 1, "volatility")]
    )


def test_one_asset():
    assert eq.hierarchical_risk_parity([[2.0]], linkage="ward") == [1]


def test_a_cap_is_shared_out_in_proportion():
    cov = sample_covariance(12)
    free = eq.hierarchical_risk_parity(cov)
    assert_array_equal(
        eq.hierarchical_risk_parity(cov, constraints=eq.Constraints(upper=0.9)), free
    )
    cap = np.sort(free)[-2:].mean()
    capped = eq.hierarchical_risk_parity(cov, constraints=eq.Constraints(upper=cap))
    assert_allclose(capped, np.minimum(cap, free * (1 - cap) / (1 - free.max())), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")
def test_random_limits_are_met_at_the_optimum():
    for seed in range(300):
        cov, _, limits, _ = feasible_problem(seed, 60)
        weights = eq.hierarchical_risk_parity(cov, constraints=eq.Constraints(**limits))
        free = hierarchical_weights(cov)
        assert breach(weights, limits) <= 1e-9
        yardstick = weights / np.maximum(free, weights)
        assert (
            stationarity_error(-free / weights, yardstick, weights, limits) <= OPTIMALITY_TOLERANCE
        )


def test_a_backtest_with_a_limit_on_turnover():
    limits = eq.Constraints(max_turnover=0.05)
    run = eq.backtest(dated(simulated(400, 6)), "hierarchical", window=60, constraints=limits)
    assert_allclose(run.turnover[1:].max(), 0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linkage": "centroid"}, "linkage must be 'single' or"),
        ({"risk": "cvar"}, "risk must be 'variance' or 'volatility'"),
        ({"linkage": [[0, 1, 0.1, 2]]}, r"shape \(2, 4\)"),
        (
            {"linkage": [[0, 1, 0.1, 2], [1, 3, 0.2, 3]]},
            "row 1 .* asset 1, which is merged already",
        ),
        ({"linkage": [[0, 4, 0.1, 2], [1, 3, 0.2, 3]]}, "row 0 .* cluster 4, which does not exist"),
        ({"linkage": [[0, 1, np.nan, 2], [2, 3, 0.2, 3]]}, "row 0 .* must have a distance"),
        ({"constraints": eq.Constraints(upper=0.3)}, "INFEASIBLE.*upper bounds"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(ValueError, match=message):
        eq.hierarchical_risk_parity(np.eye(3), **options)


def test_bad_matrices_are_named():
    with pytest.raises(eq.SolveError, match=r"BAD_VARIANCE.*asset 1"):
        eq.hierarchical_risk_parity(np.diag([1.0, 0, 1]))
    hedged = [[1, 0, 0], [0, 1, -1], [0, -1, 1]]
    with pytest.raises(eq.SolveError, match="NO_SOLUTION"):
        eq.hierarchical_risk_parity(hedged, linkage=[[1, 2, 0, 2], [0, 3, 1, 3]])
