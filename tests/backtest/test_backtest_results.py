"""`statistics`, `yearly_returns` and `next_target`."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
from backtest_support import MIX, NAMED, assert_close, daily, monthly
from doubts import to_polars, warns_once
from equirisk._base import stored


def test_statistics_by_hand():
    run = eq.backtest(monthly([[0.1], [-0.2], [0.05], [0.1]]), [2.0], risk_free=0.01, cost=0.001)
    r = run.returns.to_numpy()
    excess, cagr = r - 0.01, np.prod(1 + r) ** 3 - 1
    expected = {
        "total_return": np.prod(1 + r) - 1,
        "cagr": cagr,
        "volatility": r.std(ddof=1) * 12**0.5,
        "sharpe": excess.mean() / r.std(ddof=1) * 12**0.5,
        "sortino": 12**0.5 * excess.mean() / (-excess[1] / 2),
        "max_drawdown": -r[1],
        "calmar": cagr / -r[1],
        "mean_leverage": 2,
        "turnover": run.turnover[1:].sum() * 3,
        "cost_drag": run.turnover.sum() * 0.003,
    }
    found = eq.statistics(run)
    assert list(found) == list(expected)
    assert found == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("per_year", [None, 250])
def test_a_table_is_over_the_rows_that_all_earned(per_year):
    returns, options = daily(400), {"cost": 0.001, "periods_per_year": per_year}
    late = eq.backtest(returns, window=100, **options)
    early = eq.backtest(returns, MIX, end=returns.index[350], **options)
    table = eq.statistics({"late": late, "early": early})
    cut = eq.backtest(returns, window=100, end=returns.index[350], **options)
    assert table.loc["late"].to_dict() == pytest.approx(eq.statistics(cut), rel=1e-12)
    rows = cut.returns.index
    years = len(rows) * (cut.returns.std() / table.loc["late", "volatility"]) ** 2
    assert_close(table.loc["early", "cagr"], np.prod(1 + early.returns[rows]) ** (1 / years) - 1)
    assert_close(table.loc["early", "turnover"], early.turnover[cut.turnover.index].sum() / years)


def test_tables_follow_the_library():
    returns = daily()
    table = eq.statistics({"x": eq.backtest(to_polars(returns), MIX)})
    assert table.columns[:2] == ["strategy", "total_return"]
    run = eq.backtest(returns.to_numpy(), [1, 0, 0, 0], rebalance=9, periods_per_year=252)
    heading, row = repr(eq.statistics({"x": run})).splitlines()
    assert len(heading) == len(row)


def test_backtests_that_do_not_fit_each_other():
    run = eq.backtest(daily(), MIX)
    with warns_once(eq.DataWarning, "left out: 1 of 'all'"):
        eq.statistics({"all": run, "holiday": eq.backtest(daily().drop("2020-05-01"), MIX)})
    with pytest.raises(ValueError, match="'all' is daily, 'slow' is monthly"):
        eq.statistics({"all": run, "slow": eq.backtest(monthly(np.full((9, 2), 0.01)), MIX)})
    with pytest.raises(TypeError, match="dict of them by name, got list"):
        eq.statistics([run])


def test_yearly_returns():
    run = eq.backtest(daily(600), window=60)
    expected = (1 + run.returns).groupby(run.returns.index.year).prod() - 1
    assert run.yearly_returns.to_dict() == pytest.approx(expected.to_dict(), rel=1e-13)
    found = eq.backtest(to_polars(daily(600)), window=60).yearly_returns
    assert dict(found.rows()) == pytest.approx(expected.to_dict(), rel=1e-13)
    with pytest.raises(AttributeError, match="need dated returns"):
        _ = eq.backtest(np.zeros((3, 1)), [1], rebalance=1).yearly_returns


CASES = [
    *({"strategy": name} for name in NAMED),
    {"strategy": MIX, "target_volatility": 0.1},
    {"strategy": lambda past: past.std() / past.std().sum()},
    {"constraints": eq.Constraints(max_turnover=0.01), "cost": 0.001},
    {
        "constraints": eq.Constraints(max_turnover=0.03, after_leverage=True),
        "target_volatility": 0.1,
        "borrow_spread": 0.05,
    },
]


@pytest.mark.filterwarnings("ignore:.*(above|below) target_volatility")
@pytest.mark.parametrize("options", CASES)
def test_next_target_is_what_a_longer_run_trades_to(options):
    returns = daily()
    expected = eq.backtest(returns, window=60, **options).targets.loc["2020-09-30"]
    for table, end in ((returns[:"2020-09"].copy(), None), (returns.copy(), "2020-09")):
        run = eq.backtest(table, window=60, end=end, **options)
        table.iloc[:] = 0.0
        assert_close(run.next_target, expected, 1e-9)
        assert_close(pickle.loads(pickle.dumps(run)).next_target, expected, 1e-9)


def test_the_next_targets_troubles_wait_until_it_is_read():
    returns = daily(100)
    caps = pd.DataFrame([[1] * 4, [0.1] * 4], returns.index[[0, -1]], returns.columns)
    run = eq.backtest(returns, window=60, constraints=eq.Constraints(upper=caps))
    with warns_once(eq.PortfolioWarning, "next_target is NaN, since 2020-05-19 is INFEASIBLE"):
        assert run.next_target.isna().all()
    run = eq.backtest(returns, window=60, budgets=np.ones((2, 4)))
    with pytest.raises(AttributeError, match="no next_target: at 2020-05-19, budgets must have"):
        _ = run.next_target


@pytest.mark.parametrize("name", ["pandas", "array", "mix", "mishaps", "periods"])
def test_a_backtest_of_the_first_release_has_statistics(name):
    folder = Path(__file__).parents[1] / "compatibility/recorded/pickles"
    run = pickle.loads((folder / f"backtest_{name}.pickle").read_bytes())
    found = eq.statistics(run)
    assert found["turnover"] == pytest.approx(run.summary()["turnover"], rel=1e-14)
    assert (run._rows.before is None) == float(run._rows.per_year).is_integer()
    assert found == eq.statistics(pickle.loads(pickle.dumps(run)))
    with pytest.raises(AttributeError, match="stored by a release that formed none"):
        _ = run.next_target


def test_the_costs_of_a_stored_backtest_are_recovered():
    run = eq.backtest(daily(), window=60, cost=0.002, risk_free=1e-4, target_volatility=0.2)
    state = run.__getstate__()
    costs, rows = state["periods"].pop("costs"), state["rebalances"].pop("rows")
    stored._recover_trades(state["periods"], state["rebalances"])
    assert_close(state["periods"]["costs"], costs, 1e-15)
    assert state["rebalances"]["rows"].tolist() == rows.tolist()
