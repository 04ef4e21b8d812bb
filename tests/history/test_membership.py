"""`universe` says who may be held, and `min_periods` lets a new listing in early."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.covariance import ledoit_wolf

import equirisk as eq
from doubts import to_polars, warns_once
from windows import constant_correlation, dated, estimate, simulated

ESTIMATORS = ["sample", "ledoit-wolf", "constant-correlation", eq.EWMA(20), eq.EWMA(15, 40)]
pytestmark = pytest.mark.filterwarnings("ignore:shrinkage raises")


def index_members(returns):
    table = pd.DataFrame(True, returns.index[[0, 90, 130]], returns.columns)
    table.iloc[0, 0] = table.iloc[1, 2] = table.iloc[2, 1:3] = False
    return table


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
@pytest.mark.parametrize("n", [6, 36])
def test_only_members_are_estimated_and_held(estimator, n):
    returns = dated(simulated(170, n))
    table = index_members(returns)
    weights = eq.rolling(returns, 80, universe=table.iloc[:, ::-1], estimator=estimator).weights
    for date, row in weights[::5].iterrows():
        is_in = table.loc[:date].iloc[-1]
        cov = estimate(returns.loc[:date, is_in][-80:].to_numpy(), estimator)
        assert_allclose(row[is_in], eq.risk_parity(cov), rtol=1e-9)
        assert not row[~is_in].any()


def test_every_form_of_a_universe():
    returns = dated(simulated(170, 4))
    table = index_members(returns)
    expected = eq.rolling(returns, 60, universe=table).weights
    other = eq.rolling(to_polars(returns), 60, universe=to_polars(table)).weights
    assert_array_equal(other.drop("date"), expected)
    by_row = table.reindex(returns.index, method="ffill").to_numpy()
    for convert in (np.asarray, lambda values: da.from_array(values, chunks=(50, 4))):
        found = eq.rolling(convert(returns.to_numpy()), 60, universe=by_row).weights
        assert_allclose(found, expected, rtol=1e-9)
    for window in (60, None):
        run = eq.backtest(returns, "equal-weight", window=window, universe=table)
        assert_array_equal(run.targets.iloc[-1], [0.5, 0, 0, 0.5])


def test_an_asset_outside_the_universe_gives_no_warning():
    returns = dated(simulated(170, 4))
    returns.iloc[80:100, 0] = np.nan
    limits = eq.Constraints(lower=0.05)
    solution = eq.rolling(returns, 60, universe=[False, True, True, True], constraints=limits)
    assert solution.converged.all()


def test_wrong_universes():
    returns = dated(simulated(170, 4))
    table = index_members(returns)
    with pytest.raises(ValueError, match=r"True or False, got nan for asset 'a0' at 2015-03-25"):
        eq.rolling(returns, 60, universe=table.where(table))
    with pytest.raises(ValueError, match="only in returns: 'a3'"):
        eq.rolling(returns, 60, universe=table.iloc[:, :3])
    with pytest.raises(ValueError, match="universe must have a row at or before"):
        eq.rolling(returns, 60, universe=table[1:])
    with pytest.raises(TypeError, match="does not take the option 'universe'"):
        eq.backtest(returns, {"a0": 1}, universe=table)


def listings():
    """One lists late, one is away for long, and one has holidays."""
    values = simulated(200, 7)
    values[:, :3] += values[:, 3:4]
    values[:110, 0] = values[60:120, 1] = values[::9, 2] = np.nan
    return dated(values)


def pairwise(window, estimator, fewest):
    count = window.notna().T.astype(int) @ window.notna().astype(int)
    if isinstance(estimator, str):
        spread, corr = window.std(), window.corr()
    else:
        spread = window.ewm(halflife=estimator.halflife).std().iloc[-1]
        halflife = estimator.correlation_halflife or estimator.halflife
        corr = window.ewm(halflife=halflife).corr().loc[window.index[-1]]
    corr, off = corr.where(count >= fewest).to_numpy(), ~np.eye(len(spread), dtype=bool)
    values, vectors = np.linalg.eigh(np.where(np.isnan(corr), np.nanmean(corr[off]), corr))
    corr = vectors * values.clip(0) @ vectors.T
    corr /= np.sqrt(np.outer(np.diag(corr), np.diag(corr)))
    cov, full = corr * np.outer(spread, spread), window.dropna(axis=1).to_numpy()
    if estimator == "ledoit-wolf":
        intensity, target = ledoit_wolf(full)[1], np.diag(cov).mean() * ~off
    elif estimator == "constant-correlation":
        intensity = constant_correlation(full)[1]
        target = np.where(off, corr[off].mean() * np.outer(spread, spread), cov)
    else:
        return cov, values[0]
    return (intensity * target + (1 - intensity) * cov) * (1 - 1 / len(window)), values[0]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_blanks_are_not_zeros(estimator):
    returns, target = listings(), {"target_volatility": 0.1, "periods_per_year": 252}
    with warns_once(eq.DataWarning, "max_gap=5 blank rows left asset 'a1' out"):
        weights = eq.rolling(returns, 100, min_periods=12, estimator=estimator, **target).weights
    repaired = 0
    for date, row in weights.iterrows():
        window = returns[:date][-100:]
        is_in = (window.count() >= 12) & window[-6:].notna().any()
        cov, least = pairwise(window.loc[:, is_in], estimator, 12)
        assert_allclose(row[is_in], eq.risk_parity(cov, **target), rtol=1e-8)
        assert not row[~is_in].any()
        repaired += least < 0
    assert repaired > 0
    assert weights["a0"].gt(0).idxmax() == returns.index[121]


def test_min_periods_changes_nothing_without_blanks():
    values = simulated(150, 40)
    found = eq.rolling(values, 100, min_periods=20).weights
    assert_allclose(found, eq.rolling(values, 100).weights, rtol=1e-9)


def test_an_expanding_window_lets_a_listing_in():
    values = listings().drop(columns="a1").to_numpy()
    solution = eq.rolling(values, "expanding", min_periods=30, max_gap=1)
    assert solution.rows[0] == 29
    assert solution.rows[(solution.weights[:, 0] > 0).argmax()] == 139
    lazy = eq.rolling(da.from_array(values, (60, 6)), "expanding", min_periods=30, max_gap=1)
    assert_allclose(lazy.weights, solution.weights, rtol=1e-9)


def test_a_function_sees_the_blanks():
    returns, seen = listings().drop(columns="a1"), []
    eq.rolling(returns, 100, min_periods=30, estimator=lambda rows: seen.append(rows) or rows.cov())
    pd.testing.assert_frame_equal(seen[-1], returns[-100:])


def test_tangency_takes_each_assets_own_mean():
    returns = listings().drop(columns="a1") + 0.004
    run = eq.backtest(returns, "tangency", window=100, min_periods=30, risk_free=1e-4)
    window = returns[-100:] - 1e-4
    scores = np.linalg.solve(pairwise(window, "sample", 30)[0], window.mean())
    assert_allclose(run.next_target, scores / scores.sum(), rtol=1e-7)


def test_shrinkage_without_full_windows_warns():
    values = simulated(100, 3)
    values[50, :2] = np.nan
    with warns_once(eq.DataWarning, "on 21 dates, first at row 79, fewer than two assets"):
        eq.rolling(values, 80, min_periods=30, estimator="constant-correlation")


@pytest.mark.parametrize(
    ("value", "message"), [(1, "at least 2"), (61, "holds at most 60 rows"), (0.5, "an integer")]
)
def test_wrong_min_periods(value, message):
    with pytest.raises((TypeError, ValueError), match=f"min_periods.*{message}"):
        eq.rolling(simulated(100, 3), 60, min_periods=value)
