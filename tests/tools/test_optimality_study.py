"""The rolling study, against one start at a time and against a run on real data."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import equirisk as eq
import fisher_study
import market_data
from equirisk import optimality

WINDOW = 12
MIX = {"c": 0.4, "a": 0.6}


@pytest.fixture
def returns():
    values = np.random.default_rng(0).normal(0, [0.04, 0.01, 0.02], (60, 3))
    dates = pd.date_range("2000-01-01", periods=60, freq="MS", name="date")
    return pd.DataFrame(values, dates, ["a", "b", "c"])


def test_each_start_matches_a_direct_computation(returns):
    study = optimality.rolling_study(returns, WINDOW, mix=MIX)
    assert_array_equal(study.rows, np.arange(11, 48))
    assert 0 < study.flipped.sum() < len(study.rows)
    for row, date in zip(study.rows, study.sharpe.index, strict=True):
        assert date == returns.index[row]
        past, future = np.split(returns.to_numpy()[row + 1 - WINDOW : row + 1 + WINDOW], 2)
        best, later = (np.linalg.solve(np.cov(x.T), x.mean(axis=0)) for x in (past, future))
        assert study.flipped[date] == (best.sum() < 0)
        assert study.later_flipped[date] == (later.sum() < 0)
        later /= later.sum()
        assert_allclose(study.later_tangency.loc[date], later)
        scores = (1 / past.std(axis=0), eq.risk_parity(np.cov(past.T)), best, np.array([3, 0, 2]))
        for name, score in zip(study.strategies, scores, strict=True):
            weights = score / score.sum()
            earned = future @ weights
            cosine = weights @ later / np.linalg.norm(weights) / np.linalg.norm(later)
            assert_allclose(study.weights[name].loc[date], weights)
            assert_allclose(study.sharpe[name][date], 12**0.5 * earned.mean() / earned.std(ddof=1))
            assert_allclose(study.angles[name][date], np.degrees(np.arccos(cosine)))


def test_the_regressions_match_polyfit(returns):
    study = optimality.rolling_study(returns, WINDOW)
    ratios = 12**0.5 * returns.rolling(WINDOW).mean() / returns.rolling(WINDOW).std()
    ratios, y = ratios.shift(-WINDOW).loc[study.sharpe.index], study.sharpe["tangency"]
    assert_allclose(study.asset_sharpe, ratios)
    on_b = [table.loc["tangency", "b"] for table in study.on_assets]
    on_sum = [column["tangency"] for column in study.on_sum]
    for fit, x in ((on_b, ratios["b"]), (on_sum, ratios.sum(axis=1))):
        assert_allclose(fit, [*np.polyfit(x, y, 1)[::-1], np.corrcoef(x, y)[0, 1] ** 2])


def test_arrays_and_polars_frames_give_the_same_figures(returns):
    expected = optimality.rolling_study(returns, WINDOW).sharpe
    plain = optimality.rolling_study(returns.to_numpy(), WINDOW, periods_per_year=12)
    assert type(plain.sharpe) is np.ndarray
    assert_allclose(plain.sharpe, expected)
    frame = pl.DataFrame({name: c.to_numpy() for name, c in returns.reset_index().items()})
    assert_allclose(optimality.rolling_study(frame, WINDOW).sharpe.drop("date"), expected)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda r: r[:23], {}, "needs 24 rows.* has 23"),
        (lambda r: r, {"window": 3}, "exceed the number of assets, 3"),
        (lambda r: r.assign(b=r["b"].shift()), {}, "NaN for asset 'b' at 2000-01-01"),
        (lambda r: r.assign(b=0.001), {}, "constant for asset 'b' in the 12 rows up to 2000-12"),
        (lambda r: r.assign(b=r["a"] - r["c"]), {}, "singular in the 12 rows up to 2000-12"),
        (lambda r: r.to_numpy(), {}, "periods_per_year"),
        (lambda r: r, {"mix": {"z": 1}}, "no column for 'z'"),
        (lambda r: r, {"mix": [1, np.nan, 0]}, "nan for asset 'b'"),
        (lambda r: r, {"mix": [0, 0, 0]}, "all are zero"),
    ],
)
def test_bad_input_names_its_cause(returns, spoil, options, message):
    with pytest.raises(ValueError, match=message):
        optimality.rolling_study(spoil(returns), **{"window": WINDOW} | options)


def test_stocks_and_bonds_rank_as_in_the_paper():
    means = fisher_study.study(market_data.folder(), 24).sharpe.mean()
    # From a separate NumPy run on the same files, as are the angles below.
    assert_allclose(means[list(fisher_study.PUBLISHED_SHARPE)], [1.08, 0.73, 0.61], atol=0.005)


@pytest.mark.parametrize(
    ("months", "nearer", "angles"),
    [
        (12, 0.591, [27.7, 39.3]),
        (24, 0.704, [33.1, 49.6]),
        (36, 0.863, [31.7, 54.45]),
        (48, 0.782, [31.1, 51.6]),
        (60, 0.736, [24.0, 44.4]),
    ],
)
def test_the_angles_of_stocks_and_bonds(months, nearer, angles):
    share, *means = fisher_study.angle_figures(fisher_study.study(market_data.folder(), months))
    assert share == pytest.approx(nearer, abs=5e-4)
    assert_allclose(means, angles, atol=0.05)


def test_the_example_prints_our_figures_beside_the_papers(capsys):
    fisher_study.show(market_data.folder())
    output = capsys.readouterr().out
    assert "1.08 (0.99)" in output
    assert "0.704 (0.628)" in output
