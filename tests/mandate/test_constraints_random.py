"""Random limits: feasible ones are solved, and infeasible ones are reported."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from conic import homogeneous_by_cone
from limit_checks import homogeneous_error, stationarity_error
from published import BOX, FIVE_ASSETS
from random_limits import AMPLE_ROOM, OPTIMALITY_TOLERANCE, feasible_problem
from support import assert_fails, normalised, sample_covariance

# Random limits may lie above 1.
pytestmark = pytest.mark.filterwarnings("ignore::equirisk.UnitsWarning")

DEFINITIONS = ("homogeneous", "richard-roncalli", "least-squares")
SEEDS_IN_A_TEST = 250
# Fitting the multipliers afresh takes far longer than the solve.
OPTIMALITY_EVERY = 7
# The first is a hundred times the promised accuracy of a limit.
GAPS = (1e-7, 1e-4, 0.1)


@pytest.mark.parametrize("first", range(0, 2000, SEEDS_IN_A_TEST))
def test_feasible_problems_converge(first):
    for seed in range(first, first + SEEDS_IN_A_TEST):
        problem = feasible_problem(seed, signed=seed % 6 == 0)
        solution = problem.solve()
        assert solution.converged, f"seed {seed}: {solution}"
        problem.assert_allows(solution.weights)
        if seed % OPTIMALITY_EVERY == 0:
            problem.assert_optimal(solution.weights)


@pytest.mark.parametrize("definition", DEFINITIONS[1:])
def test_the_check_of_optimality_refuses_a_feasible_neighbour(definition):
    weights = eq.risk_parity(FIVE_ASSETS, constraints=eq.Constraints(**BOX), definition=definition)
    assert homogeneous_error(weights, FIVE_ASSETS, BOX) > 1e-3


@pytest.mark.parametrize("seed", range(40))
def test_a_conic_solver_agrees(seed):
    problem = feasible_problem(seed, 50, rooms=AMPLE_ROOM, signed=seed % 4 == 0)
    assert_allclose(problem.solve().weights, homogeneous_by_cone(problem), rtol=0, atol=1e-5)


@pytest.mark.parametrize("gap", GAPS)
def test_a_row_just_past_what_the_other_limits_allow(gap):
    for seed in range(50):
        problem = feasible_problem(seed, 60, signed=seed % 4 == 0)
        row = np.random.default_rng(seed).standard_normal(len(problem.cov))
        least = problem.least(row)
        for definition in DEFINITIONS:
            outcome = problem.with_row(row, least - gap).solve(definition=definition)
            assert_fails(outcome, eq.Status.INFEASIBLE)
        just_feasible = problem.with_row(row, least + gap)
        just_feasible.assert_allows(just_feasible.solve().weights)


@pytest.mark.parametrize("definition", DEFINITIONS)
def test_limits_with_almost_no_room_are_settled(definition):
    for seed in range(100, 300):
        problem = feasible_problem(seed, 60, signed=seed % 4 == 0)
        row = np.random.default_rng(seed).standard_normal(len(problem.cov))
        problem = problem.with_row(row, problem.least(row) + 1e-9)
        solution = problem.solve(definition=definition)
        if (definition, solution.status) != ("richard-roncalli", eq.Status.NO_MULTIPLIER):
            assert solution.converged, f"seed {seed}: {solution}"
            problem.assert_allows(solution.weights)


@pytest.mark.parametrize("room", [1e-7, 1e-8])
def test_squeezed_weights_share_the_room_by_their_budgets(room):
    """The cheapest portfolio fills the caps in order of cost, up to a marginal asset.

    Each dearer asset i then spends (cost_i - cost_marginal) w_i of the room. To first order in the
    room only their logarithms matter, so they spend it in proportion to their budgets.
    """
    for seed in range(200):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(4, 12))
        budgets = normalised(10 ** rng.uniform(-2, 0, n))
        cost = (np.arange(n) + rng.uniform(0, 0.5, n)) / n - 0.5
        marginal = n // 2
        cap, dearer = 1 / (marginal + 0.5), slice(marginal + 1, n)
        least = cap * (cost[:marginal].sum() + cost[marginal] / 2)
        limits = eq.Constraints(upper=cap, A_ub=[cost], b_ub=[least + room])
        weights = eq.risk_parity(sample_covariance(n, seed=seed), budgets, constraints=limits)
        spent = (cost[dearer] - cost[marginal]) * weights[dearer]
        # The next order is the room over the least budget, which is above 1e-3.
        assert_allclose(spent, room * normalised(budgets[dearer]), rtol=1e3 * room)


@pytest.mark.parametrize("gap", GAPS)
def test_turnover_just_short_of_what_the_other_limits_need(gap):
    for seed in range(40):
        problem = feasible_problem(seed, 60)
        n = len(problem.cov)
        previous = np.random.default_rng(seed).dirichlet(np.ones(n))
        problem.limits.update(previous=previous, max_turnover=2)
        needed = problem.least(np.repeat([0, 1], n))
        problem.limits.update(max_turnover=needed + gap)
        problem.assert_allows(problem.solve().weights)
        if needed > gap:
            problem.limits.update(max_turnover=needed - gap)
            assert_fails(problem.solve(), eq.Status.INFEASIBLE)


def test_min_variance_is_optimal():
    for seed in range(200):
        problem = feasible_problem(seed, 100)
        weights = eq.min_variance(problem.cov, constraints=eq.Constraints(**problem.limits))
        problem.assert_allows(weights)
        vols = np.sqrt(problem.cov.diagonal())
        yardstick = 1 / (vols * (vols @ weights))
        error = stationarity_error(problem.cov @ weights, yardstick, weights, problem.limits)
        assert error <= OPTIMALITY_TOLERANCE, f"seed {seed}"


def test_min_variance_reports_infeasible_limits():
    for seed in range(40):
        problem = feasible_problem(seed, 60)
        row = np.random.default_rng(seed).standard_normal(len(problem.cov))
        limits = problem.with_row(row, problem.least(row) - GAPS[0]).limits
        with pytest.raises(eq.SolveError, match="INFEASIBLE"):
            eq.min_variance(problem.cov, constraints=eq.Constraints(**limits))
