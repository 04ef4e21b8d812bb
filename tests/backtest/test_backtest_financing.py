"""Costs by asset, spreads, fees, futures and drift bands, against a ledger in money."""

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import market_data
from backtest_support import assert_close, daily, monthly
from doubts import warns_once
from ledger import keep_books

FUNDS = ["SPY", "IWM", "EEM", "TLT", "TIP", "GLD", "DBC"]
COSTS = pd.Series(np.linspace(2e-4, 2e-3, 7), FUNDS)
SHORTS = {"signs": [1, -1, 1, 1, 1, 1, -1], "scale": "gross"}
CAPPED = eq.Constraints(upper=0.6, max_turnover=0.08, after_leverage=True)


@pytest.fixture(scope="module")
def funds():
    returns = market_data.etfs()[FUNDS].dropna(how="all")["2003":"2019"]
    return returns, market_data.bill_rate().reindex(returns.index).fillna(0)


@pytest.mark.filterwarnings("ignore:.*(above|below) target_volatility")
@pytest.mark.parametrize(
    ("terms", "options"),
    [
        ({"cost": COSTS}, {}),
        ({"cost": 1e-3, "borrow_spread": 0.005}, {"min_periods": 60}),
        ({"cost": COSTS, "borrow_spread": 0.01, "short_fee": 10 * COSTS}, SHORTS),
        ({"cost": 1e-3, "excess": True}, SHORTS),
        ({"cost": COSTS, "drift_band": 0.04, "borrow_spread": 0.005}, {}),
        ({"cost": COSTS, "drift_band": 0.02, "borrow_spread": 0.02}, {"constraints": CAPPED}),
    ],
)
def test_real_accounts_agree_with_a_plain_ledger(funds, terms, options):
    returns, rates = funds
    reordered = {name: value[::-1] for name, value in terms.items() if np.ndim(value)}
    run = eq.backtest(
        returns, window=252, target_volatility=0.1, risk_free=rates, **terms | reordered, **options
    )
    books = keep_books(returns, run.targets, rates, **terms)
    assert_close(run.returns, books["returns"], 1e-12)
    assert_close(run.weights, books[FUNDS], 1e-12)
    assert_close(
        run.turnover,
        books["turnover"].iloc[
            returns.index.get_indexer(run.turnover.index)
            - returns.index.get_loc(run.turnover.index[0])
        ],
        1e-12,
    )
    statistics = eq.statistics(run)
    per_year = (statistics["volatility"] / run.returns.std()) ** 2
    assert_close(statistics["cost_drag"], books["costs"].mean() * per_year, 1e-12)
    assert (run.turnover == 0).any() == ("drift_band" in terms)
    if "constraints" in options:
        assert not run.status.any()
        assert run.targets.max(axis=None) <= 0.6 + 1e-9
        assert_close(run.turnover[1:].max(), 0.08, 1e-9)


def test_charges_accrue_by_days():
    returns = monthly(np.zeros((3, 2)))
    run = eq.backtest(returns, {"a": 2.5, "b": -0.5}, borrow_spread=0.02, short_fee={"b": 0.04})
    assert_close(run.returns, -0.04 * np.array([31, 29, 31]) / 365)


def test_undated_rows_accrue_by_periods_per_year():
    options = {"strategy": [2.0], "rebalance": 1, "borrow_spread": 0.012}
    assert_close(eq.backtest(np.zeros((2, 1)), periods_per_year=12, **options).returns, -0.001)
    with pytest.raises(ValueError, match=r"borrow_spread is annual.*periods_per_year"):
        eq.backtest(np.zeros((2, 1)), **options)


def test_the_band_never_keeps_an_asset_that_is_out():
    returns = daily()
    table = pd.DataFrame(True, returns.index[[0, 150]], returns.columns)
    table.iloc[1, 3] = False
    run = eq.backtest(returns, window=60, universe=table, drift_band=0.9)
    assert run.turnover[run.turnover > 0].index.strftime("%m").tolist() == ["03", "07"]
    assert run.weights["d"].iloc[-1] == 0


def test_a_band_that_a_limited_trade_cannot_cross_warns():
    with warns_once(eq.PortfolioWarning, r"within 0\.025 .* stops every rebalance"):
        eq.backtest(
            daily(), window=60, drift_band=0.03, constraints=eq.Constraints(max_turnover=0.05)
        )


def test_futures_are_already_in_excess():
    options = {"strategy": "tangency", "window": 200, "long_only": True}
    run = eq.backtest(daily(), excess=True, risk_free=5e-4, **options)
    assert_close(run.targets, eq.backtest(daily(), **options).targets)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": {"a": 0.001}}, "cost has no figure for asset 'b', which the strategy traded"),
        ({"short_fee": {"a": 0.01}}, "short_fee has no figure for asset 'b'"),
        ({"cost": {"a": 0, "z": 0}}, "no column for 'z', named in cost"),
        ({"cost": [0, -1e-4, 0, 0]}, "at least 0 .* for asset 'b'"),
        ({"cost": [0.001]}, "cost must cover all 4 assets"),
        ({"short_fee": np.nan}, "short_fee must be at least 0"),
        ({"borrow_spread": -0.01}, "borrow_spread must be finite and not negative"),
        ({"borrow_spread": 0.01, "excess": True}, "no effect with excess=True"),
        ({"excess": 1}, "excess must be True or False"),
        ({"drift_band": -0.1}, "drift_band must be finite and not negative"),
        ({"min_periods": 20}, "window, which is not given"),
    ],
)
def test_wrong_terms(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.backtest(daily(), {"a": 1.5, "b": -0.5}, **options)


@pytest.mark.parametrize("name", ["borrow_spread", "short_fee", "drift_band"])
def test_a_figure_in_percent_warns(name):
    with warns_once(eq.UnitsWarning, f"{name} is 2, which is read as 200%"):
        eq.backtest(daily(), {"a": 1}, **{name: 2})
