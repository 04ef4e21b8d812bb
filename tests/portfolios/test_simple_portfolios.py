"""Equal weight and inverse volatility take the shapes and labels of risk parity."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import equirisk as eq
from published import TWO_BLOCKS

each_portfolio = pytest.mark.parametrize(
    ("portfolio", "expected"),
    [(eq.equal_weight, [0.25] * 4), (eq.inverse_volatility, [0.48, 0.24, 0.16, 0.12])],
    ids=["equal_weight", "inverse_volatility"],
)


@each_portfolio
@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_arrays(batch, portfolio, expected):
    weights = portfolio(np.broadcast_to(TWO_BLOCKS, (*batch, 4, 4)))
    assert weights.shape == (*batch, 4)
    assert weights.flags.writeable
    assert_allclose(weights, np.broadcast_to(expected, weights.shape), rtol=1e-14)


@each_portfolio
def test_labels(portfolio, expected):
    assets, dates = list("dcba"), pd.date_range("2020-01-01", periods=2)
    cov = pd.DataFrame(TWO_BLOCKS, assets, assets)
    assert_series_equal(
        portfolio(cov[sorted(assets)])[assets], pd.Series(expected, assets), check_names=False
    )
    assert_frame_equal(
        portfolio(pd.concat(dict.fromkeys(dates, cov))),
        pd.DataFrame([expected] * 2, dates, assets),
        check_freq=False,
    )


@pytest.mark.parametrize("portfolio", [eq.equal_weight, eq.inverse_volatility])
def test_returns_in_place_of_a_covariance(portfolio):
    with pytest.raises(ValueError, match="covariance"):
        portfolio(np.ones((100, 4)))


@pytest.mark.parametrize("variance", [0, -1, np.nan, np.inf])
def test_inverse_volatility_names_an_unusable_variance(variance):
    cov = pd.DataFrame(np.diag([1, variance]), ["Zinc", "Cocoa"], ["Zinc", "Cocoa"])
    with pytest.raises(ValueError, match="Cocoa"):
        eq.inverse_volatility(cov)
