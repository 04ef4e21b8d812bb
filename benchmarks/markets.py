"""Batches of rolling covariances from real markets."""

import numpy as np

import market_data
from sides import windows_of
from workloads import MIN_ROWS, batch_size

MARKETS = {
    "industries": market_data.industries,
    "portfolios": market_data.size_and_value_portfolios,
    "futures": market_data.futures,
    "S&P 500": market_data.sp500_members,
}
# An asset blank on more days than holidays explain was not trading throughout.
MOST_BLANKS = 0.05
# Every market but the S&P 500 has this many rows, and most futures trade in all of them.
RECENT_ROWS = 2520


def recent_returns(market, most_assets=None):
    returns = MARKETS[market]().dropna(how="all").tail(RECENT_ROWS)
    returns = returns.loc[:, returns.isna().mean() <= MOST_BLANKS].fillna(0).to_numpy()
    return returns[:, :most_assets]


def covariances(market, divisor, most_assets=None):
    returns = recent_returns(market, most_assets)
    windows = windows_of(returns, MIN_ROWS)
    count = min(len(windows), batch_size(returns.shape[1])) // divisor
    # Shuffled, so that neighbours are unrelated here too.
    dates = np.random.default_rng(0).permutation(len(windows))[:count]
    return np.array([np.cov(windows[date], rowvar=False) for date in dates])
