"""A tour that needs NumPy alone: one published matrix, then a history simulated from it."""

import time

import numpy as np
from numpy.typing import NDArray

import equirisk as eq

from . import chaves

_DAYS_A_YEAR = 252
# Three years of daily returns, as the paper estimates its covariances.
_WINDOW = 3 * _DAYS_A_YEAR
_DATES = 20 * _DAYS_A_YEAR
_SEED = 2012
_SIXTY_FORTY = {"S&P 500": 0.6, "US Aggregate Bonds": 0.4}
_STRATEGIES = ("equal-weight", "min-variance", "inverse-volatility", "risk-parity")


def main() -> None:
    """Print the demo."""
    cov = chaves.covariance()
    _show_portfolio(cov)
    print()
    returns = _simulate(cov)
    _show_history(returns)
    print()
    _show_comparison(returns)


def _show_portfolio(cov: NDArray[np.float64]) -> None:
    weights = eq.risk_parity(cov)
    shares = eq.risk_contributions(weights, cov)
    width = max(map(len, chaves.NAMES))
    print("Risk parity for ten asset classes (Chaves, Hsu, Li and Shakernia 2012, Table 1)\n")
    print(f"{'Asset class':<{width}}  {'Weight':>8}  {'Risk share':>10}")
    for name, weight, share in zip(chaves.NAMES, weights, shares, strict=True):
        print(f"{name:<{width}}  {weight:>8.2%}  {share:>10.2%}")
    # Equal shares can give a Gini a rounding error below zero, which would print as -0.000.
    print(f"{'Gini':<{width}}  {eq.gini(weights):>8.3f}  {abs(eq.gini(shares)):>10.3f}")


def _simulate(cov: NDArray[np.float64]) -> NDArray[np.float64]:
    """Draw daily excess returns with the paper's means and covariance."""
    shocks = np.random.default_rng(_SEED).standard_normal((_WINDOW + _DATES - 1, len(cov)))
    means = np.array(chaves.EXCESS_RETURNS) / _DAYS_A_YEAR
    returns: NDArray[np.float64] = means + shocks @ np.linalg.cholesky(cov / _DAYS_A_YEAR).T
    return returns


def _show_history(returns: NDArray[np.float64]) -> None:
    start = time.perf_counter()
    solution = eq.rolling(returns, _WINDOW)
    seconds = time.perf_counter() - start
    solution.raise_for_status()

    dates = len(solution.weights)
    print(f"A daily history simulated from that table, with a {_WINDOW}-day rolling covariance\n")
    print(f"Rebalance dates  {dates:,}")
    print(f"Time to solve    {seconds * 1e3:.1f} ms ({seconds / dates * 1e6:.2f} us a date)")
    print(f"Worst error      {solution.error.max():.1e} (risk share against budget, relative)")
    print(f"Instruction set  {eq.build_info()['instruction_set']}")


def _show_comparison(returns: NDArray[np.float64]) -> None:
    mix = [_SIXTY_FORTY.get(name, 0.0) for name in chaves.NAMES]
    strategies = {"60/40": mix, **{name: name for name in _STRATEGIES}}
    print("The paper's five strategies on that history, rebalanced once a year\n")
    print(
        eq.compare(
            returns,
            strategies,
            window=_WINDOW,
            rebalance=_DAYS_A_YEAR,
            periods_per_year=_DAYS_A_YEAR,
        )
    )
