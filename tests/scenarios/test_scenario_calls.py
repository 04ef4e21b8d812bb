"""Scenarios with labels, through time, and in calls that are wrong."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
from doubts import to_polars, warns_once, weekdays
from scenario_checks import MEASURES
from windows import dated, members, simulated

RETURNS = weekdays(120)


def test_labels_come_back():
    scenarios = pickle.loads(pickle.dumps(eq.Scenarios(RETURNS, level=0.9)))
    solution = pickle.loads(pickle.dumps(eq.solve(scenarios, {"c": 2, "b": 1, "a": 1})))
    plain = eq.solve(eq.Scenarios(RETURNS.to_numpy(), level=0.9), [1, 1, 2])
    pd.testing.assert_series_equal(solution.weights, pd.Series(plain.weights, list("abc")))
    assert solution.scenario_weights.index.equals(RETURNS.index)
    shares = eq.risk_contributions(
        solution.weights[::-1], scenarios, scenario_weights=solution.scenario_weights[::-1]
    )
    assert_allclose(shares, [0.25, 0.25, 0.5])
    assert repr(scenarios) == "<Scenarios: shape (120, 3), cvar, level 0.9>"
    other = eq.solve(eq.Scenarios(to_polars(RETURNS), level=0.9), [1, 1, 2])
    assert other.weights.row(0) == tuple(plain.weights)
    assert_array_equal(other.scenario_weights, plain.scenario_weights)


def test_many_budgets_on_one_table():
    budgets = pd.DataFrame([[1, 1, 2], [3, 1, 0]], ["x", "y"], list("abc"))
    scenarios = eq.Scenarios(RETURNS, "cdar")
    solution = eq.solve(scenarios, budgets)
    assert solution.scenario_weights.loc["y"].index.equals(RETURNS.index)
    for split in ({"budgets": budgets}, {"scenario_weights": solution.scenario_weights}):
        assert_allclose(eq.risk_contributions(solution.weights, scenarios, **split), budgets / 4)
    assert list(eq.risk(solution.weights, scenarios).index) == ["x", "y"]


def test_a_covariance_has_its_volatility_and_no_scenarios():
    assert eq.risk([0.6, 0.4], np.diag([25.0, 100.0])) == 5
    assert eq.solve(np.eye(2)).scenario_weights is None


def test_a_later_change_of_the_table_changes_nothing():
    values = RETURNS.to_numpy().copy()
    scenarios, expected = eq.Scenarios(values), eq.risk_parity(eq.Scenarios(values))
    values[:] = np.nan
    assert_array_equal(eq.risk_parity(scenarios), expected)


def test_a_volatility_target():
    options = {"target_volatility": 0.1, "periods_per_year": 252}
    weights = eq.risk_parity(eq.Scenarios(RETURNS), **options)
    assert_allclose((RETURNS @ weights).std() * 252**0.5, 0.1)
    assert_allclose(eq.rolling(RETURNS, 120, measure="cvar", **options).weights.iloc[0], weights)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("n", [5, 40])
def test_each_window_is_solved_as_if_alone(measure, n):
    values = simulated(330, n)
    values[:70, 1] = values[290:, 2] = values[100:102, 0] = np.nan
    options = {"measure": measure, "rebalance": 4, "max_gap": 5}
    solution = eq.rolling(values, 100, threads=1, **options)
    assert_array_equal(eq.rolling(values, 100, threads=3, **options).weights, solution.weights)
    assert_array_equal(eq.rolling(values[:250], 100, **options).weights, solution.weights[:38])
    for last, weights, shares in list(
        zip(solution.rows, solution.weights, solution.risk_shares, strict=True)
    )[::5]:
        inside = members(values, last - 99, last, 5)
        alone = eq.solve(eq.Scenarios(np.nan_to_num(values[last - 99 : last + 1, inside]), measure))
        assert_allclose(weights[inside], alone.weights, rtol=1e-8)
        assert_allclose(shares, inside / inside.sum(), atol=1e-10)


def test_a_warm_start_saves_steps():
    values = simulated(400, 12)
    tables = np.lib.stride_tricks.sliding_window_view(values, 250, axis=0).swapaxes(1, 2)
    for measure in ("cdar", "evar"):
        cold = eq.solve(eq.Scenarios(tables, measure)).iterations.sum()
        assert eq.rolling(values, 250, measure=measure).iterations.sum() < cold


def test_backtests_and_lazy_histories():
    returns, options = dated(simulated(250, 4)), {"measure": "cvar", "level": 0.9}
    expected = eq.rolling(returns, 100, rebalance=10, **options).weights
    run = eq.backtest(returns, window=100, rebalance=10, **options)
    assert_allclose(run.targets, expected[:-1])
    assert_allclose(run.next_target, expected.iloc[-1])
    lazy = eq.rolling(da.from_array(returns.to_numpy(), (70, 4)), 100, rebalance=10, **options)
    assert_allclose(lazy.weights, expected)
    limits = eq.Constraints(max_turnover=0.02)
    assert_allclose(
        eq.backtest(returns, window=100, constraints=limits, **options).turnover[1:].max(), 0.02
    )


def test_a_riskless_mix_is_named():
    bills = RETURNS.assign(bill=1e-4 + 1e-6 * np.arange(120))
    with pytest.raises(eq.SolveError, match=r"NO_SOLUTION.*asset 'bill' has no risk"):
        eq.risk_parity(eq.Scenarios(bills))
    bills.insert(0, "late", np.nan)
    with pytest.raises(eq.SolveError, match="asset 'bill' has no risk"):
        eq.rolling(bills, 100, measure="evar").raise_for_status()
    with pytest.raises(eq.SolveError, match=r"a mix of assets ('a', 'short'|'short', 'a') has no"):
        eq.risk_parity(eq.Scenarios(RETURNS.assign(short=-RETURNS["a"]), "semi-deviation"))
    capped = eq.Constraints(upper={"bill": 0.5})
    assert eq.solve(eq.Scenarios(bills.iloc[:, 1:]), constraints=capped).binding == ("upper: bill",)


def test_limits_and_step_limits_have_their_statuses():
    scenarios = eq.Scenarios(RETURNS, "cdar")
    assert eq.solve(scenarios, constraints=eq.Constraints(upper=0.3)).status == eq.Status.INFEASIBLE
    assert eq.solve(scenarios, max_iter=1).status == eq.Status.NOT_CONVERGED
    assert eq.solve(scenarios, signs=[-1, -1, -1]).status == eq.Status.NO_SOLUTION
    assert eq.solve(scenarios, signs=[0, 0, 0]).status == eq.Status.NO_ASSETS


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eq.Scenarios(RETURNS.shift()), "got nan for asset 'a' at 2019-01-01"),
        (lambda: eq.Scenarios(np.full((2, 3, 1), np.inf)), "asset 0 at row 0 at index 0"),
        (lambda: eq.Scenarios(RETURNS[:1]), "at least 2 rows"),
        (lambda: eq.Scenarios(RETURNS["a"]), "must be a table"),
        (lambda: eq.Scenarios(RETURNS, "var"), "measure must be 'cvar' or"),
        (lambda: eq.Scenarios(RETURNS, level=95), "level must be from 0 to 1"),
        (lambda: eq.Scenarios(RETURNS, level=np.nan), "level must be from 0 to 1"),
        (lambda: eq.Scenarios(RETURNS, "mad", level=0.9), "level has no effect on 'mad'"),
        (lambda: eq.Scenarios(RETURNS, target=0), "target has no effect on 'cvar'"),
        (lambda: eq.Scenarios(RETURNS[::-1], "cdar"), "must be sorted"),
        (lambda: eq.rolling(RETURNS, 60, level=0.9), "level has no effect on volatility"),
        (lambda: eq.rolling(RETURNS, 60, measure="mad", estimator=eq.EWMA(9)), "estimator has no"),
        (
            lambda: eq.rolling(RETURNS, 60, measure="mad", min_periods=9),
            "min_periods leaves blanks",
        ),
        (lambda: eq.backtest(RETURNS, "min-variance", window=60, measure="mad"), "'measure'"),
        (lambda: eq.min_variance(eq.Scenarios(RETURNS)), "needs a covariance"),
        (lambda: eq.betas([1, 0, 0], eq.Scenarios(RETURNS)), "needs a covariance"),
        (lambda: eq.risk_contributions([1], [[1]], budgets=[1]), "budgets has no effect"),
        (
            lambda: eq.risk_contributions(
                [1, 0, 0], eq.Scenarios(RETURNS), None, np.ones(120) / 120
            ),
            "scenario_weights are not those of these weights",
        ),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "power"},
        {"check_psd": True},
        {"missing": "drop"},
        {"expected_returns": [0, 0, 0], "risk_multiple": 2},
        {"definition": "least-squares", "constraints": eq.Constraints(upper=0.5)},
    ],
)
def test_options_for_a_covariance_are_refused(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}.* is for a covariance"):
        eq.solve(eq.Scenarios(RETURNS), **options)


def test_slips_warn():
    with warns_once(eq.UnitsWarning, r"level=0\.05 takes the worst 95%.*pass 0\.95"):
        eq.rolling(RETURNS, 100, measure="cdar", level=0.05)
    with warns_once(eq.UnitsWarning, "nearly every return is below target"):
        eq.Scenarios(RETURNS, "semi-deviation", target=0.05)
    with warns_once(eq.UnitsWarning, "look like prices"):
        eq.Scenarios((1 + RETURNS).cumprod())


def test_resampled_rows_need_no_order():
    drawn = RETURNS.sample(200, replace=True, random_state=0)
    assert_allclose(
        eq.risk_parity(eq.Scenarios(drawn)), eq.risk_parity(eq.Scenarios(drawn.sort_index()))
    )
