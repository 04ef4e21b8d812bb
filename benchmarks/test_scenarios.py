"""Risk budgets on scenarios, from a frame of returns to weights, against skfolio's `fit`."""

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import markets
import sides
from scenario_checks import MEASURES, SKFOLIO_NAMES, Risk
from timing import WARM_UP_DIVISOR
from workloads import MIN_ROWS, hedged, history

SECTION = "Scenarios"
TARGET, GOAL = 150, 1000
# At skfolio's default tolerances, each of its weights is this near ours.
SAME_ANSWER = 1e-3
REAL = [pytest.mark.market_data]
SLOW = [pytest.mark.full_form]
TABLES = [
    pytest.param("S&P 500", 20, marks=REAL),
    pytest.param("futures", 49, marks=REAL + SLOW),
    pytest.param("S&P 500", 200, marks=REAL + SLOW),
    pytest.param("hedged", 50, marks=SLOW),
    pytest.param("hedged", 200, marks=SLOW),
]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(("market", "n"), TABLES)
def test_one_fit(race, table, market, n, measure):
    is_real = market in markets.MARKETS
    values = markets.recent_returns(market, n) if is_real else history(hedged, n, MIN_ROWS)
    # In percent, skfolio's solver fails less often.
    frame = 100 * pd.DataFrame(values[-MIN_ROWS:]).add_prefix("asset")
    risk, answer = Risk(frame.to_numpy(), measure), eq.solve(eq.Scenarios(frame, measure))

    def judge(weights):
        if weights is None:
            return np.inf
        weights = np.asarray(weights)
        np.testing.assert_allclose(weights, answer.weights, rtol=0, atol=SAME_ANSWER)
        return risk.error(weights, answer.scenario_weights.to_numpy())

    def fit_theirs(optimization, _):
        from cvxpy import SolverError
        from skfolio import RiskMeasure

        model = optimization.RiskBudgeting(risk_measure=RiskMeasure[SKFOLIO_NAMES[measure]])
        try:
            return model.fit(frame).weights_
        except SolverError:
            return None

    def fit_ours(count):
        return [eq.risk_parity(eq.Scenarios(frame, measure), threads=1) for _ in range(count)][-1]

    ours = sides.ours(fit_ours, judge, WARM_UP_DIVISOR if is_real and n < 100 else 1)
    theirs = sides.rival("skfolio", "skfolio.optimization", fit_theirs, judge)

    race(ours, theirs)

    work = f"{measure}, {market}, n = {n}"
    table.speedup(SECTION, work, ours, theirs, *((TARGET, GOAL) if is_real else ()))
