"""Limits in a backtest, above all turnover from the drifted holdings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq

WINDOW = 40
TIMING = {"window": WINDOW, "rebalance": 10, "periods_per_year": 252}


@pytest.fixture
def returns():
    values = np.random.default_rng(0).normal(size=(600, 5)) * [0.005, 0.01, 0.01, 0.02, 0.03]
    return pd.DataFrame(values, columns=list("ABCDE"))


def drifted(run, returns, row):
    """The holdings just before `row`, from those at the start of the row before."""
    held, earned = run.weights.loc[row - 1], returns.loc[row - 1].fillna(0)
    return held * (1 + earned) / (1 + held @ earned + (1 - held.sum()) * 0.001)


@pytest.mark.parametrize("lag", [0, 3])
@pytest.mark.parametrize(
    ("strategy", "options"),
    [
        ("risk-parity", {}),
        ("risk-parity", {"definition": "least-squares"}),
        ("risk-parity", {"signs": [1, 1, -1, 1, -1], "scale": "gross"}),
        ("min-variance", {}),
    ],
)
@pytest.mark.filterwarnings("ignore:risk_free comes to")
def test_each_trade_is_the_solve_from_the_drifted_holdings(returns, strategy, options, lag):
    limits = eq.Constraints(max_turnover=0.06)
    run = eq.backtest(
        returns,
        strategy,
        constraints=limits,
        lag=lag,
        cost=0.002,
        risk_free=0.001,
        **TIMING,
        **options,
    )
    solve = eq.risk_parity if strategy == "risk-parity" else eq.min_variance
    for k, (row, target) in enumerate(run.targets.iterrows()):
        within = eq.Constraints()
        if k:
            within = eq.Constraints(
                previous=drifted(run, returns, row + 1 + lag), max_turnover=0.06
            )
        cov = returns.loc[row + 1 - WINDOW : row].cov()
        assert_allclose(target, solve(cov, constraints=within, **options), atol=1e-7)
    assert run.turnover.iloc[0] == pytest.approx(1)
    assert run.turnover.iloc[1:].max() == pytest.approx(0.06, abs=1e-9)


def test_no_turnover_is_buy_and_hold(returns):
    run = eq.backtest(returns, constraints=eq.Constraints(max_turnover=0), **TIMING)
    value = (1 + returns.loc[WINDOW:]).cumprod() @ run.targets.iloc[0]
    assert_allclose((1 + run.returns).cumprod(), value, rtol=1e-8)


@pytest.mark.parametrize("strategy", ["risk-parity", "min-variance"])
def test_an_asset_that_leaves_is_sold_outside_the_limit(returns, strategy):
    returns.loc[299:, "A"] = np.nan
    with pytest.warns(UserWarning, match="stopped trading"):
        run = eq.backtest(
            returns, strategy, constraints=eq.Constraints(max_turnover=0.02), **TIMING
        )
    freed = drifted(run, returns, 300)["A"]
    assert freed > 0.2
    assert not run.status.any()
    assert run.targets.loc[299, "A"] == 0
    assert run.turnover[299] == pytest.approx(2 * freed, abs=1e-9)
    assert run.turnover.drop([WINDOW - 1, 299]).max() <= 0.02 + 1e-9


def test_an_asset_that_enters_is_bought_within_the_limit(returns):
    returns.loc[:199, "A"] = np.nan
    run = eq.backtest(returns, constraints=eq.Constraints(max_turnover=0.02), **TIMING)
    assert run.targets.loc[229, "A"] == 0
    assert 0 < run.targets.loc[239, "A"] <= 0.01 + 1e-9


def test_the_first_trade_that_succeeds_is_the_opening(returns):
    returns.loc[:49, "A"] = np.nan
    limits = eq.Constraints(upper=0.24, max_turnover=0.2)
    with pytest.warns(UserWarning, match="failed on 5 of 56.*INFEASIBLE"):
        run = eq.backtest(returns, constraints=limits, **TIMING)
    assert_allclose(run.turnover.iloc[:6], [0, 0, 0, 0, 0, 1])


def test_threads_and_later_rows_change_no_bit(returns):
    options = {"window": WINDOW, "rebalance": 1, "constraints": eq.Constraints(max_turnover=0.01)}
    whole = eq.backtest(returns, threads=4, **options).targets
    part = eq.backtest(returns[:400], threads=1, **options).targets
    assert_array_equal(whole[: len(part)], part)


def test_limits_apply_before_the_scaling_to_a_target(returns):
    limits = eq.Constraints(upper=0.3)
    run = eq.backtest(returns, constraints=limits, target_volatility=0.2, **TIMING)
    assert_allclose((run.targets["A"] / run.targets.sum(axis=1)), 0.3, atol=1e-9)


def test_compare_gives_constraints_to_the_strategies_that_take_them(returns):
    limits = eq.Constraints(upper=0.3, max_turnover=0.1)
    table = eq.compare(returns, constraints=limits, **TIMING)
    for name, row in table.iterrows():
        own = limits if name in ("risk-parity", "min-variance") else None
        assert row.to_dict() == eq.backtest(returns, name, constraints=own, **TIMING).summary()
    with pytest.raises(TypeError, match="none of the strategies takes the option 'constraints'"):
        eq.compare(returns, ["equal-weight", "tangency"], constraints=limits, **TIMING)


@pytest.mark.parametrize("multiple", [None, 2])
def test_compare_gives_expected_returns_to_risk_parity_only_with_a_multiple(returns, multiple):
    options = {"expected_returns": [0.001] * 5, "risk_multiple": multiple}
    table = eq.compare(returns, ["risk-parity", "tangency"], **options, **TIMING)
    alone = eq.backtest(returns, **(options if multiple else {}), **TIMING)
    assert table.loc["risk-parity"].to_dict() == alone.summary()


@pytest.mark.parametrize(
    ("strategy", "limits", "options", "message"),
    [
        ("risk-parity", {"previous": [0.2] * 5, "max_turnover": 1}, {}, "Leave previous out"),
        ("risk-parity", {"max_turnover": 1}, {"target_volatility": 0.1}, "cannot be combined"),
        ("min-variance", {"lower": -0.1}, {}, "long_only=False"),
        ("min-variance", {"upper": 0.5}, {"definition": "least-squares"}, "does not take"),
        ("equal-weight", {"upper": 0.5}, {}, "does not take the option 'constraints'"),
    ],
)
def test_wrong_calls(returns, strategy, limits, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.backtest(returns, strategy, constraints=eq.Constraints(**limits), **options, **TIMING)


def signs_with_a_pause(first, last):
    signs = np.tile([1.0, 1, -1, 1, -1], (600, 1))
    signs[first:last] = 0
    return {"signs": signs, "scale": "gross"}


@pytest.mark.parametrize(
    "options", [{}, {"target_volatility": 0.1}, {"constraints": eq.Constraints(upper=0.3)}]
)
@pytest.mark.filterwarnings("ignore:risk_free comes to")
def test_no_signal_sells_into_cash(returns, options):
    options = options | signs_with_a_pause(199, 219)
    run = eq.backtest(returns, risk_free=0.001, **TIMING, **options)
    assert not run.status.any()
    assert_array_equal(run.weights.loc[200:219], 0)
    assert_allclose(run.returns.loc[200:219], 0.001)
    assert run.turnover[199] == pytest.approx(drifted(run, returns, 200).abs().sum())
    assert run.weights.loc[220].all()


def test_a_signal_only_for_an_asset_that_is_out_holds_cash(returns):
    returns.loc[:299, "A"] = np.nan
    options = signs_with_a_pause(199, 219)
    options["signs"][:, 0] = 1
    assert_array_equal(eq.backtest(returns, **TIMING, **options).weights.loc[200:219], 0)


def test_a_turnover_limit_lets_signals_start_late_but_not_stop(returns):
    options = TIMING | {"constraints": eq.Constraints(max_turnover=0.05)}
    run = eq.backtest(returns, **signs_with_a_pause(0, 59), **options)
    assert_allclose(run.turnover.iloc[:3], [0, 0, 1])
    with pytest.raises(ValueError, match="close every position, as they do at 199"):
        eq.backtest(returns, **signs_with_a_pause(199, 219), **options)


@pytest.mark.parametrize("by_function", [False, True])
def test_the_warning_for_an_infeasible_date_names_the_limits_at_fault(returns, by_function):
    limits = eq.Constraints(upper=0.3, groups={"bonds": (["A", "B"], 0.7, None)})
    options = {"constraints": limits}
    if by_function:
        options = {"strategy": lambda rows: eq.risk_parity(rows.cov(), constraints=limits)}
    fault = f"At {WINDOW - 1}, no portfolio .* At fault: the upper bounds .*'[AB]'.*; group bonds"
    with pytest.warns(UserWarning, match=fault):
        eq.backtest(returns.head(80), **TIMING, **options)
