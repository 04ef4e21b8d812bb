"""Budgets on groups, and shares of risk summed by group."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from doubts import to_polars
from windows import dated, simulated

RETURNS = dated(simulated(200, 5))
COV = RETURNS.cov()
CLASSES = {"stocks": ["a3", "a0", "a1"], "bonds": {"a2": 3, "a4": 1}}
GROUPS = eq.GroupBudgets(CLASSES, {"bonds": 2, "stocks": 3})


def shares(*arguments, **options):
    return eq.risk_contributions(eq.risk_parity(COV, *arguments, **options), COV)


def test_each_group_divides_its_budget():
    assert_allclose(shares(pickle.loads(pickle.dumps(GROUPS))), [0.2, 0.2, 0.3, 0.2, 0.1])
    names = pd.Series({"a4": "x", "a0": "y", "a1": "y", "a2": "y", "a3": "y"})
    assert_allclose(shares(eq.GroupBudgets(names)), [0.125] * 4 + [0.5])
    assert repr(GROUPS) == "<GroupBudgets: 5 assets; 'stocks' 60.0%, 'bonds' 40.0%>"


@pytest.mark.parametrize(
    "options", [{"signs": [0, 1, 1, 1, 1]}, {"constraints": eq.Constraints(upper={"a0": 0})}]
)
def test_the_budget_of_a_closed_position_stays_in_its_group(options):
    assert_allclose(shares(GROUPS, **options), [0, 0.3, 0.3, 0.3, 0.1])


@pytest.mark.parametrize("options", [{}, {"measure": "cvar"}])
def test_budgets_are_divided_again_on_each_date(options):
    returns = RETURNS.copy()
    returns.iloc[:50, 0] = returns.iloc[150:, [2, 4]] = np.nan
    found = eq.rolling(returns, 80, budgets=GROUPS, **options).risk_shares
    assert_allclose(found.iloc[0], [0, 0.3, 0.3, 0.3, 0.1], atol=1e-10)
    assert_allclose(found.iloc[60], [0.2, 0.2, 0.3, 0.2, 0.1], atol=1e-10)
    assert_allclose(found.iloc[-1], [1 / 3, 1 / 3, 0, 1 / 3, 0], atol=1e-10)
    weights = eq.rolling(returns, 80, budgets=found, **options).weights
    run = eq.backtest(returns[:150], window=80, rebalance=1, budgets=GROUPS, **options)
    assert_allclose(run.targets, weights[:70], atol=1e-9)


def test_a_universe_and_a_lazy_history():
    by_position = eq.GroupBudgets({"x": [0, 1, 2], "y": [3, 4]})
    values, universe = RETURNS.to_numpy(), [True, True, False, True, True]
    for table in (values, da.from_array(values, (70, 5))):
        found = eq.rolling(table, 80, budgets=by_position, universe=universe).risk_shares
        assert_allclose(np.asarray(found), np.tile([0.25, 0.25, 0, 0.25, 0.25], (121, 1)))


@pytest.mark.parametrize("groups", [GROUPS, CLASSES])
def test_contributions_are_summed_by_group(groups):
    weights = eq.risk_parity(COV, GROUPS)
    found = eq.risk_contributions(weights, COV, groups=groups)
    assert found.to_dict() == pytest.approx({"stocks": 0.6, "bonds": 0.4})
    scenarios = eq.Scenarios(to_polars(RETURNS))
    found = eq.risk_contributions(
        eq.risk_parity(scenarios, GROUPS), scenarios, GROUPS, groups=groups
    )
    assert found.row(0, named=True) == pytest.approx({"stocks": 0.6, "bonds": 0.4})


@pytest.mark.parametrize(
    ("groups", "budgets", "message"),
    [
        (CLASSES | {"more": ["a0"]}, None, "asset 'a0' must be in one group.*'stocks' and 'more'"),
        ({"x": eq.GroupBudgets(CLASSES), "y": ["a4"]}, None, "asset 'a4' must be in one group"),
        ({"stocks": CLASSES["stocks"]}, None, "none has assets 'a2', 'a4'"),
        (CLASSES | {"more": ["z"]}, None, "unknown assets: 'z'"),
        (CLASSES | {"more": []}, None, "group 'more' has no members"),
        ({"a0": "stocks"}, None, "must be a list.*pandas Series"),
        ({"x": {"y": ["a0"]}}, None, "Nest groups in a GroupBudgets"),
        (pd.Series({"a0": "x", "a1": None}), None, "no group for 'a1'"),
        (CLASSES, {"stocks": 1}, "only in groups: 'bonds'"),
        (CLASSES, {"stocks": 1, "bonds": -1}, "the budget of 'bonds' must be finite and not neg"),
        (CLASSES, {"stocks": 0, "bonds": 0}, "all zero"),
    ],
)
def test_wrong_groups(groups, budgets, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.risk_parity(COV, eq.GroupBudgets(groups, budgets))
