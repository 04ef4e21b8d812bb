"""What sets the three definitions of risk parity under limits apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, nnls

import equirisk as eq
import published
from limit_checks import inequalities
from published import BONDS_AND_EQUITIES, BOX, FIVE_ASSETS
from random_limits import AMPLE_ROOM, feasible_problem
from support import assert_fails, correlation, covariance, normalised, risk_shares

# Random limits may lie above 1.
pytestmark = pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")

MULTIPLIERS = np.geomspace(1e-7, 1e4, 600)


def richard_roncalli(cov, budgets=None, **limits):
    constraints = eq.Constraints(**limits)
    return eq.solve(cov, budgets, constraints=constraints, definition="richard-roncalli")


def test_the_larger_of_two_roots(solve_one):
    cov = covariance([0.3, 0.05, 0.3], correlation([-0.6], [-0.4, 0.8]))
    options = {"constraints": eq.Constraints(lower=[0.22, 0, 0]), "definition": "richard-roncalli"}
    weights = solve_one(cov, [0.1, 0.1, 0.8], **options).weights
    assert_allclose(weights, [0.24071, 0.40325, 0.35604], rtol=0, atol=5e-6)


def boxed_minima(cov, budgets, lower, upper, multipliers):
    """Minimise x'Σx / 2 − λ Σ bᵢ ln xᵢ in the box for each λ, one coordinate at a time."""
    x = np.ones((len(multipliers), len(cov)))
    while True:
        before = x.copy()
        for i, variance in enumerate(cov.diagonal()):
            others = x @ cov[i] - variance * x[:, i]
            root = np.sqrt(others**2 + 4 * variance * multipliers * budgets[i])
            x[:, i] = np.clip((root - others) / (2 * variance), lower[i], upper[i])
        if np.abs(x - before).max() <= 1e-11 * x.max():
            return x


def hedged_box(seed):
    """A floor just above a hedge's free weight, which often gives two roots or none."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 6)
    loadings = rng.uniform(0.5, 0.9, n) * np.r_[-1, np.ones(n - 1)]
    corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    cov = covariance(np.r_[0.3, rng.choice([0.05, 0.3], n - 1)], corr)
    budgets = normalised(rng.uniform(0.2, 1, n) ** 3)
    free = eq.risk_parity(cov, budgets)
    lower, upper = np.zeros(n), np.where(rng.random(n) < 0.2, free * rng.uniform(0.8, 2, n), 1)
    lower[0], upper[0] = free[0] * rng.uniform(1, 1.3), 1
    return cov, budgets, lower, upper


def test_the_largest_root_is_that_of_a_scan():
    root_counts = set()
    for seed in range(80):
        cov, budgets, lower, upper = box = hedged_box(seed)
        solution = richard_roncalli(cov, budgets, lower=lower, upper=upper)
        crossings = np.flatnonzero(np.diff(boxed_minima(*box, MULTIPLIERS).sum(axis=1) > 1))
        root_counts.add(len(crossings))
        if len(crossings) == 0:
            assert_fails(solution, eq.Status.NO_MULTIPLIER)
            continue
        scan = boxed_minima(*box, np.geomspace(*MULTIPLIERS[crossings[-1] :][:2], 300))
        nearest = scan[np.abs(scan.sum(axis=1) - 1).argmin()]
        assert_allclose(solution.weights, nearest, rtol=0, atol=1e-4, err_msg=f"seed {seed}")
    assert root_counts >= {0, 1, 2}


def test_free_assets_keep_their_budget_ratios_under_richard_roncalli():
    budgets = np.array([0.25, 0.15, 0.2, 0.2, 0.2])
    weights = richard_roncalli(FIVE_ASSETS, budgets, **BOX).weights
    is_free = (weights > BOX["lower"]) & (weights < BOX["upper"])
    ratios = (risk_shares(weights, FIVE_ASSETS) / budgets)[is_free]
    assert 2 <= len(ratios) < 5
    assert_allclose(ratios, ratios[0], rtol=1e-9)


def test_only_richard_roncalli_depends_on_the_wording():
    def both_wordings(definition):
        return [
            eq.risk_parity(
                BONDS_AND_EQUITIES, constraints=eq.Constraints(groups=groups), definition=definition
            )
            for groups in ({"bonds": ([0, 1, 2, 3], 0, 0.6)}, {"equities": ([4, 5, 6, 7], 0.4, 1)})
        ]

    assert_allclose(*both_wordings("homogeneous"), rtol=1e-8)
    assert_allclose(*both_wordings("least-squares"), rtol=1e-7)
    assert np.abs(np.subtract(*both_wordings("richard-roncalli"))).max() > 0.01


def test_richard_roncalli_meets_the_limits_or_has_no_multiplier():
    for seed in range(200):
        problem = feasible_problem(seed, 30)
        solution = problem.solve(definition="richard-roncalli")
        if solution.status != eq.Status.NO_MULTIPLIER:
            assert solution.converged, f"seed {seed}: {solution}"
            problem.assert_allows(solution.weights)


def nearest_within(A, b, point):
    """SLSQP can stop outside its limits. This is Lawson and Hanson's least-distance problem."""
    excess = A @ point - b
    if excess.max() <= 1e-12:
        return point
    stacked = np.vstack([-A.T, excess / excess.max()])
    last = np.eye(len(stacked))[-1]
    residual = stacked @ nnls(stacked, last)[0] - last
    return point - excess.max() * residual[:-1] / residual[-1]


@pytest.mark.parametrize("seed", range(60))
def test_least_squares_is_a_local_minimum_below_its_start(seed):
    problem = feasible_problem(seed, 12, rooms=AMPLE_ROOM)
    n, start = len(problem.cov), problem.solve().weights
    weights = problem.solve(definition="least-squares").weights
    problem.assert_allows(weights)

    def spread(z):
        contributions = z[:n] * (problem.cov @ z[:n]) / np.sqrt(z[:n] @ problem.cov @ z[:n])
        return np.var(contributions / problem.budgets) / (start @ problem.cov @ start)

    A, b = inequalities(problem.limits, n)
    trades = np.abs(weights - problem.limits["previous"]) if "previous" in problem.limits else []
    here = np.concatenate([weights, trades])
    size = 1 + spread(here)
    nearby = minimize(
        lambda z: spread(z) / size,
        here,
        method="SLSQP",
        bounds=np.column_stack([here - 1e-3, here + 1e-3]),
        constraints={"type": "ineq", "fun": lambda z: b + 1e-13 - A @ z, "jac": lambda _: -A},
        tol=1e-14,
    ).x
    nearby = nearest_within(A, b + 1e-13, nearby)
    assert spread(here) <= spread(start) + 1e-9 * size
    assert spread(here) <= spread(nearby) + 1e-7 * size


@pytest.mark.parametrize("definition", ["homogeneous", "richard-roncalli", "least-squares"])
def test_row_with_large_entries_holds_in_its_own_units(definition):
    row = np.array([-1e4] * 4 + [0])
    limits = eq.Constraints(A_ub=[row], b_ub=[-7e3])
    weights = eq.risk_parity(published.FIVE_ASSETS, constraints=limits, definition=definition)
    assert abs(row @ weights + 7e3) <= 1e-9
