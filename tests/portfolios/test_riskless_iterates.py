"""`NO_SOLUTION` is a verdict on the answer, not on a riskless mix that the solver passes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from soak_problems import draw_batch
from support import assert_fails, assert_solves_to_rounding, normalised

# A pair with correlation GAP − 1 keeps GAP / 2 of its variance: riskless, as far as float32 tells.
GAP = 2.0**-24


def pair_among_others(n):
    cov = np.eye(n, dtype=np.float32)
    cov[0, 1] = cov[1, 0] = GAP - 1
    return cov


def on_the_pair(pair, other, n):
    return np.array([pair, pair] + (n - 2) * [other])


@pytest.mark.parametrize("n", [3, 40])
def test_a_riskless_start(n, solve_one):
    # Each of the pair contributes w² GAP, and each other asset w².
    budgets = on_the_pair(0.01, 1, n)
    outcome = solve_one(pair_among_others(n), budgets, initial=on_the_pair(1, 1e-9, n))
    expected = normalised(np.sqrt(budgets / on_the_pair(GAP, 1, n)))
    assert_allclose(outcome.weights, expected, rtol=1e-7)


def test_running_out_of_steps_at_a_riskless_mix_proves_nothing(method, solve_one):
    start = on_the_pair(1, 1e-9, 3)
    outcome = solve_one(
        pair_among_others(3), on_the_pair(0.01, 1, 3), initial=start, max_iter=1, method=method
    )
    assert_fails(outcome, eq.Status.NOT_CONVERGED)


@pytest.mark.parametrize("start", [None, [1, 1, 1e-9]])
@pytest.mark.parametrize(
    "options", [{}, {"method": "power"}, {"constraints": eq.Constraints(upper=0.9)}]
)
def test_a_riskless_answer_is_still_refused(start, options, solve_one):
    assert_fails(solve_one(pair_among_others(3), initial=start, **options), eq.Status.NO_SOLUTION)


def test_a_riskless_mix_on_the_way_from_a_cold_start(solve_one):
    batch = draw_batch(np.random.default_rng([122226, 464]))
    cov, budgets = batch.cov[7], batch.vectors["budgets"][7]
    assert (cov.shape, cov.dtype, batch.kinds[7]) == ((156, 156), np.float32, "near-riskless")
    assert_solves_to_rounding(solve_one(cov, budgets).weights, cov, budgets)


def test_expected_returns_that_lead_away_from_a_riskless_start(solve_one):
    cov, means = pair_among_others(2), np.array([-1.0, -30.0])
    weights = solve_one(cov, expected_returns=means, risk_multiple=1).weights
    marginal = cov @ weights / np.sqrt(weights @ cov @ weights) - means
    assert_allclose(normalised(weights * marginal), 0.5, rtol=1e-9)


def test_a_perfect_hedge_on_which_the_steps_circle(solve_one, method):
    """The first and last assets cancel. Without a fused multiply-add, no step shows it."""
    cov = np.array([[5760, 4, -2880], [4, 0.71875, -2], [-2880, -2, 1440]]) * 2.0**17
    budgets = [2.8300611574342067e-08, 7.2625112706039441e-01, 1.4855034030510819e-08]
    assert solve_one(cov, budgets, method=method).status == eq.Status.NO_SOLUTION
