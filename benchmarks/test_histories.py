"""Weights through time: daily rolling windows, and a monthly backtest."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import equirisk as eq
import sides
from accuracy import windows_error
from workloads import FAMILIES, MIN_ROWS, TWENTY_YEARS, TWO_YEARS, equity, history

WINDOW = MIN_ROWS


@pytest.mark.parametrize(
    ("family", "n"),
    [
        *[(family, n) for family in FAMILIES for n in (10, 50)],
        ("equity", 500),
        pytest.param("hedged", 500, marks=pytest.mark.full_form),
    ],
)
def test_rolling(race, table, form, family, n):
    dates = (TWENTY_YEARS if n <= 50 else TWO_YEARS) // form.divisor
    returns = history(FAMILIES[family], n, WINDOW + dates - 1)
    windows = sides.windows_of(returns, WINDOW)

    def matrices(count):
        return (np.cov(window, rowvar=False) for window in windows[:count])

    ours = sides.our_rolling(returns, WINDOW)
    loops = sides.peers(matrices, n, ours.judge, dates, name="np.cov + peer")

    race(ours, *loops)

    targets = (15, 50) if n <= 50 else (6, 20)
    table.speedup("Rolling, a date", f"{family}, n = {n}", ours, sides.fastest(loops), *targets)


def targets_from_bt(prices, bt, _):
    targets = {}

    def record(strategy):
        targets[strategy.now] = strategy.temp["weights"]
        return True

    algos = [
        bt.algos.RunAfterDate(prices.index[WINDOW - 1]),
        bt.algos.RunMonthly(run_on_first_date=False, run_on_end_of_period=True),
        bt.algos.SelectAll(),
        bt.algos.WeighERC(lookback=pd.offsets.BDay(WINDOW), covar_method="standard"),
        record,
        bt.algos.Rebalance(),
    ]
    bt.Backtest(bt.Strategy("erc", algos), prices, integer_positions=False).run()
    return pd.DataFrame(targets).T


def test_backtest(race, table, form):
    n, rows = 25, WINDOW + TWENTY_YEARS // form.divisor
    dates = pd.bdate_range("2000-01-03", periods=rows)
    returns = pd.DataFrame(history(equity, n, rows), dates).add_prefix("asset ")
    windows = sides.windows_of(returns.to_numpy(), WINDOW)

    def judge(targets):
        return windows_error(windows[dates.get_indexer(targets.index) - WINDOW + 1], targets)

    def run(_):
        return eq.backtest(returns, window=WINDOW, rebalance="monthly", threads=1).targets

    ours = sides.ours(run, judge)
    prices = (1 + returns).cumprod()
    theirs = sides.rival("bt, WeighERC", "bt", partial(targets_from_bt, prices), judge)

    race(ours, theirs)

    table.speedup("Monthly backtest", f"{20 // form.divisor} years, n = {n}", ours, theirs, 50, 500)
