"""The covariance of a whole table, against NumPy, pandas and scikit-learn."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import equirisk as eq
from windows import dated, estimate, simulated


def assert_same_matrix(got, expected):
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert_allclose(got / scale, expected / scale, rtol=0, atol=1e-12)


@pytest.mark.parametrize("estimator", ["sample", "ledoit-wolf"])
@pytest.mark.parametrize("shape", [(3, 2), (50, 1), (200, 7), (97, 25), (20, 64), (130, 101)])
@pytest.mark.filterwarnings("ignore:shrinkage raises")
def test_equals_numpy_and_scikit_learn(shape, estimator):
    returns = simulated(*shape)
    cov = eq.covariance(returns, estimator=estimator)
    assert_same_matrix(cov, estimate(returns, estimator))
    assert np.array_equal(cov, cov.T)


@pytest.mark.parametrize("halflife", [0.5, 10, 1e6])
@pytest.mark.filterwarnings("ignore:halflife=")
def test_ewma_equals_pandas(halflife):
    returns = dated(simulated(300, 4))
    expected = returns.ewm(halflife=halflife, adjust=True).cov(bias=False).loc[returns.index[-1]]
    got = eq.covariance(returns, estimator=eq.EWMA(halflife))
    pd.testing.assert_frame_equal(got, expected, rtol=1e-11, atol=0)


@pytest.mark.filterwarnings("ignore:halflife=")
def test_extreme_halflives_reach_their_limits():
    returns = simulated(3000, 3)
    change = returns[-1] - returns[-2]
    fastest = eq.covariance(returns, estimator=eq.EWMA(1e-300))
    assert_same_matrix(fastest, np.outer(change, change) / 2)
    assert_same_matrix(eq.covariance(returns, estimator=eq.EWMA(1e308)), np.cov(returns.T))


@pytest.mark.parametrize(
    "convert", [np.asfortranarray, np.float32, lambda x: x[::-2, ::-1], np.ndarray.tolist]
)
def test_any_layout_and_type(convert):
    returns = convert(simulated(60, 11))
    assert_same_matrix(eq.covariance(returns), np.cov(np.array(returns, float).T))


def test_missing_values():
    returns = dated(simulated(40, 3))
    returns.iloc[0] = returns.iloc[5, 1] = np.nan
    with pytest.raises(ValueError, match=r"asset 'a1' at 2015-01-08.*drop-rows"):
        eq.covariance(returns)
    pd.testing.assert_frame_equal(
        eq.covariance(returns, missing="drop-rows"), returns.dropna().cov()
    )
    pd.testing.assert_frame_equal(
        eq.covariance(returns, missing="drop-assets"), returns[["a0", "a2"]].cov()
    )


def test_polars_goes_through_to_weights():
    returns = dated(simulated(40, 3))
    frame = pl.DataFrame({"date": list(returns.index.date), **returns.to_dict("list")})
    weights = eq.risk_parity(eq.covariance(frame))
    assert weights.columns == list(returns)
    assert_allclose(weights.row(0), eq.risk_parity(returns.cov()))


def test_cash_at_a_fixed_rate_is_refused_by_the_solver():
    returns = dated(simulated(100, 2))
    prices = 1.0001 ** np.arange(101)
    returns["cash"] = prices[1:] / prices[:-1] - 1
    with pytest.raises(eq.SolveError, match=r"BAD_VARIANCE.*'cash'"):
        eq.risk_parity(eq.covariance(returns))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eq.covariance(simulated(1, 3)), "at least 2 complete rows, but returns has 1"),
        (lambda: eq.covariance(np.empty((0, 3))), "at least 2 complete rows, but returns has 0"),
        (lambda: eq.covariance([0.1, 0.2]), r"table.*\(2,\)"),
        (lambda: eq.covariance([[0, np.inf], [0, 0]]), "inf for asset 1 at row 0"),
        (lambda: eq.covariance(simulated(9, 3), estimator="ewma"), r"EWMA\(halflife\)"),
        (lambda: eq.covariance(simulated(9, 3), missing="drop"), "drop-rows"),
        (lambda: eq.EWMA(0), "halflife must be positive"),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.filterwarnings("ignore:shrinkage raises")
def test_shrinkage_warns_of_a_constant_asset_and_keeps_its_numbers(dtype):
    returns = np.random.default_rng(0).normal(0, [0.01, 0.02, 0, 1e-5], (80, 4)) + 0.001
    returns = returns.astype(dtype)
    with pytest.warns(UserWarning, match=r"constant for asset 2\."):
        cov = eq.covariance(returns, estimator="ledoit-wolf")
    assert_same_matrix(cov, estimate(returns.astype(np.float64), "ledoit-wolf"))
