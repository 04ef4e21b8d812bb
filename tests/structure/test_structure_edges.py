"""Dates, missing assets and the names in messages."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from windows import dated, simulated

RETURNS = dated(simulated(200, 5))
COV, ASSETS = RETURNS.cov(), RETURNS.columns
LOADINGS = pd.DataFrame({"f": [1, 0.2, 1.1, 0.8, 0], "g": [0, 1, -0.1, 0.3, 2]}, ASSETS)


def factor_shares(weights, cov, loadings):
    weights, cov, loadings = map(np.asarray, (weights, cov, loadings))
    exposures = loadings.T @ weights
    prices = np.linalg.solve(loadings.T @ np.linalg.solve(cov, loadings), exposures)
    return exposures * prices / (weights @ cov @ weights)


def follow(returns=RETURNS, **options):
    options = {"loadings": LOADINGS, "scale": "gross"} | options
    return eq.backtest(returns, "factor-risk-parity", window=50, rebalance=20, **options)


def test_the_latest_loadings_and_factor_budgets_apply():
    days, later = RETURNS.index, LOADINGS.assign(f=[0.1, 0.5, 0, 2, 1])
    run = follow(
        loadings=pd.concat({days[0]: LOADINGS, days[110]: later[::-1]}),
        factor_budgets=pd.DataFrame({"g": [1, 3], "f": [1, 1]}, days[[0, 149]]),
    )
    for day, weights in [*run.targets.iterrows(), (days[-1], run.next_target)]:
        loadings = later if day >= days[110] else LOADINGS
        shares = factor_shares(weights, RETURNS[:day][-50:].cov(), loadings)
        assert_allclose(shares, [0.25, 0.75] if day >= days[149] else [0.5, 0.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loadings": LOADINGS[1:]}, "only in returns: 'a0'"),
        ({"loadings": pd.concat({RETURNS.index[60]: LOADINGS})}, "loadings must have a row at or"),
        ({"factor_budgets": {"f": 1}}, "^factor_budgets and loadings"),
        ({"factor_budgets": [1, -1]}, "^factor_budgets must .* factor 'g'"),
        ({"importance": 0.5, "scale": "net", "asset_budgets": {"a0": 1}}, "^asset_budgets and"),
        ({"importance": 0.5, "scale": "net", "asset_budgets": [-1] * 5}, "^asset_budgets must"),
    ],
)
def test_a_message_names_the_argument_as_it_was_given(options, message):
    with pytest.raises(ValueError, match=message):
        follow(**options)


def test_a_backtest_says_how_to_mend_a_negative_net_weight():
    with pytest.warns(UserWarning, match='scale="gross"'):
        follow(loadings=-LOADINGS, scale="net")


def test_the_scale_reaches_the_strategy_that_can_be_short():
    options = {"window": 50, "rebalance": 20, "loadings": -LOADINGS, "scale": "gross"}
    table = eq.compare(RETURNS, ["risk-parity", "factor-risk-parity"], **options)
    expected = follow(loadings=-LOADINGS).summary()
    assert table.loc["factor-risk-parity"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mimicking", "pseudo-inverse", "model"])
def test_a_dropped_asset_has_no_part_in_the_factors_shares(method):
    specific = pd.Series([np.nan, 1, 2, 3, 4], ASSETS)
    gappy = LOADINGS[1:].reindex(ASSETS)
    model, weights = eq.FactorCovariance(gappy, [2, 3], specific), np.array([0, 0.1, 0.2, 0.3, 0.4])
    held, loadings = weights[1:], LOADINGS[1:].to_numpy()
    cov = loadings * [2, 3] @ loadings.T + np.diag(specific[1:])
    exposures, variance = held @ loadings, held @ cov @ held
    expected = {
        "mimicking": factor_shares(held, cov, loadings),
        "pseudo-inverse": exposures * (np.linalg.pinv(loadings) @ cov @ held) / variance,
        "model": exposures**2 * [2, 3] / variance,
    }[method]
    assert_allclose(eq.factor_risk_contributions(weights, model, method=method)[:2], expected)
    if method != "model":
        found = eq.factor_risk_contributions(weights, model.to_dense(), LOADINGS, method=method)
        assert_allclose(found[:2], expected)


def test_directions_keep_their_dates():
    found, days = eq.sensitivity(COV), RETURNS.index[-2:]
    table = pd.DataFrame(np.eye(5)[:2], days, ASSETS)
    assert found.jvp(pd.concat(dict.fromkeys(days, COV))).index.equals(days)
    assert found.jvp(d_budgets=table).index.equals(days)
    assert found.vjp(table)[1].index.equals(days)
    with pytest.raises(ValueError, match=r"^d_cov"):
        found.jvp(RETURNS)


def test_dated_directions_are_matched_to_each_other():
    found, days = eq.sensitivity(COV), RETURNS.index[-2:]
    table = pd.DataFrame(np.eye(5)[:2], days, ASSETS)
    matrices = {days[1]: RETURNS[:50].cov(), days[0]: RETURNS[50:].cov()}
    moves = found.jvp(pd.concat(matrices), table)
    for day in days:
        assert_allclose(moves.loc[day], found.jvp(matrices[day], table.loc[day]))


@pytest.mark.parametrize(
    "groups",
    [
        pl.DataFrame({"asset": list(ASSETS[::-1]), "class": list("yyyyx")}),
        {"x": pd.Series(ASSETS[:1]), "y": pd.Series(ASSETS[1:])},
    ],
)
def test_groups_from_the_columns_of_a_table(groups):
    weights = eq.risk_parity(COV, eq.GroupBudgets(groups))
    assert_allclose(weights * (COV @ weights) / (weights @ COV @ weights), [0.5, *4 * [0.125]])


def test_a_blank_is_no_group():
    with pytest.raises(ValueError, match="no group for 'a1', 'a4'"):
        eq.GroupBudgets(pd.Series(["x", " ", "x", "y", None], ASSETS))
