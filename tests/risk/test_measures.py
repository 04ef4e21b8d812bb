"""Measures against closed forms, over batches and with labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_index_equal

import equirisk as eq
from support import random_budgets, sample_batch

# Volatilities of 20% and 10% with correlation ½, so that Σw = (0.028, 0.010) and w'Σw = 0.0208.
COV = np.array([[0.04, 0.01], [0.01, 0.01]])
WEIGHTS = np.array([0.6, 0.4])
MEANS = np.array([0.06, 0.02])
VOLATILITY = np.sqrt(0.0208)


def sharpe_ratio(weights, cov):
    return eq.sharpe_ratio(weights, cov, MEANS)


def absolute_contributions(weights, cov):
    return eq.risk_contributions(weights, cov, relative=False)


EXPECTED = {
    eq.volatility: VOLATILITY,
    eq.marginal_risk: np.array([0.028, 0.010]) / VOLATILITY,
    eq.betas: np.array([35, 12.5]) / 26,
    eq.risk_contributions: np.array([21, 5]) / 26,
    absolute_contributions: np.array([0.0168, 0.004]) / VOLATILITY,
    eq.diversification_ratio: 0.16 / VOLATILITY,
    sharpe_ratio: 0.044 / VOLATILITY,
}
each_measure = pytest.mark.parametrize("measure", EXPECTED)


@each_measure
def test_two_assets_by_hand(measure):
    result = measure(WEIGHTS.tolist(), COV.tolist())
    assert np.shape(result) == np.shape(EXPECTED[measure])
    assert_allclose(result, EXPECTED[measure], rtol=1e-14)


@each_measure
def test_batches_broadcast(measure):
    cov, weights = sample_batch(3, 2), random_budgets(4, 1, 2)
    one_by_one = [[measure(row, matrix) for matrix in cov] for row in weights[:, 0]]
    assert_allclose(measure(weights, cov), one_by_one, rtol=1e-13)


@each_measure
def test_labels_are_aligned_and_kept(measure):
    assets, dates = pd.Index(["stocks", "bonds"]), pd.date_range("2020-01-01", periods=3)
    cov, weights = pd.DataFrame(COV, assets, assets), pd.Series(WEIGHTS, assets).iloc[::-1]
    one = measure(weights, cov)
    many = measure(weights, pd.concat(dict.fromkeys(dates, cov)))
    assert many.index.equals(dates)
    if np.ndim(EXPECTED[measure]):
        one, many = one[assets], many[assets]
    assert_allclose(one, EXPECTED[measure], rtol=1e-14)
    assert_allclose(many, [EXPECTED[measure]] * 3, rtol=1e-14)


@each_measure
def test_failed_weights_give_nan_for_that_row_alone(measure):
    result = measure([[np.nan, np.nan], WEIGHTS], COV)
    assert np.isnan(result[0]).all()
    assert_allclose(result[1], EXPECTED[measure], rtol=1e-14)


@each_measure
@pytest.mark.parametrize("weights", [[1.0], [0.2, 0.3, 0.5]])
def test_wrong_number_of_weights(weights, measure):
    with pytest.raises(ValueError, match="weights"):
        measure(weights, COV)


def test_expected_returns_are_aligned_by_label():
    cov = pd.DataFrame(COV, ["stocks", "bonds"], ["stocks", "bonds"])
    ratio = eq.sharpe_ratio(WEIGHTS, cov, {"bonds": 0.02, "stocks": 0.06})
    assert ratio == pytest.approx(EXPECTED[sharpe_ratio], rel=1e-14)


def test_short_position_can_contribute_negative_risk():
    # Σw = (0.035, 0.005) and w'Σw = 0.0325.
    assert_allclose(eq.risk_contributions([1, -0.5], COV), [14 / 13, -1 / 13], rtol=1e-14)


@pytest.mark.parametrize("scale", [1, 1e-30, 100])
@pytest.mark.parametrize(
    ("values", "gini", "herfindahl"),
    [
        pytest.param([1], 0, 1, id="one_asset"),
        pytest.param([0.2] * 5, 0, 0.2, id="equal"),
        pytest.param([0, 1, 0, 0], 0.75, 1, id="concentrated"),
        pytest.param([0.6, 0.4] + [0] * 8, 0.82, 0.52, id="sixty_forty_as_in_chaves"),
        pytest.param([2, -1], 1.5, 5, id="short_position"),
    ],
)
def test_concentration(values, gini, herfindahl, scale):
    values = scale * np.array(values)
    assert eq.gini(values) == pytest.approx(gini, abs=1e-14)
    assert eq.herfindahl(values) == pytest.approx(herfindahl, abs=1e-14)


def test_gini_is_half_the_relative_mean_difference():
    values = random_budgets(3, 4, 7)
    differences = np.abs(values[..., :, None] - values[..., None, :]).mean(axis=(-2, -1))
    assert_allclose(eq.gini(values), differences / (2 * values.mean(axis=-1)), rtol=1e-13)


@pytest.mark.parametrize(("measure", "expected"), [(eq.gini, [0, 0.5]), (eq.herfindahl, [0.5, 1])])
def test_concentration_of_each_date(measure, expected):
    weights = pd.DataFrame([[0.5, 0.5], [1, 0]], index=pd.date_range("2020-01-01", periods=2))
    result = measure(weights)
    assert_index_equal(result.index, weights.index)
    assert_allclose(result, expected, atol=1e-15)
