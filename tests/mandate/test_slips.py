"""Slips of units and scale that would otherwise give a plausible, wrong result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.covariance import ledoit_wolf

import equirisk as eq
from cli_support import run, saved
from doubts import month_ends, simulated, warns_once, weekdays
from equirisk.compat import RiskParity, calc_erc_weights

COV = pd.DataFrame(np.diag([0.04, 0.0401, 0.09]), list("abc"), list("abc"))
SHORT_FUND = weekdays(150, volatilities=(0.01, 0.01, 0.001))
MONTHS = simulated(month_ends("2010-01-31", 120))


@pytest.mark.parametrize("call", [eq.backtest, eq.compare])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"risk_free": 0.04}, "risk_free comes to 48% a year"),
        ({"risk_free": pd.Series(0.02, MONTHS.index)}, "risk_free comes to 24% a year"),
        ({"cost": 0.1}, "cost is 0.1, which is read as 10%.*pass 0.001"),
        ({"target_volatility": 1, "max_leverage": 2}, "target_volatility is 1"),
        ({"target_volatility": 0.1, "max_leverage": 200}, "max_leverage is 200.*pass 2"),
        ({"constraints": eq.Constraints(max_turnover=20)}, "max_turnover is 20.*pass 0.2"),
    ],
)
def test_python_warns_of_what_the_command_line_refuses(call, options, message):
    with warns_once(eq.UnitsWarning, message):
        call(MONTHS, window=36, **options)


def test_the_thresholds_themselves_are_quiet():
    eq.backtest(
        MONTHS, window=36, risk_free=0.0166, cost=0.02, target_volatility=0.01, max_leverage=20
    )
    eq.solve(COV, constraints=eq.Constraints(upper=1, groups={"all": (list("abc"), 1, np.inf)}))


def test_a_figure_with_its_unit_is_meant(tmp_path):
    path = saved(MONTHS, tmp_path / "r.csv")
    flags = ["--cost", "3%", "--upper", "150%", "--risk-free", "30%"]
    assert "warning" not in run("backtest", path, "--window", 36, *flags).err


@pytest.mark.parametrize("call", [eq.risk_parity, eq.min_variance])
@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"upper": 45}, "upper is 45 for asset 'a'.*percent, pass 0.45"),
        ({"upper": {"c": 45}}, "upper is 45 for asset 'c'"),
        ({"groups": {"g": (["a", "b"], None, 45)}}, "the cap is 45 for group g"),
    ],
)
def test_a_cap_in_percent(call, limits, message):
    with warns_once(eq.UnitsWarning, message):
        call(COV, constraints=eq.Constraints(**limits))


def test_a_long_short_book_may_hold_more_than_its_capital():
    eq.min_variance(COV, long_only=False, constraints=eq.Constraints(lower=-2, upper=2))


@pytest.mark.parametrize("figure", [0.94, 0.06])
def test_a_decay_factor_as_a_halflife(figure):
    assert pytest.approx(0.5, abs=1e-3) == 0.94**11.2
    with warns_once(eq.UnitsWarning, "RiskMetrics.* 11.2 rows"):
        eq.EWMA(figure)


def test_nearly_neutral_signs():
    with warns_once(eq.PortfolioWarning, r"1,602.0 times.*801.5 in asset 'a'.*scale=\"gross\""):
        weights = eq.risk_parity(COV, signs=[1, -1, 0])
    assert weights["a"] == pytest.approx(1 / (1 - (0.04 / 0.0401) ** 0.5))
    eq.risk_parity(COV, signs=[1, -1, 0], scale="gross")


@pytest.mark.parametrize("call", [eq.rolling, eq.backtest])
def test_nearly_neutral_signs_through_time(call):
    returns = weekdays(volatilities=0.01)
    with warns_once(eq.PortfolioWarning, r"times the capital.*scale=\"gross\""):
        call(returns, window=60, signs=[1, -1, 0])


def test_failures_of_neutral_signs_name_the_scale():
    with warns_once(eq.PortfolioWarning, r"failed on .*scale=\"gross\""):
        eq.backtest(weekdays(volatilities=0.01), window=60, signs=[1, -1, 0])


def test_a_nearly_neutral_tangency():
    with warns_once(eq.PortfolioWarning, "times the capital.*long_only"):
        eq.tangency(COV, [0.01, -0.01, 0])


@pytest.mark.parametrize(
    "call",
    [eq.covariance, lambda returns, **options: eq.rolling(returns, 120, **options)],
)
def test_shrinkage_that_inflates_a_volatility(call):
    call(weekdays(), estimator="ledoit-wolf")
    assert ledoit_wolf(SHORT_FUND)[0][2, 2] > 1.5**2 * SHORT_FUND["c"].var()
    with warns_once(eq.PortfolioWarning, "shrinkage raises the volatility of asset 'c'"):
        call(SHORT_FUND, estimator="ledoit-wolf")


def test_the_stand_ins_shrink_quietly_as_their_peers_do():
    returns = SHORT_FUND
    assert_allclose(
        calc_erc_weights(returns), RiskParity(estimator="ledoit-wolf").fit(returns).weights_
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_cash_that_is_constant_to_rounding_has_no_sharpe_ratio(dtype):
    prices = pd.DataFrame({"cash": 100 * 1.0001 ** np.arange(600)}, weekdays().index, dtype=dtype)
    returns = eq.to_returns(prices)
    assert returns["cash"].nunique() > 1
    summary = eq.backtest(returns, [1]).summary()
    assert summary["volatility"] == 0
    assert np.isnan([summary["sharpe"], summary["risk_gini"]]).all()


def test_the_gini_of_a_long_short_book_is_that_of_the_sizes():
    summary = eq.backtest(weekdays(), [0.5, -0.4, 0.1], rebalance=1).summary()
    # The mean difference between two sizes, over twice the mean size.
    assert summary["weight_gini"] == pytest.approx(2 * (0.1 + 0.4 + 0.3) / 9 / (2 / 3))
