"""The statistics of a backtest against pandas, and `compare` against single backtests."""

import pickle

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from backtest_support import MIX, NAMED, assert_close, daily, monthly


def test_the_default_is_arithmetic_at_the_datas_frequency():
    returns = monthly([[0.1, 0], [-0.2, 0], [-0.1, 0], [0.4, 0]])
    summary = eq.backtest(returns, {"a": 0.5, "b": 0.5}, risk_free=0.01).summary()
    earned = np.array([0.05, -0.1, -0.05, 0.2])
    volatility = earned.std(ddof=1) * 12**0.5
    assert summary == pytest.approx(
        {
            "excess_return": 12 * 0.015,
            "volatility": volatility,
            "sharpe": 12 * 0.015 / volatility,
            "weight_gini": 0,
            "risk_gini": 0.5,
            "max_drawdown": 1 - 0.9 * 0.95,
            "turnover": 3 * (0.05 / 1.05 + 0.1 / 0.9 + 0.05 / 0.95),
        }
    )


def test_a_loss_on_the_first_row_is_a_drawdown():
    run = eq.backtest(monthly([[-0.1], [0.05], [0.2]]), [1])
    assert_close(run.summary()["max_drawdown"], 0.1)


def test_cash_has_no_sharpe_ratio():
    summary = eq.backtest(daily(), {"a": 0}, risk_free=1e-4).summary()
    assert summary["volatility"] == 0
    assert np.isnan(summary["sharpe"])


def test_daily_rows_are_counted_over_the_years_they_span():
    returns = daily(1044)
    summary = eq.backtest(returns, {"a": 1}).summary()
    assert summary["excess_return"] == pytest.approx(returns["a"].mean() * 261, rel=2e-3)


def test_monthly_geometric_statistics():
    returns = daily(523)
    run = eq.backtest(returns, MIX, rebalance="annual", risk_free=1e-4)
    month = returns.index.to_period("M")
    assets = (1 + returns).groupby(month).prod() - 1
    weights = run.weights.groupby(month).first()
    earned = (weights * assets).sum(axis=1)
    excess = (1 + earned).prod() ** 0.5 - 1.0001 ** (523 / 2)

    summary = run.summary(frequency="monthly", geometric=True)
    assert_close(summary["excess_return"], excess)
    assert_close(summary["volatility"], earned.std() * 12**0.5)
    assert_close(summary["weight_gini"], eq.gini(weights).mean())
    assert_close(summary["risk_gini"], eq.gini((weights * assets).apply(earned.cov)))


def test_realised_risk_contributions_are_shares_of_the_variance():
    returns = daily()
    run = eq.backtest(returns, MIX, rebalance=1)
    weights = pd.Series(MIX).reindex(returns.columns, fill_value=0)
    assert_close(run.risk_contributions, eq.risk_contributions(weights, returns.cov()))
    assert list(run.risk_contributions.index) == list("abcd")


def test_a_summary_cannot_be_finer_than_the_data():
    with pytest.raises(ValueError, match=r"weekly.*monthly"):
        eq.backtest(monthly(daily()), MIX).summary(frequency="weekly")


def test_a_backtest_can_be_pickled_and_outlives_changes_to_its_input():
    values = daily().to_numpy(copy=True)
    run = eq.backtest(values, window=60, rebalance=20, periods_per_year=252)
    saved = pickle.dumps(run)
    values[:] = 0
    assert run.summary() == pickle.loads(saved).summary()


def test_compare_has_a_row_for_each_strategy():
    table = eq.compare(daily(), window=60, cost=0.001, geometric=True)
    assert sorted(table.index) == sorted(NAMED)
    for name, row in table.iterrows():
        run = eq.backtest(daily(), name, window=60, cost=0.001)
        assert row.to_dict() == run.summary(geometric=True)


def test_all_strategies_earn_the_rows_of_the_latest_to_open():
    late = pd.DataFrame([MIX], pd.to_datetime(["2020-08-14"]))
    table = eq.compare(daily(), {"late": late, "mix": MIX, "ours": "risk-parity"}, window=60)
    assert table.loc["mix"].to_dict() == eq.backtest(daily(), MIX, start="2020-08-17").summary()
    ours = eq.backtest(daily(), window=60, start="2020-08-17")
    assert table.loc["ours"].to_dict() == ours.summary()


def test_an_option_goes_to_the_strategies_that_take_it():
    options = {"window": 60, "budgets": [4, 3, 2, 1]}
    table = eq.compare(daily(), ["risk-parity", "min-variance", MIX], **options)
    assert list(table.index) == ["risk-parity", "min-variance", "60/40"]
    assert table.loc["risk-parity"].to_dict() == eq.backtest(daily(), **options).summary()
    with pytest.raises(TypeError, match="budgets"):
        eq.compare(daily(), ["min-variance"], **options)


def test_arrays_give_a_mapping_that_prints_as_a_table():
    options = {"window": 60, "rebalance": 20, "periods_per_year": 252}
    table = eq.compare(daily().to_numpy(), **options)
    assert table["risk-parity"] == pytest.approx(eq.backtest(daily(), **options).summary())
    assert [line.split()[0] for line in str(table).splitlines()[1:]] == list(table)


@pytest.mark.parametrize(
    ("strategies", "message"),
    [([], "at least one"), (["equal-weight"] * 2, "repeat"), (MIX, "list")],
)
def test_a_wrong_set_of_strategies(strategies, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eq.compare(daily(), strategies)
