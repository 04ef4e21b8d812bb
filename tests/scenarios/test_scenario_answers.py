"""Risk budgets on scenarios, against closed forms, conic solvers and their own certificates."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
import market_data
from conic import scenarios_by_cone
from scenario_checks import MEASURES, SKFOLIO_NAMES, Risk

# Invented returns. The answers are closed forms, or Clarabel 0.11.1's at a tolerance of 1e-13.
CASES = json.loads(Path(__file__).with_name("reference_cases.json").read_text())
EVERY_MEASURE = pytest.mark.parametrize("measure", MEASURES)


def fat_tailed(rows, n, seed=0):
    rng = np.random.default_rng(seed)
    return (rng.standard_t(3, (rows, n)) + rng.standard_t(3, (rows, 1))) * rng.uniform(
        0.003, 0.02, n
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    scenarios = eq.Scenarios(case["returns"], case["measure"], level=case.get("level"))
    limits = eq.Constraints(**case["bounds"]) if "bounds" in case else None
    solution = eq.solve(scenarios, case["budgets"], constraints=limits)
    if case["weights"] is None:
        assert solution.status == eq.Status.NO_SOLUTION
        assert np.isnan(solution.scenario_weights).all()
    else:
        assert_allclose(solution.weights, case["weights"], rtol=0, atol=case["atol"])


@EVERY_MEASURE
@pytest.mark.parametrize(("rows", "n"), [(30, 1), (101, 7), (253, 33)])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_the_certificate_holds(measure, rows, n, kind):
    returns, budgets = fat_tailed(rows, n).astype(kind), np.arange(1.0, n + 1)
    scenarios, risk = eq.Scenarios(returns, measure), Risk(returns.astype(float), measure)
    solution = eq.solve(scenarios, budgets)
    assert risk.error(solution.weights, solution.scenario_weights, budgets) <= 1e-10
    assert_allclose(eq.risk(solution.weights, scenarios), risk.of(solution.weights), rtol=1e-12)
    for shares in (
        solution.risk_shares,
        eq.risk_contributions(solution.weights, scenarios, budgets),
    ):
        assert_allclose(shares, budgets / budgets.sum(), rtol=1e-10)


MANDATES = {
    "none": ({}, {}),
    "bounds and groups": (
        {"lower": 0.07, "upper": 0.12, "groups": {"g": ([0, 1, 2], 0.33, None)}},
        {},
    ),
    "rows": (
        {"A_eq": [np.arange(10) - 5.0], "b_eq": [0], "A_ub": [np.eye(10)[0]], "b_ub": [0.09]},
        {},
    ),
    "turnover": ({"previous": np.arange(1, 11) / 55, "max_turnover": 0.2}, {}),
    "signs": ({"lower": -0.15}, {"signs": np.array([1, -1] * 5), "scale": "gross"}),
}


@EVERY_MEASURE
@pytest.mark.parametrize("mandate", MANDATES)
def test_a_real_window_agrees_with_a_conic_solver(measure, mandate):
    returns, (limits, sides) = (
        market_data.industries().loc["2008"][:150].to_numpy(),
        MANDATES[mandate],
    )
    constraints = eq.Constraints(**limits) if limits else None
    scenarios, risk = eq.Scenarios(returns, measure), Risk(returns, measure)
    solution = eq.solve(scenarios, constraints=constraints, **sides)
    weights, p = solution.weights, solution.scenario_weights
    assert risk.error(weights, p, None, limits, **sides) <= 1e-9
    assert_allclose(weights, scenarios_by_cone(risk, np.ones(10), limits, **sides), atol=2e-6)
    assert bool(solution.binding) == bool(limits) or mandate == "signs"
    parts = eq.risk_contributions(weights, scenarios, scenario_weights=p, relative=False)
    assert_allclose(parts, weights * (p @ risk.losses), rtol=1e-10)
    assert_allclose(solution.risk_shares, parts / risk.of(weights), rtol=1e-9)


@EVERY_MEASURE
@pytest.mark.parametrize("turnover", [1e-7, 1e-8])
def test_new_assets_share_a_tiny_turnover_by_their_budgets(measure, turnover):
    """Half of the turnover is buying. To first order, only the new assets gain from that."""
    limits = eq.Constraints(previous=[0, 0, 0.1, 0.2, 0.3, 0.4], max_turnover=turnover)
    for seed in range(10):
        scenarios = eq.Scenarios(fat_tailed(200, 6, seed), measure)
        weights = eq.risk_parity(scenarios, [1, 3, 2, 2, 2, 2], constraints=limits)
        assert_allclose(weights[:2], [turnover / 8, 3 * turnover / 8], rtol=1e-6)


@EVERY_MEASURE
def test_a_real_window_agrees_with_skfolio(measure):
    from skfolio import RiskMeasure
    from skfolio.optimization import RiskBudgeting

    # In percent, skfolio's solver fails less often.
    returns = 100 * market_data.asset_classes().loc["2018"].iloc[:, 1:]
    theirs = RiskBudgeting(risk_measure=RiskMeasure[SKFOLIO_NAMES[measure]]).fit(returns)
    assert_allclose(
        eq.risk_parity(eq.Scenarios(returns / 100, measure)), theirs.weights_, atol=1e-4
    )


@EVERY_MEASURE
def test_shares_off_the_answer_are_the_derivatives(measure):
    returns, weights = fat_tailed(80, 4), np.array([0.5, -0.1, 0.35, 0.25])
    risk = Risk(returns, measure)
    slopes = [
        (risk.of(weights + step) - risk.of(weights - step)) / 2e-7 for step in 1e-7 * np.eye(4)
    ]
    parts = eq.risk_contributions(weights, eq.Scenarios(returns, measure), relative=False)
    assert_allclose(parts, weights * slopes, rtol=1e-6)


@pytest.mark.parametrize("measure", ["semi-deviation", "lower-partial-moment"])
def test_a_target_takes_the_place_of_the_mean(measure):
    returns = fat_tailed(90, 5) + 0.003
    solution = eq.solve(eq.Scenarios(returns, measure, target=0.001))
    risk = Risk(returns, measure, target=0.001)
    assert risk.error(solution.weights, solution.scenario_weights) <= 1e-10


@EVERY_MEASURE
def test_units_and_threads_change_nothing(measure):
    tables = np.array([fat_tailed(120, 21, seed) for seed in range(30)])
    one, three = (eq.solve(eq.Scenarios(tables, measure), threads=count) for count in (1, 3))
    assert_array_equal(one.weights, three.weights)
    assert_array_equal(one.scenario_weights, three.scenario_weights)
    assert_array_equal(one.weights[17], eq.risk_parity(eq.Scenarios(tables[17], measure)))
    by_column = eq.Scenarios(np.asfortranarray(tables[3, :119]), measure)
    assert_array_equal(
        *(eq.risk_parity(each) for each in (by_column, eq.Scenarios(tables[3, :119], measure)))
    )
    units = np.geomspace(1e-4, 1e2, 21)
    scaled = units * eq.risk_parity(eq.Scenarios(tables[0] * units * 1e-30, measure))
    assert_allclose(scaled / scaled.sum(), one.weights[0], rtol=1e-9)


def test_a_short_soak():
    script = Path(__file__).parents[1] / "soak_scenarios.py"
    done = subprocess.run(
        [sys.executable, script, "--problems", "900"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    problems, converged, refused, gave_up, _ = map(int, done.stdout.split()[-5:])
    assert min(converged, refused) > problems / 20 > 5 * gave_up
