"""Drift, costs, cash and leverage, against sums worked by hand and against bt."""

import numpy as np
import pytest

import equirisk as eq
import market_data
from backtest_support import MIX, NAMED, assert_close, daily, monthly

HALVES = {"a": 0.5, "b": 0.5}


def test_weights_drift_with_prices():
    run = eq.backtest(monthly([[0.1, 0], [0, 0.21], [0, 0]]), HALVES, rebalance="annual")
    assert_close(run.weights, [[0.5, 0.5], [55 / 105, 50 / 105], [55 / 115.5, 60.5 / 115.5]])
    assert_close(run.returns, [0.05, 0.1, 0])


def test_each_trade_is_paid_for_by_the_next_row():
    run = eq.backtest(monthly([[0.1, 0], [0, 0.2], [0, 0]]), HALVES, cost=0.01)
    assert_close(run.turnover, [1, 5 / 105, 10 / 110])
    assert_close(run.returns, [0.05 - 0.01, 0.1 - 0.05 / 105, -0.1 / 110])


@pytest.mark.parametrize("weights", [(0.3, 0.2), (1.5, 0.5), (1.0, -1.0)])
def test_the_rest_is_lent_or_borrowed_at_the_risk_free_rate(weights):
    returns = monthly([[0.1, -0.05], [0.02, 0.03], [-0.04, 0.01]])
    run = eq.backtest(returns, weights, rebalance="annual", risk_free=0.01)
    value = (1 + returns).cumprod() @ weights + (1 - sum(weights)) * 1.01 ** np.arange(1, 4)
    assert_close((1 + run.returns).cumprod(), value)


def test_a_wipe_out_names_its_date_and_ends_the_trading():
    returns = monthly([[0.1, 0], [-0.6, 0], [0.1, 0], [0.1, 0]])
    with pytest.warns(UserWarning, match="wiped out at 2020-02-29"):
        run = eq.backtest(returns, {"a": 2.0})
    assert_close(run.returns, [0.2, -1, 0, 0])
    assert_close(run.weights.iloc[2:], 0)
    assert run.summary()["max_drawdown"] == 1


def test_a_held_asset_that_stops_earns_zero_until_it_is_sold():
    returns = daily()
    returns.loc["2020-06-10":, "c"] = np.nan
    with pytest.warns(UserWarning, match="stopped trading.*'c' at 2020-06-10"):
        run = eq.backtest(returns, window=60)
    assert run.stopped == {"c": returns.loc["2020-06-10"].name}
    assert (run.weights.loc["2020-06", "c"] > 0).all()
    assert (run.weights.loc["2020-07":, "c"] == 0).all()
    assert_close(run.returns, (run.weights * returns.loc[run.returns.index]).sum(axis=1))


def test_a_holiday_is_not_a_stop():
    returns = daily()
    returns.iloc[100:105, 2] = np.nan
    run = eq.backtest(returns, window=60)
    assert run.stopped == {}
    assert_close(run.returns, eq.backtest(returns.fillna(0), window=60).returns, 1e-10)


@pytest.mark.parametrize("strategy", [*NAMED, MIX, lambda past: 1 / past.std()])
def test_a_volatility_target_is_met_under_the_windows_estimate(strategy):
    returns = daily()
    run = eq.backtest(returns, strategy, window=60, target_volatility=0.1, periods_per_year=250)
    for date, weights in run.targets.iterrows():
        assert_close((returns[:date].tail(60) @ weights).std() * 250**0.5, 0.1, 1e-10)


def test_a_volatility_target_follows_the_assets_that_are_in():
    returns = daily()
    returns.iloc[:100, 0] = np.nan
    run = eq.backtest(returns, window=60, target_volatility=0.1, periods_per_year=250)
    assert set((run.targets > 0).sum(axis=1)) == {3, 4}
    for date, weights in run.targets.iterrows():
        assert_close((returns[:date].tail(60).fillna(0) @ weights).std() * 250**0.5, 0.1, 1e-10)


def test_a_fixed_mix_under_a_target_waits_for_an_estimate():
    returns = daily()
    returns.iloc[:30, 0] = np.nan
    run = eq.backtest(returns, MIX, window=60, target_volatility=0.1, periods_per_year=250)
    alone = 0.1 / (returns.loc[:"2020-03-31", "b"].tail(60).std() * 250**0.5)
    assert_close(run.targets.iloc[0], [0, alone, 0, 0], 1e-10)
    assert_close(run.targets["a"].iloc[-1] / run.targets["b"].iloc[-1], 1.5)


def test_leverage_is_capped_when_risk_is_near_zero():
    run = eq.backtest(daily() * 1e-6, window=60, target_volatility=0.1, max_leverage=3)
    assert_close(run.targets.sum(axis=1), 3)


def test_a_riskless_hedge_needs_the_cap_which_counts_shorts():
    returns, hedge = daily().assign(b=lambda frame: frame["a"]), {"a": 1, "b": -1}
    run = eq.backtest(returns, hedge, window=60, target_volatility=0.1, max_leverage=3)
    assert_close(run.targets.iloc[0], [1.5, -1.5, 0, 0])
    with pytest.raises(ValueError, match=r"no risk at 2020-03-31.*max_leverage"):
        eq.backtest(returns, hedge, window=60, target_volatility=0.1)


# bt's own use of pandas is not under test.
@pytest.mark.filterwarnings("ignore:::bt", "ignore:::ffn")
def test_the_accounts_agree_with_bt():
    returns = market_data.industries().loc["2005":"2009"]
    bt = pytest.importorskip("bt")
    run = eq.backtest(returns, window=252, rebalance="quarterly")

    prices = (1 + returns).cumprod().loc[run.targets.index[0] :]
    strategy = bt.Strategy("ours", [bt.algos.WeighTarget(run.targets), bt.algos.Rebalance()])
    theirs = bt.Backtest(strategy, prices, integer_positions=False, progress_bar=False)
    theirs.run()

    dates = run.returns.index
    assert len(dates) > 900
    assert_close(run.returns, theirs.strategy.prices.pct_change().loc[dates], 1e-12)
    held_overnight = theirs.security_weights.shift().loc[dates, returns.columns]
    assert_close(run.weights, held_overnight, 1e-12)
