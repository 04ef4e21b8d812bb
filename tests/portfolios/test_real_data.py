"""Real covariances solve, as judged by risk shares recomputed in NumPy."""

import numpy as np
import pytest
from pandas.testing import assert_index_equal

import equirisk as eq
import market_data
from support import assert_solves

THREE_YEARS = 756


@pytest.fixture(scope="module")
def industries():
    returns = market_data.industries()
    return returns, returns.rolling(THREE_YEARS).cov().dropna()


def test_every_date_of_the_ten_industries(industries, method):
    returns, cov = industries
    weights = eq.risk_parity(cov, method=method)
    assert len(weights) > 24_000
    assert_index_equal(weights.index, returns.index[THREE_YEARS - 1 :])
    assert_index_equal(weights.columns, returns.columns)
    assert_solves(weights, cov.to_numpy().reshape(-1, 10, 10))


@pytest.mark.parametrize(
    ("load", "n"),
    [(market_data.nikkei_covariance, 225), (market_data.stocks_and_funds_covariance, 95)],
)
def test_published_matrix(load, n, method):
    cov = load()
    weights = eq.risk_parity(cov, method=method, check_psd=True)
    assert len(weights) == n
    assert_index_equal(weights.index, cov.index)
    assert_solves(weights, cov)


@pytest.mark.parametrize(
    "load",
    [
        market_data.size_and_value_portfolios,
        market_data.futures,
        market_data.etfs,
        market_data.sp500_members,
    ],
)
def test_changing_universe(load):
    """Windows of 250 rows; an asset blank on more than a tenth of them counts as missing."""
    returns = load().to_numpy()
    windows = returns[len(returns) % 250 :].reshape(-1, 250, returns.shape[1])
    present = np.isnan(windows).mean(axis=1) <= 0.1
    cov = np.array([np.cov(np.nan_to_num(window), rowvar=False) for window in windows])
    ragged = np.where(present[:, :, None] & present[:, None, :], cov, np.nan)
    for method in ("newton", "power"):
        assert_solves(eq.risk_parity(ragged, method=method, missing="drop"), cov, present)
